// The open recording's marks: loading them, keeping up with other readers, and deciding.
import { Refused, ask } from "./api.js";
import { counted } from "./dom.js";
import { Left, render, say, state, whileHere } from "./state.js";

const REMEMBERED = "mne-spikes view";
const GLANCE = 150; // milliseconds for which a mark is on screen before it can be judged

/** @param {Place} mark */
export const keyOf = ({ time, channel }) => `${time} ${channel}`;

/** @param {Review} review @param {string} path */
export const of = (review, path) => `recordings/${review.id}/${path}`;

/** @param {string} id */
export async function load(id) {
  if (state.review?.id === id) {
    await catchUp(state.review);
    return state.review;
  }
  /** @type {Setup & Changes} */
  const setup = await whileHere(ask(`recordings/${id}/viewer`));
  /** @type {Review} */
  const review = {
    id, setup, version: -1, threshold: null, undo: false, redo: false,
    marks: [], byKey: new Map(), waiting: 0, ...remembered(setup),
    kinds: null, chosenKind: 0, grid: null, lastStep: "", page: null, current: null, wanted: null,
  };
  apply(review, setup);
  return state.review = review;
}

/**
 * The last settings, as far as this recording offers them.
 * @param {Setup} setup
 */
function remembered({ choices, view }) {
  const kept = JSON.parse(localStorage.getItem(`${REMEMBERED} ${view.montage}`) ?? "{}");
  const pairs = Object.entries(view).map(([name, first]) => {
    const offered = choices[name].map((choice) => String([choice].flat()[0]));
    return [name, offered.includes(kept[name]) ? kept[name] : String(first)];
  });
  return { view: Object.fromEntries(pairs), gain: Number(kept.gain) || 1 };
}

/**
 * Scalp and intracranial files start in different montages, and are remembered apart.
 * @param {Review} review
 */
export function remember({ setup, view, gain }) {
  localStorage.setItem(`${REMEMBERED} ${setup.view.montage}`, JSON.stringify({ ...view, gain }));
}

/** @param {Review} review @param {Changes} changes */
function apply(review, { version, whole, marks, threshold, undo, redo }) {
  if (threshold !== review.threshold) review.kinds = null;
  if (whole) Object.assign(review, { byKey: new Map(), waiting: 0 });
  let isReordered = whole;
  for (const mark of marks) {
    const known = review.byKey.get(keyOf(mark));
    review.waiting += Number(mark.status === "unseen") - Number(known?.status === "unseen");
    isReordered ||= !known || mark.status === "gone";
    if (mark.status === "gone") review.byKey.delete(keyOf(mark));
    else review.byKey.set(keyOf(mark), Object.assign(known ?? {}, mark));
  }
  if (isReordered) review.marks = [...review.byKey.values()].sort((a, b) => a.time - b.time);
  review.current &&= review.byKey.get(keyOf(review.current)) ?? null;
  Object.assign(review, { version, threshold, undo, redo });
}

/**
 * Take in what was decided elsewhere, and tell whether there was anything.
 * @param {Review} review
 */
export async function catchUp(review) {
  const { version } = review;
  /** @type {Changes} */
  const changes = await whileHere(ask(of(review, `changes?since=${version}`))).catch((error) => {
    if (error instanceof Refused && [404, 409].includes(error.status)) return { run: -1 };
    throw error;
  });
  if (changes.run !== review.setup.run) startAgain();
  // An answer that a decision of ours has overtaken is out of date.
  if (review.version !== version || changes.version === version) return false;
  apply(review, changes);
  return true;
}

/** The recording was deleted or is being analysed again, so all that is on screen is void. */
function startAgain() {
  state.review = null;
  dispatchEvent(new HashChangeEvent("hashchange"));
  throw new Left();
}

/** Show other readers' decisions while a screen is idle. */
export async function follow() {
  const { review } = state, shown = review?.current, status = shown?.status;
  if (!review || !(await catchUp(review))) return;
  // The reader's next key was meant for a mark that waited, not to overrule a colleague.
  if (shown && shown.status !== status && !state.busy) {
    review.current = null;
    say("Someone else has just judged this mark. J goes to the next.");
  }
  render();
}

/**
 * Save a step on the version that is on screen.
 * @param {Review} review
 * @param {string} action
 * @param {Place[]} marks
 * @returns {Promise<Changes>}
 */
export async function decide(review, action, marks = [], more = {}) {
  const body = { version: review.version, action, marks: marks.map(({ time, channel }) => [time, channel]) };
  try {
    const changes = await whileHere(ask(of(review, "decisions"), { ...body, ...more }));
    if (changes.version >= review.version) apply(review, changes);
    review.lastStep = marks.length ? `${counted(marks.length, "mark")} ${action}ed. Z undoes that.` : "";
    return changes;
  } catch (error) {
    if (error instanceof Left) throw error;
    if (!(error instanceof Refused)) {
      review.current = null;
      throw new Error("The server did not answer, so it is not known whether that was saved. "
        + "The marks will show it once the server is back.", { cause: error });
    }
    if (error.status !== 409) throw error;
    await catchUp(review);
    review.current = null;
    throw new Error("Someone else changed this review, so that was not saved. "
      + "Their decisions are shown now.", { cause: error });
  }
}

/** Show the state, and hold keys back until the reader can have seen it. */
export function glance(milliseconds = GLANCE) {
  render();
  return whileHere(new Promise((resolve) => setTimeout(resolve, milliseconds)));
}
