// Drawing the traces, the overview and the voltage map.

export const LEFT = 92, TOP = 34;
const COLOURS = { unseen: "#f0b400", confirmed: "#1f9d55", rejected: "#9aa5b1" };
const MM = 96 / 25.4;

function fresh(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas, pen = canvas.getContext("2d");
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  return [pen, width, height];
}

function box(pen, colour, alpha, ...place) {
  Object.assign(pen, { fillStyle: colour, globalAlpha: alpha });
  pen.fillRect(...place);
  pen.globalAlpha = 1;
}

function write(pen, text, x, y, colour, textAlign = "left", most = undefined) {
  Object.assign(pen, { fillStyle: colour, textAlign });
  pen.fillText(text, x, y, most);
}

// The time of day if the file has one, and otherwise the time since the start.
export function clock(setup, time, decimals = 0) {
  const gaps = setup.gaps.reduce((sum, [at, length]) => sum + (at <= time ? length : 0), 0);
  const seconds = setup.clock === null ? time : (setup.clock + time + gaps) % 86400;
  const fields = new Date(1000 * seconds).toISOString().slice(14, decimals ? 20 + decimals : 19);
  return `${Math.floor(seconds / 3600)}:${fields}`;
}

export const rowHeight = (canvas, page) => (canvas.clientHeight - TOP) / (page.traces.length + 0.5);

export function sensitivity(canvas, { setup, page, gain }) {
  const trace = page.traces[0], perMm = 1e6 * trace.scale / gain / rowHeight(canvas, page) * MM;
  const isVolts = setup.volts && !trace.family.startsWith("MEG");
  return isVolts ? `${Number(perMm.toPrecision(2))} µV/mm` : "Unit unknown";
}

export function drawTraces(canvas, { setup, page, marks, current, gain }) {
  const [pen, width, height] = fresh(canvas), row = rowHeight(canvas, page);
  const perSecond = (width - LEFT) / page.seconds, x = (time) => LEFT + (time - page.start) * perSecond;
  const isShown = (start, stop) => stop >= page.start && start <= page.start + page.seconds;
  for (let k = 0; k < page.seconds; k++) {
    box(pen, "#d5d5cc", 1, x(page.start + k), TOP - 16, 1, height);
    if (k % Math.ceil(70 / perSecond) === 0) write(pen, clock(setup, page.start + k), x(page.start + k) + 3, TOP - 6, "#66727f");
  }
  for (const [onset, length, text] of setup.notes.filter(([t, d]) => isShown(t, t + d))) {
    const from = Math.max(x(onset), LEFT);
    box(pen, "#7b4fb8", /^(comment\/)?bad/i.test(text) ? 0.12 : 0, from, 0, x(onset + length) - from, height);
    box(pen, "#7b4fb8", 0.8, from, 0, 1, height);
    write(pen, text.slice(0, 60), from + 3, 12, "#7b4fb8");
  }
  for (const mark of marks.filter(({ time }) => isShown(time, time))) {
    const band = [x(mark.time - 0.06), TOP, 0.12 * perSecond];
    box(pen, COLOURS[mark.status], mark === current ? 0.3 : 0.14, ...band, height);
    box(pen, COLOURS[mark.status], 1, ...band, mark === current ? 8 : 3);
  }
  let chains = 0;
  page.traces.forEach((trace, k) => {
    chains += k > 0 && trace.chain !== page.traces[k - 1].chain;
    const isPeak = current && isShown(current.time, current.time) && trace.contacts.includes(current.channel);
    const colour = isPeak ? "#c0392b" : trace.family === "ECG" ? "#2f6f4f" : ["#1a1a1a", "#173a8a"][chains % 2];
    const y = TOP + (k + 0.75) * row, size = row / trace.scale * (trace.family === "ECG" ? 1 : gain);
    const values = page.values.subarray(k * page.times.length, (k + 1) * page.times.length);
    write(pen, trace.label, LEFT - 6, y + 4, colour, "right", LEFT - 10);
    Object.assign(pen, { strokeStyle: colour, lineWidth: 0.8 });
    pen.beginPath();
    // A canvas counts downwards, so this is negative up.
    values.forEach((value, n) => pen[Number.isNaN(values[n - 1]) ? "moveTo" : "lineTo"](
      LEFT + page.times[n] * perSecond, y + value * size));
    pen.stroke();
  });
}

export function drawOverview(canvas, { setup, page, marks }) {
  const [pen, width, height] = fresh(canvas), perSecond = (width - LEFT) / setup.duration;
  write(pen, "Whole file", LEFT - 6, height / 2 + 4, "#66727f", "right");
  box(pen, "#1c63a8", 0.18, LEFT + page.start * perSecond, 0, Math.max(page.seconds * perSecond, 4), height);
  for (const mark of marks) box(pen, COLOURS[mark.status], 1, LEFT + mark.time * perSecond - 1, 6, 2, height - 12);
}

export function drawMap(canvas, field) {
  const pen = canvas.getContext("2d"), middle = canvas.width / 2, radius = 0.86 * middle;
  const top = Math.max(...field.map(({ value }) => Math.abs(value))) || 1;
  const sites = field.map(({ label, value, direction: [right, front, up] }) => {
    const out = Math.acos(Math.min(up, 1)) / 2 * radius, turn = Math.atan2(front, right);
    return { label, value: value / top, x: middle + out * Math.cos(turn), y: middle - out * Math.sin(turn) };
  });
  pen.reset();
  pen.save();
  pen.arc(middle, middle, radius, 0, 2 * Math.PI);
  pen.clip();
  const reach = radius ** 2 / sites.length * 2.2;
  for (let x = 0; x < canvas.width; x += 4) {
    for (let y = 0; y < canvas.height; y += 4) {
      const weights = sites.map((site) => Math.exp(-((site.x - x) ** 2 + (site.y - y) ** 2) / reach) + 1e-12);
      const value = sites.reduce((sum, site, k) => sum + weights[k] * site.value, 0) / weights.reduce((a, b) => a + b);
      box(pen, value < 0 ? "#2166ac" : "#b2182b", Math.min(Math.abs(value), 1), x, y, 4, 4);
    }
  }
  pen.restore();
  pen.moveTo(middle - 18, middle - radius);
  pen.lineTo(middle, 6);
  pen.lineTo(middle + 18, middle - radius);
  Object.assign(pen, { lineWidth: 2, font: "19px system-ui, sans-serif" }).stroke();
  for (const site of sites) write(pen, sites.length > 32 ? "·" : site.label, site.x, site.y + 6, "#111", "center");
}
