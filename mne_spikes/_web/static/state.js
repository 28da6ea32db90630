// The page's one state, and the rule that only one action changes it at a time.
import { $ } from "./dom.js";

export const state = {
  visit: 0, // counts changes of address, so that a late answer to an earlier one is dropped
  /** @type {View | null} The screen, once it has loaded. */
  view: null,
  busy: false,
  /** @type {Recording | null} */
  recording: null,
  /** @type {Review | null} Always of `recording`. */
  review: null,
};

/** Thrown to end an action whose screen the reader has left. */
export class Left extends Error {}

/**
 * Wait for an answer, and go on only if the reader is still on the same screen.
 * @template T
 * @param {Promise<T>} answer
 */
export async function whileHere(answer) {
  const { visit } = state;
  try {
    return await answer;
  } finally {
    // eslint-disable-next-line no-unsafe-finally -- leaving outranks any other end
    if (visit !== state.visit) throw new Left();
  }
}

/** @param {unknown} message An error, a text, or null for none. */
export function say(message) {
  if (message instanceof Left) return;
  $("#message").hidden = !message;
  $("#message").textContent = message instanceof Error ? message.message : String(message ?? "");
}

export function render() {
  const { busy, review, view } = state;
  $("#busy").hidden = !busy;
  document.body.ariaBusy = String(busy);
  const [waiting, all] = [review?.waiting ?? 0, review?.marks.length ?? 0].map((n) => n.toLocaleString("en"));
  $("#count").textContent = !review ? "" : review.waiting ? `${waiting} of ${all} to judge`
    : review.marks.length ? `All ${all} are judged` : "No marks";
  for (const [key, can] of Object.entries({ z: review?.undo, y: review?.redo })) {
    for (const button of document.querySelectorAll(`[data-key=${key}]`)) button.toggleAttribute("disabled", !can);
  }
  view?.draw?.();
}

/**
 * Run an action, unless one is under way. Nothing is queued: a key that came too soon
 * would act on what the reader has not seen.
 * @param {() => unknown} action
 */
export async function act(action) {
  if (state.busy) return;
  const { visit } = state;
  state.busy = true;
  $("#busy").hidden = false;
  document.body.ariaBusy = "true";
  say(null);
  try {
    await action();
  } catch (error) {
    say(error);
  }
  if (visit !== state.visit) return;
  state.busy = false;
  render();
}

/** The open review, which the screens that judge marks have. */
export function opened() {
  if (!state.review) throw new Left();
  return state.review;
}
