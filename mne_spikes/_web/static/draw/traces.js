// Drawing a page of EEG with its marks, and a small excerpt round one mark.
import { written } from "../times.js";
import { FAINT, INK, NOTE, PEAK, Pen } from "./pen.js";

export const LEFT = 92, BAND = 0.06; // pixels for the labels, and seconds on each side of a mark
export const COLOURS = { unseen: "#d99a00", confirmed: "#1f8a4c", rejected: "#7d8894", gone: "" };
const SIGNS = { unseen: "?", confirmed: "✓", rejected: "✗", gone: "" };
const TOP = 46, MM = 96 / 25.4, LOWEST_ROW = 21;

/** @param {HTMLCanvasElement} canvas */
export const rowsThatFit = (canvas) => Math.max(Math.floor((canvas.clientHeight - TOP) / LOWEST_ROW), 1);

/** @param {HTMLCanvasElement} canvas @param {Page} page */
const rowHeight = (canvas, page) => (canvas.clientHeight - TOP) / (page.traces.length + 0.5);

/** @param {HTMLCanvasElement} canvas @param {Page} page @param {MouseEvent} event */
export function pointedAt(canvas, page, { offsetX, offsetY }) {
  const pixel = page.seconds / (canvas.clientWidth - LEFT);
  /** @type {Trace | undefined} */
  const trace = page.traces[Math.round((offsetY - TOP) / rowHeight(canvas, page) - 0.75)];
  return offsetX < LEFT ? null : { time: page.start + (offsetX - LEFT) * pixel, trace, pixel };
}

/** @param {HTMLCanvasElement} canvas @param {Page} page @param {Review} review */
export function sensitivity(canvas, page, { setup, gain }) {
  const trace = page.traces[0], perMm = 1e6 * trace.scale / gain / rowHeight(canvas, page) * MM;
  return setup.volts && !trace.family.startsWith("MEG") ? `${Number(perMm.toPrecision(2))} µV/mm` : "Unit unknown";
}

/** @param {HTMLCanvasElement} canvas @param {Page} page @param {Review} review */
export function drawTraces(canvas, page, { setup, marks, current, gain }) {
  const pen = new Pen(canvas), perSecond = (pen.width - LEFT) / page.seconds;
  /** @param {number} time */
  const x = (time) => LEFT + (time - page.start) * perSecond;
  /** @param {number} start */
  const isShown = (start, stop = start) => stop >= page.start && start <= page.start + page.seconds;
  for (let k = 0; k < page.seconds; k++) {
    pen.box("#d5d5cc", 1, x(page.start + k), 18, 1, pen.height);
    if (k % Math.ceil(70 / perSecond) === 0) pen.write(written(page.start + k), x(page.start + k) + 3, 27);
  }
  for (const [onset, length, text] of setup.notes.filter(([start, seconds]) => isShown(start, start + seconds))) {
    const from = Math.max(x(onset), LEFT);
    pen.box(NOTE, 0.25, from, 0, x(onset + length) - from, 16);
    pen.box(NOTE, 0.8, from, 0, 1, pen.height);
    pen.write(text.slice(0, 60), from + 3, 12, NOTE);
  }
  for (const mark of marks.filter(({ time }) => isShown(time))) {
    const left = x(mark.time - BAND), width = 2 * BAND * perSecond, isCurrent = mark === current;
    pen.box(COLOURS[mark.status], isCurrent ? 0.3 : 0.14, left, TOP, width, pen.height);
    pen.box(isCurrent ? INK : COLOURS[mark.status], 1, x(mark.time) - 7, TOP - 14, 14, 14);
    pen.write(SIGNS[mark.status], x(mark.time), TOP - 3, "white", "center");
  }
  const peak = current && isShown(current.time) ? current.channel : "";
  drawRows(pen, page, { left: LEFT, top: TOP, gain, peak });
}

/** @param {HTMLCanvasElement} canvas @param {Excerpt} excerpt @param {number} gain */
export function drawExcerpt(canvas, excerpt, gain) {
  const pen = new Pen(canvas), left = 50, width = 2 * BAND / excerpt.seconds * (pen.width - left);
  pen.box(COLOURS.unseen, 0.16, (left + pen.width - width) / 2, 0, width, pen.height);
  drawRows(pen, excerpt, { left, top: 4, gain, peak: "" });
}

/**
 * @param {Pen} pen
 * @param {Excerpt} excerpt
 * @param {{left: number, top: number, gain: number, peak: string}} layout
 */
function drawRows(pen, { traces, times, values, seconds }, { left, top, gain, peak }) {
  const row = (pen.height - top) / (traces.length + 0.5), perSecond = (pen.width - left) / seconds;
  let chains = 0;
  traces.forEach((trace, k) => {
    chains += Number(k > 0 && trace.chain !== traces[k - 1].chain);
    const isPeak = trace.contacts.includes(peak), isHeart = trace.family === "ECG";
    const colour = isPeak ? PEAK : isHeart ? FAINT : [INK, "#173a8a"][chains % 2], y = top + (k + 0.75) * row;
    pen.write(`${isPeak ? "▸ " : ""}${trace.label}`, left - 5, y + 4, colour, "right", left - 6);
    pen.trace(values.subarray(k * times.length, (k + 1) * times.length), (n) => left + times[n] * perSecond,
      y, row / trace.scale * (isHeart ? 1 : gain), colour);
  });
}
