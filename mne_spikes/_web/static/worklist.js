// The list of recordings.
import { ask, options } from "./api.js";
import { $, counted, make } from "./dom.js";
import { act, render, whileHere } from "./state.js";
import "./uploads.js";

/** @type {Record<string, (row: Row) => string | number>} */
const ORDERS = {
  name: (row) => row.name,
  created: (row) => row.created,
  outcome: result,
  warnings: (row) => row.notices.length,
  judged: (row) => row.marks ? row.judged / row.marks : 1,
};
const list = {
  /** @type {Row[]} */
  rows: [],
  order: "created",
  direction: -1,
  /** @type {Set<string>} */
  chosen: new Set(),
  /** @type {Map<string, {row: string, element: HTMLElement}>} Kept, so that focus stays. */
  drawn: new Map(),
};

/** @param {Row} row */
function result(row) {
  if (row.state === "queued") return "Waiting";
  if (row.state === "running") return `Analysing, ${Math.round(100 * row.progress)} %`;
  return row.failure ? `Failed. ${row.failure.text}` : row.outcome ?? "Weighing the review…";
}

/** @param {Row} row */
function rowElement(row) {
  const known = list.drawn.get(row.id);
  if (known?.row === JSON.stringify(row)) return known.element;
  const box = make("input", { type: "checkbox", ariaLabel: `Choose ${row.name}`, disabled: row.state !== "done" });
  box.checked = list.chosen.has(row.id);
  box.onchange = () => {
    list.chosen[box.checked ? "add" : "delete"](row.id);
    render();
  };
  const element = make("tr", {}, ...[
    box,
    make("a", { href: `#${row.id}` }, row.name),
    new Date(1000 * row.created).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }),
    result(row),
    make("span", { title: row.notices.map(({ text }) => text).join("\n") },
      row.state === "done" && row.notices.length ? `⚠ ${counted(row.notices.length, "warning")}` : ""),
    row.marks ? `${row.judged.toLocaleString("en")} of ${row.marks.toLocaleString("en")}` : "",
    make("button", { onclick: () => act(() => remove(row)) }, "Delete"),
  ].map((cell) => make("td", {}, cell)));
  list.drawn.set(row.id, { row: JSON.stringify(row), element });
  return element;
}

/** @param {Row} row */
async function remove(row) {
  if (!confirm(`Delete ${row.name}, with its marks and reviews?`)) return;
  await whileHere(ask(`recordings/${row.id}`, undefined, "DELETE"));
  await refresh();
}

async function refresh() {
  list.rows = await whileHere(ask("recordings"));
}

function shownRows() {
  const text = $("#filter", HTMLInputElement).value.trim().toLowerCase(), by = ORDERS[list.order];
  const onlyUnfinished = $("#unfinished", HTMLInputElement).checked;
  /** @param {string | number} a @param {string | number} b */
  const compare = (a, b) => typeof a === "string" ? a.localeCompare(String(b), [], { numeric: true }) : a - Number(b);
  return list.rows
    .filter((row) => `${row.name} ${result(row)}`.toLowerCase().includes(text))
    .filter((row) => !onlyUnfinished || row.judged < (row.marks ?? Infinity))
    .sort((a, b) => list.direction * compare(by(a), by(b)));
}

function draw() {
  const body = $("#list tbody"), elements = shownRows().map(rowElement);
  $("#listing").hidden = !list.rows.length;
  for (const old of [...body.children]) if (!elements.some((element) => element === old)) old.remove();
  elements.forEach((element, k) => body.children[k] === element || body.insertBefore(element, body.children[k] ?? null));
  for (const button of document.querySelectorAll("[data-sort]")) {
    const isOrder = button.getAttribute("data-sort") === list.order;
    button.parentElement?.setAttribute("aria-sort", !isOrder ? "none" : list.direction > 0 ? "ascending" : "descending");
  }
  const chosen = shownRows().filter(({ id }) => list.chosen.has(id))
    .sort((a, b) => a.name.localeCompare(b.name, [], { numeric: true })).map(({ id }) => id);
  const link = $("#patient");
  link.textContent = chosen.length ? `One patient's report of these ${chosen.length}` : "Tick one patient's recordings for one report";
  if (chosen.length) link.setAttribute("href", `api/patient.html?ids=${chosen.join()}`);
  else link.removeAttribute("href");
}

/** @type {View} */
export const worklist = {
  async open() {
    const { limits } = await whileHere(options());
    $("#limits").textContent = "EDF, BDF, BrainVision, Micromed, Nihon Kohden, Persyst, EEGLAB, FIF and "
      + `more. Up to ${limits.size / 1e9} GB each.`;
    await refresh();
  },
  draw,
  poll: () => refresh().then(render),
};

$("#filter").oninput = $("#unfinished").onchange = render;
for (const button of document.querySelectorAll("[data-sort]")) {
  button.addEventListener("click", () => {
    const order = button.getAttribute("data-sort") ?? "";
    Object.assign(list, { order, direction: order === list.order ? -list.direction : 1 });
    render();
  });
}
$("#simulate").onclick = () => act(async () => {
  location.hash = (await whileHere(ask("simulated", {}))).id;
});
