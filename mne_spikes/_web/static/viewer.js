// Paging through the EEG, and judging its marks.
import { $, ask, complain, fill } from "./common.js";
import { LEFT, TOP, clock, drawMap, drawOverview, drawTraces, rowHeight, sensitivity } from "./drawing.js";

const STATUS = { unseen: "not yet judged", confirmed: "accepted", rejected: "rejected" };
const canvas = $("#traces");
let state, queue = Promise.resolve();

// One step at a time, so that a quick key never judges a mark that was not shown.
function inTurn(step) {
  queue = queue.then(() => { complain(null); return step(); }).catch(complain);
}

const unpack = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const isSame = (a, b) => a.time === b.time && a.channel === b.channel;

export async function openViewer(id) {
  const setup = await ask(`recordings/${id}/viewer`);
  state = { base: `recordings/${id}`, setup, marks: setup.marks, current: null, gain: 1 };
  for (const select of document.querySelectorAll("#controls select")) {
    const text = (value) => select.name === "seconds" ? `${value} s` : value ? `${value} Hz` : "Off";
    const pairs = setup.choices[select.name].map((value) => Array.isArray(value) ? value : [value, text(value)]);
    fill(select, pairs, setup.view[select.name]);
    select.onchange = () => { select.blur(); inTurn(() => turnTo(state.page.start)); };
  }
  inTurn(() => show(state.marks.find(({ status }) => status === "unseen") ?? state.marks[0]));
}

async function turnTo(start, top = state.page?.top ?? 0, channel = "") {
  const selects = [...document.querySelectorAll("#controls select")];
  const view = Object.fromEntries(selects.map(({ name, value }) => [name, value]));
  const rows = Math.floor((canvas.clientHeight - TOP) / 21);
  const page = await ask(`${state.base}/page?${new URLSearchParams({ ...view, start, top, rows, channel })}`);
  state.page = { ...page, seconds: Number(view.seconds), times: unpack(page.times), values: unpack(page.values) };
  draw();
}

async function show(mark) {
  const half = $("[name=seconds]").value / 2;
  const field = mark ? await ask(`${state.base}/field?time=${mark.time}`) : [];
  state.current = mark ?? null;
  await turnTo(mark ? mark.time - half : state.page?.start ?? 0, undefined, mark?.channel);
  $("#map").hidden = field.length < 8;
  if (field.length >= 8) drawMap($("#map canvas"), field);
}

function draw() {
  const { marks, current, page, setup } = state;
  const left = marks.filter(({ status }) => status === "unseen").length;
  drawTraces(canvas, state);
  drawOverview($("#overview"), state);
  $("#gain").value = sensitivity(canvas, state);
  $("#scrolled").value = page.count > page.traces.length
    ? `Traces ${page.top + 1}–${page.top + page.traces.length} of ${page.count}` : "";
  $("#count").textContent = left ? `${left} of ${marks.length} to judge` : marks.length ? "All are judged" : "No marks";
  const score = typeof current?.score === "number" ? `, score ${current.score.toFixed(2)}` : "";
  $("#current").textContent = current
    ? `${clock(setup, current.time, 2)} on ${current.label}\n${STATUS[current.status]}${score}` : "";
}

async function take(step, body = {}) {
  const before = state.marks, answer = await ask(`${state.base}/steps/${step}`, "POST", body);
  state.marks = answer.marks;
  state.current = state.current && state.marks.find((mark) => isSame(mark, state.current));
  const statuses = new Map(before.map((mark) => [`${mark.time} ${mark.channel}`, mark.status]));
  return state.marks.find((mark) => statuses.get(`${mark.time} ${mark.channel}`) !== mark.status);
}

async function judge(step, all_alike) {
  const { current, page } = state;
  if (!current) return;
  // After paging away, the first key only brings the mark back.
  if (current.time < page.start || current.time > page.start + page.seconds) return show(current);
  await take(step, { time: current.time, channels: [current.channel], all_alike });
  const open = state.marks.filter(({ status }) => status === "unseen");
  await show(open.find(({ time }) => time >= current.time) ?? open[0] ?? state.current);
}

function step(by) {
  const at = state.marks.indexOf(state.current) + by;
  return show(state.marks[Math.max(0, Math.min(at, state.marks.length - 1))]);
}

function amplify(factor) {
  state.gain *= factor;
  draw();
}

const scroll = (rows) => turnTo(state.page.start, state.page.top + rows);
const KEYS = {
  a: () => judge("accept", false),
  r: () => judge("reject", false),
  A: () => judge("accept", true),
  R: () => judge("reject", true),
  j: () => step(1),
  k: () => step(-1),
  z: async () => show(await take("undo") ?? state.current),
  y: async () => show(await take("redo") ?? state.current),
  "+": () => amplify(1.4),
  "=": () => amplify(1.4),
  "-": () => amplify(1 / 1.4),
  ArrowLeft: () => turnTo(state.page.start - state.page.seconds),
  ArrowRight: () => turnTo(state.page.start + state.page.seconds),
  ArrowUp: () => scroll(-8),
  ArrowDown: () => scroll(8),
};

addEventListener("keydown", (event) => {
  // By the Shift key and not the letter, or Caps Lock would judge whole clusters.
  const letter = event.shiftKey ? event.key.toUpperCase() : event.key.toLowerCase();
  const key = event.key.length === 1 ? letter : event.key;
  const isShortcut = (event.ctrlKey || event.metaKey || event.altKey) && key !== "z";
  if ($("#viewer").hidden || !KEYS[key] || isShortcut || event.target.matches("select")) return;
  event.preventDefault();
  if (!(event.repeat && "arAR".includes(key))) inTurn(KEYS[key]);
});
for (const button of document.querySelectorAll("[data-key]")) {
  button.onclick = () => inTurn(KEYS[button.dataset.key]);
}
canvas.onclick = ({ offsetX, offsetY }) => inTurn(async () => {
  const { page } = state, time = page.start + page.seconds * (offsetX - LEFT) / (canvas.clientWidth - LEFT);
  const trace = page.traces[Math.round((offsetY - TOP) / rowHeight(canvas, page) - 0.75)];
  if (offsetX < LEFT || !trace?.contacts.length) return;
  const near = state.marks.find((mark) => Math.abs(mark.time - time) < 0.08 && trace.contacts.includes(mark.channel));
  await show(near ?? await take("add", { time, channels: trace.contacts }) ?? state.current);
});
canvas.onwheel = (event) => inTurn(() => scroll(2 * Math.sign(event.deltaY)));
$("#overview").onclick = ({ offsetX }) => inTurn(() => turnTo(
  state.setup.duration * (offsetX - LEFT) / (canvas.clientWidth - LEFT) - state.page.seconds / 2));
addEventListener("resize", () => $("#viewer").hidden || inTurn(() => turnTo(state.page.start)));
