// A grid of a kind's members, or of the waves that are like a mark, to judge together.
import { ask, unpacked } from "./api.js";
import { $, counted, label, make } from "./dom.js";
import { drawExcerpt } from "./draw/traces.js";
import { loadKinds, titleOf } from "./kinds.js";
import { showMenus } from "./menus.js";
import { decide, follow, glance, keyOf, load, of } from "./review.js";
import { Left, act, opened, whileHere } from "./state.js";
import { written } from "./times.js";

const COLUMNS = 6, TILES = 18;
const JUDGED = { confirmed: "✓ accepted", rejected: "✗ rejected", unseen: "", gone: "" };

function gridOf(review = opened()) {
  if (!review.grid) throw new Left();
  return review.grid;
}

/** @param {string} title @param {Member[]} members @param {number[]} typical @returns {Grid} */
const newGrid = (title, members, typical) =>
  ({ title, members, typical, areOffered: false, out: new Set(), verdict: "", chosen: 0, first: 0, excerpts: [] });

/** @param {Review} review @param {Mark} mark */
export async function offerLike(review, mark) {
  const query = new URLSearchParams({ time: String(mark.time), channel: mark.channel });
  /** @type {Member[]} */
  const offered = (await whileHere(ask(of(review, `alike?${query}`)))).slice(0, TILES);
  if (!offered.length) throw new Error("No unmarked wave is like this mark.");
  const out = new Set(offered.filter((each) => each.doubtful).map(keyOf));
  review.grid = { ...newGrid(`Like ${mark.label} at ${written(mark.time, 2)}`, offered, [mark.time]), areOffered: true, out };
  location.hash = `${review.id}/kind/alike`;
}

/**
 * The waiting marks that a key would judge. Once the others have their verdict, the
 * exceptions can get the opposite one, and a key pressed twice does nothing.
 * @param {string} action
 */
function subjects(action, review = opened()) {
  const { members, out, areOffered, verdict } = gridOf(review);
  const waiting = members.filter((each) =>
    (review.byKey.get(keyOf(each))?.status ?? (areOffered ? "unseen" : "gone")) === "unseen");
  const included = waiting.filter((each) => !out.has(keyOf(each)));
  return included.length || !verdict || verdict === action ? included : waiting;
}

/** @param {number} chosen */
async function turnTo(chosen, reread = false) {
  const review = opened(), grid = gridOf();
  chosen = Math.max(0, Math.min(chosen, grid.members.length - 1));
  const first = chosen - chosen % TILES;
  if (reread || first !== grid.first) {
    const times = grid.members.slice(first, first + TILES).map(({ time }) => time);
    const path = of(review, `excerpts?${new URLSearchParams(review.view)}`);
    grid.excerpts = (await whileHere(ask(path, { times, typical: grid.typical }))).map(unpacked);
  }
  Object.assign(grid, { chosen, first });
}

/** @param {Member} member @param {number} k */
function makeTile(member, k) {
  const review = opened(), grid = gridOf(), isOut = grid.out.has(keyOf(member));
  const judged = JUDGED[review.byKey.get(keyOf(member))?.status ?? "unseen"];
  const words = judged || (isOut ? "taken out" : member.doubtful ? "⚠ doubtful" : "");
  const tile = make("div", { className: `tile${isOut && !judged ? " out" : ""}${k === grid.chosen ? " chosen" : ""}` },
    make("p", {}, written(member.time, 1), make("b", {}, words), make("button", { tabIndex: -1 }, "EEG")),
    make("canvas", { role: "img", ariaLabel: `The EEG round ${written(member.time, 2)}` }));
  tile.onclick = (event) => event.detail > 1 || act(() => {
    grid.chosen = k;
    return event.target instanceof HTMLButtonElement ? showInEEG() : toggle();
  });
  return tile;
}

function draw() {
  const review = opened(), grid = gridOf(), { first, excerpts } = grid;
  const doubtful = subjects(grid.verdict).filter((each) => each.doubtful).length, noun = grid.areOffered ? "wave" : "mark";
  $("#members-title").textContent = grid.title;
  $("#members-page").textContent = `${first + 1}–${first + excerpts.length} of ${grid.members.length.toLocaleString("en")}`;
  $("#members > small b").textContent = grid.areOffered ? "The likest come first, and the unlike start as taken out."
    : grid.typical.length ? "The least typical come first." : "";
  for (const word of ["Accept", "Reject"]) {
    const action = word.toLowerCase(), count = subjects(action).length;
    label($(`#${action}-members`), `${word} ${counted(count, noun)}`, word[0]).toggleAttribute("disabled", !count);
  }
  label($("#take-doubtful"), `Take out ${doubtful} doubtful`, "D").hidden = !doubtful;
  $("#grid").replaceChildren(...excerpts.map((_, k) => makeTile(grid.members[first + k], first + k)));
  $("#grid").querySelectorAll("canvas").forEach((canvas, k) => drawExcerpt(canvas, excerpts[k], review.gain));
}

function toggle() {
  const { out, members, chosen } = gridOf(), key = keyOf(members[chosen]);
  if (!out.delete(key)) out.add(key);
}

function showInEEG() {
  const review = opened(), { members, chosen } = gridOf();
  review.wanted = members[chosen];
  location.hash = `${review.id}/review`;
}

/** @param {string} action */
async function judge(action) {
  const review = opened(), grid = gridOf(), marks = subjects(action);
  if (!marks.length) return;
  await decide(review, action, marks);
  grid.verdict = action;
  if (grid.areOffered || !subjects("").length) leave();
  else await glance();
}

function leave() {
  const review = opened();
  location.hash = `${review.id}/${review.grid?.areOffered ? "review" : "kinds"}`;
}

/** @param {number} steps */
const move = (steps) => () => turnTo(gridOf().chosen + steps);

/** @type {View} */
export const members = {
  async open(id, part) {
    const review = await load(id);
    if (!(part === "alike" && review.grid?.areOffered)) {
      const k = Number(part) - 1, kind = (await loadKinds(review))[k];
      if (!kind) {
        location.replace(`#${id}/kinds`);
        throw new Left();
      }
      review.grid = kind.grid ??= newGrid(titleOf(kind, k), kind.members, kind.typical);
      review.chosenKind = k;
    }
    showMenus("#members", review, () => turnTo(gridOf().chosen, true));
    await turnTo(gridOf().chosen, true);
  },
  draw,
  async poll() {
    await follow();
    if (!opened().kinds && !gridOf().areOffered) leave(); // the threshold was changed elsewhere
  },
  keys: {
    a: () => judge("accept"),
    r: () => judge("reject"),
    x: toggle,
    e: showInEEG,
    d: () => subjects(gridOf().verdict).forEach((each) => each.doubtful && gridOf().out.add(keyOf(each))),
    z: () => decide(opened(), "undo"),
    y: () => decide(opened(), "redo"),
    Escape: leave,
    ArrowLeft: move(-1),
    ArrowRight: move(1),
    ArrowUp: move(-COLUMNS),
    ArrowDown: move(COLUMNS),
    PageUp: move(-TILES),
    PageDown: move(TILES),
  },
};
