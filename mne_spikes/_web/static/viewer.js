// Paging through the EEG, and judging its marks one at a time.
import { ask } from "./api.js";
import { $, fill } from "./dom.js";
import { drawOverview } from "./draw/course.js";
import { drawMap } from "./draw/pictures.js";
import { BAND, LEFT, drawTraces, pointedAt, rowsThatFit, sensitivity } from "./draw/traces.js";
import { offerLike } from "./members.js";
import { showMenus } from "./menus.js";
import { fetchPage } from "./pages.js";
import { decide, follow, glance, keyOf, load, of, remember } from "./review.js";
import { Left, act, opened, whileHere } from "./state.js";
import { timeOfDay, typed, written } from "./times.js";

const STATUS = { unseen: "? not yet judged", confirmed: "✓ accepted", rejected: "✗ rejected", gone: "" };
const canvas = $("#traces", HTMLCanvasElement);

/** @type {Mark | null} The mark whose map was last asked for. */
let mapped = null;

/** @param {number} start @param {Partial<{top: number, channel: string}>} more */
const pageAt = (start, more = {}, review = opened()) =>
  fetchPage(review, { start, top: review.page?.top ?? 0, rows: rowsThatFit(canvas), ...more });

/** @param {Place} mark */
const pageOf = ({ time, channel }) => pageAt(time - Number(opened().view.seconds) / 2, { channel });

/** @param {number} start */
async function turnTo(start, more = {}) {
  const review = opened(), page = review.page = await whileHere(pageAt(start, more));
  pageAt(page.start + page.seconds);
}

/** A mark becomes the current one only together with its page. @param {Place | undefined} place */
async function show(place) {
  const review = opened();
  if (!place) return turnTo(review.page?.start ?? 0);
  review.page = await whileHere(pageOf(place));
  review.current = review.byKey.get(keyOf(place)) ?? null;
  const next = nextWaiting(review, place);
  if (next) pageOf(next);
}

/** @param {Review} review @param {Place} after */
function nextWaiting({ marks }, after) {
  /** @param {Mark} mark */
  const waits = (mark) => mark.status === "unseen" && keyOf(mark) !== keyOf(after);
  return marks.find((mark) => mark.time >= after.time && waits(mark)) ?? marks.find(waits);
}

/** A channel that no montage shows any longer can't be scrolled to. @param {Review} review */
function isOnScreen({ page, current }) {
  if (!page || !current || current.time < page.start || current.time > page.start + page.seconds) return false;
  return page.traces.some(({ contacts }) => contacts.includes(current.channel)) || page.lacks === current.channel
    || page.count === page.traces.length;
}

/** @param {string} action */
async function judge(action) {
  const review = opened(), mark = review.current;
  if (!mark) return;
  if (!isOnScreen(review)) return show(mark).then(() => glance()); // the first key only brings it back
  await decide(review, action, [mark]);
  review.current = null;
  const next = nextWaiting(review, mark);
  if (next) await afterSaving(show(next)).then(() => glance());
}

/** @param {Promise<unknown>} showing */
function afterSaving(showing) {
  return showing.catch((error) => {
    throw error instanceof Left ? error : new Error(
      `That was saved, but the next page did not load. ${error.message} J goes to the next mark.`);
  });
}

/** @param {string} action */
async function retrace(action) {
  const review = opened(), [changed] = (await decide(review, action)).marks;
  if (!changed) return;
  review.current = null;
  await afterSaving(show(changed));
}

/** @param {number} time @param {Trace} trace */
async function add(time, trace) {
  const review = opened(), { subject } = await decide(review, "add", [], { time, channels: trace.contacts });
  review.current = (subject && review.byKey.get(keyOf({ time: subject[0], channel: subject[1] }))) ?? null;
}

async function remove() {
  const review = opened();
  if (!review.current?.added) throw new Error("Delete is for a mark that you added. R rejects a detector's.");
  await (isOnScreen(review) ? decide(review, "reject", [review.current]) : show(review.current));
}

/** @param {1 | -1} way */
function step(way) {
  const { marks, current, page } = opened(), middle = page ? page.start + page.seconds / 2 : 0;
  if (current) return show(marks[marks.indexOf(current) + way] ?? current);
  const waiting = way > 0 ? nextWaiting(opened(), { time: page?.start ?? 0, channel: "" }) : undefined;
  const later = marks.filter(({ time }) => way * (time - middle) > 0);
  return show(waiting ?? later.at(way > 0 ? 0 : -1) ?? marks.at(way > 0 ? -1 : 0));
}

/** Read the page again, and keep its mark in view. */
function reread(review = opened()) {
  return review.current && isOnScreen(review) ? show(review.current) : show(undefined);
}

/** @param {Review} review */
function describe({ current, waiting, marks }) {
  if (!current) {
    return waiting ? "No mark is chosen.\nJ goes to the next." : marks.length
      ? "That was the last: every mark is judged. See Findings." : "There are no marks.";
  }
  const score = current.score === null ? "" : `, score ${current.score.toFixed(2)}`;
  return `${written(current.time, 2)} on ${current.label}\n${current.added ? "✓ added by a reader" : STATUS[current.status] + score}`;
}

/** @param {Review} review */
async function showMap(review) {
  const mark = mapped = review.current;
  $("#map").style.visibility = "hidden";
  /** @type {Site[]} */
  const field = mark ? await ask(of(review, `field?time=${mark.time}`)).catch(() => []) : [];
  if (mark !== mapped || field.length < 8) return;
  $("#map").style.visibility = "";
  drawMap($("#map canvas", HTMLCanvasElement), field);
}

function draw() {
  const review = opened(), { page, setup, current } = review;
  if (!page) return;
  drawTraces(canvas, page, review);
  drawOverview($("#overview", HTMLCanvasElement), page, review);
  $("#gain").textContent = sensitivity(canvas, page, review);
  $("#scrolled").textContent = page.count > page.traces.length
    ? `Traces ${page.top + 1}–${page.top + page.traces.length} of ${page.count}` : "";
  $("#current").textContent = describe(review);
  for (const key of "arl") $(`aside [data-key=${key}]`).toggleAttribute("disabled", !current);
  $("#remove").toggleAttribute("disabled", !current?.added);
  const clock = timeOfDay(setup, page.start);
  $("#clock").textContent = clock ? `This page begins at ${clock} by the clock.` : "";
  const select = $("#add select", HTMLSelectElement);
  fill(select, page.traces.flatMap(({ label, contacts }, k) => contacts.length ? [/** @type {[number, string]} */ ([k, label])] : []),
    select.value || undefined);
  if (current !== mapped) showMap(review);
}

/** @param {number} factor */
function amplify(factor) {
  opened().gain *= factor;
  remember(opened());
}

/** @param {number} pages @param {number} rows */
const shift = (pages, rows) => () => {
  const { page } = opened();
  return page && turnTo(page.start + pages * page.seconds, { top: Math.max(page.top + rows, 0) });
};

/** @param {string} form */
function type(form) {
  Object.assign($(`${form} input`, HTMLInputElement), { value: "" }).focus();
}

/** @type {View} */
export const viewer = {
  async open(id) {
    const review = await load(id), { wanted, current, page, marks } = review;
    review.wanted = null;
    showMenus("#controls", review, reread);
    await show(wanted ?? current ?? (page ? undefined : marks.find(({ status }) => status === "unseen")));
  },
  draw,
  poll: follow,
  keys: {
    a: () => judge("accept"),
    r: () => judge("reject"),
    j: () => step(1),
    k: () => step(-1),
    z: () => retrace("undo"),
    y: () => retrace("redo"),
    l: (review = opened()) => review.current && offerLike(review, review.current),
    g: () => type("#go"),
    m: () => type("#add"),
    Delete: remove,
    Backspace: remove,
    Escape: () => history.back(),
    "+": () => amplify(1.4),
    "=": () => amplify(1.4),
    "-": () => amplify(1 / 1.4),
    ArrowLeft: shift(-1, 0),
    ArrowRight: shift(1, 0),
    ArrowUp: shift(0, -8),
    ArrowDown: shift(0, 8),
    Resize: reread,
  },
};

// A click on a mark's band chooses it, on any trace. Shift adds a mark there all the same.
/** @param {MouseEvent} event */
canvas.onclick = (event) => event.detail > 1 || act(() => {
  const review = opened(), at = review.page && pointedAt(canvas, review.page, event);
  if (!at) return;
  const [near] = review.marks.filter(({ time }) => Math.abs(time - at.time) <= BAND + at.pixel)
    .sort((a, b) => Math.abs(a.time - at.time) - Math.abs(b.time - at.time));
  if (near && !event.shiftKey) review.current = near;
  else if (at.trace?.contacts.length) return add(at.time, at.trace);
});
canvas.addEventListener("wheel", (event) => act(shift(0, 2 * Math.sign(event.deltaY))), { passive: true });
$("#overview").onclick = ({ offsetX }) => act(() => {
  const { setup, view } = opened(), share = (offsetX - LEFT) / (canvas.clientWidth - LEFT);
  return turnTo(share * setup.duration - Number(view.seconds) / 2);
});
for (const [selector, use] of Object.entries({ "#go": goTo, "#add": addAt })) {
  $(selector).addEventListener("submit", (event) => {
    const input = $(`${selector} input`, HTMLInputElement);
    event.preventDefault();
    act(async () => {
      await use(typed(input.value, opened().setup.duration));
      input.value = "";
      /** @type {HTMLElement} */ (document.activeElement).blur();
    });
  });
}

/** @param {number} time */
function goTo(time) {
  return turnTo(time - Number(opened().view.seconds) / 2);
}

/** @param {number} time */
async function addAt(time) {
  const review = opened(), trace = review.page?.traces[Number($("#add select", HTMLSelectElement).value)];
  if (!trace) return;
  await add(time, trace);
  await afterSaving(show(review.current ?? undefined));
}
