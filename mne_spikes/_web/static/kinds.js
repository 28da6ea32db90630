// Judging marks a kind at a time, from a card for each.
import { ask } from "./api.js";
import { $, counted, fill, make } from "./dom.js";
import { drawTimes } from "./draw/course.js";
import { drawPanels, makePanels } from "./draw/pictures.js";
import { leaveAfterChoosing } from "./menus.js";
import { catchUp, decide, follow, glance, keyOf, load, of } from "./review.js";
import { act, opened, whileHere } from "./state.js";

const CARD_GLANCE = 700; // milliseconds, so that a key pressed twice judges one kind
const THRESHOLDS = [0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05];

/** @type {Kind[] | null} Those that the cards were made for. */
let built = null;

/** @param {Review} review */
export async function loadKinds(review) {
  if (!review.kinds) {
    /** @type {Kind[]} */
    const answer = await whileHere(ask(of(review, "kinds")));
    Object.assign(review, { kinds: answer, chosenKind: 0, grid: null });
  }
  return review.kinds ?? [];
}

/** @param {Kind} kind @param {number} k */
export const titleOf = ({ picture }, k) => picture ? `Kind ${k + 1}: ${picture.label}` : "Like no other";

/** @param {Review} review @param {Member[]} members @param {Status} status */
const having = (review, members, status) => members.filter((each) => review.byKey.get(keyOf(each))?.status === status);

/** Those that wait, and were not taken out in the grid. @param {Review} review @param {Kind} kind */
const toJudge = (review, { members, grid }) => having(review, members, "unseen").filter((each) => !grid?.out.has(keyOf(each)));

/** @param {Kind} kind @param {number} k */
function makeCard(kind, k) {
  /** @param {() => unknown} action @returns {(event: MouseEvent) => void} */
  const onIt = (action) => (event) => event.detail > 1 || act(() => {
    opened().chosenKind = k;
    return action();
  });
  const doubt = kind.resembles?.length ? `⚠ They could also be ${kind.resembles.join(" or ")}.` : "";
  return make("article", { className: "card" },
    make("h2", {}, titleOf(kind, k), make("small")),
    kind.picture ? makePanels() : make("p", {}, "These marks have no average to go by. Open them, and judge what you see."),
    make("canvas", { className: "times", role: "img", ariaLabel: "When they occur" }),
    make("p", { className: "bar" },
      make("button", { className: "primary accept", hidden: !kind.picture, onclick: onIt(() => judge("accept")) }),
      make("button", { className: "reject", hidden: !kind.picture, onclick: onIt(() => judge("reject")) }),
      make("button", { className: "open", onclick: onIt(openChosen) }),
      make("small", {}, doubt)));
}

function draw() {
  const review = opened(), all = review.kinds ?? [], cards = $("#cards");
  if (built !== review.kinds) cards.replaceChildren(...(built = all).map(makeCard));
  all.forEach((kind, k) => {
    const card = cards.children[k];
    const [unseen, accepted, rejected] = /** @type {Status[]} */ (["unseen", "confirmed", "rejected"])
      .map((status) => having(review, kind.members, status).length);
    const included = toJudge(review, kind), waiting = included.length;
    const doubtful = included.filter((each) => each.doubtful).length;
    const texts = {
      "h2 small": [counted(kind.members.length, "mark"), accepted && `✓ ${accepted} accepted`, rejected && `✗ ${rejected} rejected`,
        unseen > waiting && `${unseen - waiting} taken out`]
        .filter(Boolean).join(" · "),
      ".accept": `Accept ${counted(waiting, "mark")}`,
      ".reject": `Reject ${counted(waiting, "mark")}`,
      ".open": doubtful ? `Open: ${doubtful} doubtful` : "Open",
    };
    for (const [selector, text] of Object.entries(texts)) card.querySelector(selector)?.replaceChildren(text);
    for (const button of card.querySelectorAll(".accept, .reject")) button.toggleAttribute("disabled", !waiting);
    card.classList.toggle("chosen", k === review.chosenKind);
    if (kind.picture) drawPanels(card, kind.picture);
    drawTimes(/** @type {HTMLCanvasElement} */ (card.querySelector(".times")), kind.members, review.setup.duration);
  });
  $("#kinds output").textContent = review.lastStep;
  $("#kinds-note").textContent = !review.kinds || review.waiting ? "" : review.marks.length
    ? "Every mark is judged. Findings has the result, the report and the marks to save."
    : "There are no marks to judge. Lower the threshold, or mark a spike in the EEG.";
}

/** @param {Review} review */
function isChosenOnScreen({ chosenKind }) {
  const box = $("#cards").children[chosenKind]?.getBoundingClientRect();
  return Boolean(box) && box.top + box.height / 4 > 0 && box.bottom - box.height / 4 < innerHeight;
}

/** @param {number} k */
function choose(k) {
  const review = opened();
  review.chosenKind = Math.max(0, Math.min(k, (review.kinds?.length ?? 1) - 1));
  $("#cards").children[review.chosenKind]?.scrollIntoView({ block: "nearest" });
}

/** Only waiting marks are judged, so a repeated key reverses nothing. @param {string} action */
async function judge(action) {
  const review = opened(), all = review.kinds ?? [], kind = all[review.chosenKind];
  if (!isChosenOnScreen(review)) return choose(review.chosenKind);
  const waiting = kind.picture ? toJudge(review, kind) : [];
  if (!waiting.length) return;
  await decide(review, action, waiting);
  const next = all.findIndex((each, k) => k > review.chosenKind && having(review, each.members, "unseen").length);
  if (next >= 0) choose(next);
  await glance(CARD_GLANCE);
}

function openChosen() {
  const review = opened();
  if (review.kinds?.length) location.hash = `${review.id}/kind/${review.chosenKind + 1}`;
}

/** @param {Review} review */
function showThreshold({ setup: { thresholds }, threshold }) {
  $("#threshold").hidden = !thresholds;
  /** @type {[number, string][]} */
  const choices = THRESHOLDS.map((value) => [value, `${value}${value === thresholds?.[1] ? " (default)" : ""}`]);
  fill($("#threshold select", HTMLSelectElement), choices, threshold ?? thresholds?.[1]);
}

/** @param {Review} review */
async function refresh(review) {
  await loadKinds(review);
  showThreshold(review);
}

/** @type {View} */
export const kinds = {
  open: async (id) => refresh(await load(id)),
  draw,
  async poll() {
    await follow();
    if (!opened().kinds) await act(() => refresh(opened()));
  },
  keys: {
    a: () => judge("accept"),
    r: () => judge("reject"),
    o: openChosen,
    z: () => decide(opened(), "undo"),
    y: () => decide(opened(), "redo"),
    ArrowLeft: () => choose(opened().chosenKind - 1),
    ArrowRight: () => choose(opened().chosenKind + 1),
  },
};

$("#threshold select").onclick = leaveAfterChoosing;
$("#threshold select").onchange = () => {
  const select = $("#threshold select", HTMLSelectElement), review = opened();
  act(async () => {
    await whileHere(ask(of(review, "threshold"), { value: Number(select.value) }));
    await catchUp(review);
    await loadKinds(review);
  }).then(() => showThreshold(review));
};
