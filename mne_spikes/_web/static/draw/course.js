// Drawing what happens over a whole recording.
import { written } from "../times.js";
import { FAINT, INK, NOTE, PEAK, Pen } from "./pen.js";
import { COLOURS, LEFT } from "./traces.js";

const BARS = "#4a6fa5", AXIS = 14;
const STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400]; // seconds

/** Label the time, and give what turns it into pixels. @param {Pen} pen @param {number} left @param {number} duration */
function axis(pen, left, duration) {
  const perSecond = (pen.width - left) / duration, step = STEPS.find((s) => s * perSecond > 70) ?? duration;
  pen.box(FAINT, 0.5, left, pen.height - AXIS, pen.width, 1);
  for (let time = 0; (duration - time) * perSecond > 48; time += step) {
    pen.box(FAINT, 1, left + time * perSecond, pen.height - AXIS, 1, 4);
    pen.write(written(time), left + time * perSecond + 3, pen.height - 2);
  }
  return (/** @type {number} */ time) => left + time * perSecond;
}

/** @param {HTMLCanvasElement} canvas @param {Place[]} marks @param {number} duration */
export function drawTimes(canvas, marks, duration) {
  const pen = new Pen(canvas), x = axis(pen, 0, duration), floor = pen.height - AXIS;
  const counts = new Array(Math.ceil(pen.width / 4) + 1).fill(0);
  for (const { time } of marks) counts[Math.floor(x(time) / 4)]++;
  const scale = (floor - 4) / Math.max(...counts);
  counts.forEach((count, k) => count && pen.box(BARS, 1, 4 * k, floor, 3, -Math.max(count * scale, 2)));
}

/** @param {HTMLCanvasElement} canvas @param {Findings} findings */
export function drawCourse(canvas, { duration, interval, rates, bursts, seizures, skipped }) {
  const pen = new Pen(canvas), x = axis(pen, LEFT, duration), top = Math.max(...rates) || 1;
  /** @type {[string, [number, number][], string][]} */
  const lanes = [["Bursts", bursts, INK], ["Noted seizures", seizures, PEAK], ["Not analysed", skipped, FAINT]];
  const floor = pen.height - AXIS - 14 * lanes.length - 4;
  rates.forEach((rate, k) => pen.box(BARS, 1, x(k * interval), floor, x(interval) - LEFT - 1, -rate / top * (floor - 6)));
  pen.write(String(Number(top.toPrecision(2))), LEFT - 6, 12, FAINT, "right");
  pen.write("0", LEFT - 6, floor, FAINT, "right");
  lanes.forEach(([name, spans, colour], k) => {
    const y = floor + 4 + 14 * k;
    pen.write(name, LEFT - 6, y + 10, colour, "right");
    if (!spans.length) pen.write("none", LEFT, y + 10);
    for (const [start, stop] of spans) pen.box(colour, 1, x(start), y + 2, Math.max(x(stop) - x(start), 1), 9);
  });
}

/** Waiting marks have a lane of their own, so that colour alone tells nothing. @param {HTMLCanvasElement} canvas @param {Page} page @param {Review} review */
export function drawOverview(canvas, page, { setup, marks }) {
  const pen = new Pen(canvas), x = axis(pen, LEFT, setup.duration), drawn = new Set();
  ["Notes", "To judge", "Judged"].forEach((name, k) => pen.write(name, LEFT - 6, 11 + 14 * k, FAINT, "right"));
  pen.box("#1c63a8", 0.2, x(page.start), 0, Math.max(x(page.seconds) - LEFT, 4), pen.height - AXIS);
  let free = 0;
  for (const [onset, , text] of setup.notes) {
    pen.box(NOTE, 1, x(onset), 2, 1, 11);
    if (x(onset) < free) continue;
    pen.write(text.slice(0, 24), x(onset) + 3, 11, NOTE);
    free = x(onset) + pen.context.measureText(text.slice(0, 24)).width + 10;
  }
  for (const { time, status } of marks) {
    const column = Math.round(x(time)), cell = status === "unseen" ? column : -column;
    if (!drawn.has(cell)) pen.box(COLOURS[status], 1, column - 1, cell > 0 ? 16 : 30, 2, status === "rejected" ? 4 : 10);
    drawn.add(cell);
  }
}
