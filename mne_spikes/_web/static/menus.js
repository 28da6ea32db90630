// The menus of the montage, the page's length and the filters.
import { $, fill } from "./dom.js";
import { remember } from "./review.js";
import { act } from "./state.js";

/**
 * @param {string} selector What holds the menus.
 * @param {Review} review
 * @param {() => Promise<unknown>} reread
 */
export function showMenus(selector, review, reread) {
  for (const select of $(selector).querySelectorAll("select")) {
    const { name } = select, { view } = review;
    /** @param {number} value */
    const text = (value) => name === "seconds" ? `${value} s` : value ? `${value} Hz` : "Off";
    fill(select, review.setup.choices[name].map((each) => Array.isArray(each) ? each : [each, text(each)]), view[name]);
    // A menu shows what is drawn, so a change that was refused or failed is taken back.
    select.onchange = () => act(async () => {
      const before = view[name];
      view[name] = select.value;
      await reread().catch((error) => {
        view[name] = before;
        throw error;
      });
      remember(review);
    }).then(() => select.value = view[name]);
    select.onclick = leaveAfterChoosing;
  }
}

/** After the mouse, the arrows leave a menu. After Tab they stay in it. @param {MouseEvent} event */
export function leaveAfterChoosing({ detail, target, currentTarget }) {
  if (!detail || target !== currentTarget) /** @type {HTMLElement} */ (currentTarget).blur();
}
