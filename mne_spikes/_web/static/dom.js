// Finding and making elements. Text is only ever set as text.

/**
 * @template {Element} [T=HTMLElement]
 * @param {string} selector
 * @param {new () => T} [type]
 * @returns {T}
 */
export function $(selector, type) {
  const element = document.querySelector(selector);
  if (!(element instanceof (type ?? HTMLElement))) throw new TypeError(`There is no ${selector}.`);
  return /** @type {T} */ (element);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/**
 * @param {HTMLSelectElement} select
 * @param {[string | number, string][]} pairs Values and their texts.
 * @param {string | number} [chosen]
 */
export function fill(select, pairs, chosen) {
  select.replaceChildren(...pairs.map(([value, text]) => new Option(text, String(value))));
  select.value = String(chosen ?? pairs[0]?.[0]);
  return select;
}

/**
 * @param {HTMLElement} button
 * @param {string} text
 * @param {string} key
 */
export function label(button, text, key) {
  button.replaceChildren(`${text} `, make("kbd", {}, key));
  return button;
}

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
