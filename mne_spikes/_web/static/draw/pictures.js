// Drawing a kind or a focus: its average, its overlaid members and its voltage map.
import { make } from "../dom.js";
import { FAINT, INK, PEAK, Pen } from "./pen.js";

const NEGATIVE = "#2166ac", POSITIVE = "#b2182b", TOP = 16, SECONDS = 0.7;

export function makePanels() {
  const labels = ["The average", "Some members, overlaid", "The voltages at the peak"];
  return make("div", { className: "panels" }, ...labels.map((ariaLabel) => make("canvas", { role: "img", ariaLabel })));
}

/** @param {Element} card @param {Picture} picture */
export function drawPanels(card, picture) {
  const [average, members, map] = card.querySelectorAll("canvas");
  if (average.width === Math.floor(average.clientWidth * devicePixelRatio) && average.dataset.drawn) return;
  average.dataset.drawn = "true";
  drawAverage(new Pen(average), picture);
  drawMembers(new Pen(members), picture);
  drawMap(map, picture.field);
}

/** @param {number[]} values */
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;

/** @param {Pen} pen @param {Picture} picture */
function drawAverage(pen, { average, labels, label, unit }) {
  const left = 46, row = (pen.height - TOP) / (labels.length + 1.2), peak = largest(average.flat());
  pen.write(`Average: ${Number(peak.toPrecision(2))} ${unit}, negative up`, 0, 11, FAINT, "left", pen.width);
  average.forEach((values, k) => {
    const y = TOP + (k + 1.1) * row, colour = labels[k] === label ? PEAK : INK;
    pen.write(labels[k], left - 5, y + 4, colour, "right", left - 6);
    pen.trace(values, (n) => left + n / values.length * (pen.width - left), y, 1.1 * row / peak, colour, 1.1);
  });
}

/** @param {Pen} pen @param {Picture} picture */
function drawMembers(pen, { members, label }) {
  const peaks = members.map(largest).sort((a, b) => a - b), half = (pen.height - TOP) / 2;
  const scale = 0.7 * half / peaks[Math.floor(0.8 * (peaks.length - 1))], bar = 0.1 / SECONDS * pen.width;
  for (const values of members) pen.trace(values, (n) => n / values.length * pen.width, TOP + half, scale, "#1a1a1a55");
  pen.write(`${members.length} of them on ${label}`, 0, 11);
  pen.box(FAINT, 1, pen.width - bar, pen.height - 2, bar, 2);
  pen.write("0.1 s", pen.width - bar - 4, pen.height - 1, FAINT, "right");
}

/** @param {HTMLCanvasElement} canvas @param {Site[]} field */
export function drawMap(canvas, field) {
  const pen = new Pen(canvas), top = largest(field.map(({ value }) => value));
  const sites = field.map((site) => ({ ...site, value: site.value / top }));
  pen.write("Blue is negative", pen.width / 2, 11, FAINT, "center");
  if (sites.every(({ direction }) => direction)) drawHead(pen, sites);
  else drawContacts(pen, sites);
}

/** A bar for each contact: negative to the left. @param {Pen} pen @param {Site[]} sites */
function drawContacts(pen, sites) {
  const left = 44, row = Math.min((pen.height - TOP) / sites.length, 18), half = (pen.width - left) / 2;
  pen.context.font = `${Math.min(row + 1, 11)}px system-ui, sans-serif`;
  sites.forEach(({ label, value }, k) => {
    pen.write(label, left - 4, TOP + (k + 0.85) * row, INK, "right", left - 4);
    pen.box(value < 0 ? NEGATIVE : POSITIVE, 1, left + half, TOP + k * row + 1, value * half, row - 2);
  });
  pen.box(FAINT, 1, left + half, TOP, 1, row * sites.length);
}

/** From above, with the nose up. @param {Pen} pen @param {Site[]} field */
function drawHead(pen, field) {
  const { context } = pen, radius = Math.min(pen.width, pen.height - TOP - 8) / 2 - 2;
  const middle = pen.width / 2, level = TOP + 8 + radius, reach = radius ** 2 / field.length * 2.2;
  const sites = field.map(({ label, value, direction }) => {
    const [right, front, up] = direction ?? [0, 0, 1];
    const out = Math.acos(Math.min(up, 1)) / 2 * radius, turn = Math.atan2(front, right);
    return { label, value, x: middle + out * Math.cos(turn), y: level - out * Math.sin(turn) };
  });
  context.save();
  context.arc(middle, level, radius, 0, 2 * Math.PI);
  context.clip();
  for (let x = Math.floor(middle - radius); x < middle + radius; x += 2) {
    for (let y = Math.floor(level - radius); y < level + radius; y += 2) {
      let sum = 0, total = 0;
      for (const site of sites) {
        const weight = Math.exp(-((site.x - x) ** 2 + (site.y - y) ** 2) / reach) + 1e-12;
        [sum, total] = [sum + weight * site.value, total + weight];
      }
      pen.box(sum < 0 ? NEGATIVE : POSITIVE, Math.min(Math.abs(sum / total), 1), x, y, 2, 2);
    }
  }
  context.restore();
  context.moveTo(middle - 8, level - radius);
  context.lineTo(middle, level - radius - 8);
  context.lineTo(middle + 8, level - radius);
  Object.assign(context, { strokeStyle: INK, font: "9px system-ui, sans-serif" }).stroke();
  for (const site of sites) pen.write(sites.length > 32 ? "·" : site.label, site.x, site.y + 3, INK, "center");
}
