// One recording's findings as they stand, with its warnings and downloads.
import { ask, options } from "./api.js";
import { $, counted, fill, make } from "./dom.js";
import { drawCourse } from "./draw/course.js";
import { drawPanels, makePanels } from "./draw/pictures.js";
import { chosenSettings, goToControl, showSettings } from "./settings.js";
import { act, say, state, whileHere } from "./state.js";

/** @type {Record<string, string>} */
const FORMATS = { bids: "BIDS table (.tsv)", csv: "CSV", edf: "EDF+ notes", anywave: "AnyWave",
  fif: "MNE (.fif)", "mne-txt": "MNE (.txt)", "mne-csv": "MNE (.csv)", brainstorm: "Brainstorm" };
/** @type {Record<string, string>} */
const CONTROLS = { unit: "Correct the unit", montage: "Choose the montage", channels: "Check the channels",
  notes: "Say what the notes mean" };

/** @type {Findings | null} */
let found = null;

/** @param {Row} recording */
const isAnalysing = (recording) => ["queued", "running"].includes(recording.state);

/** @param {Notice} notice */
function noticeElement({ text, control }) {
  const button = control ? [make("button", { onclick: () => goToControl(control) }, CONTROLS[control])] : [];
  return make("p", { className: "notice" }, `⚠ ${text} `, ...button);
}

/** @param {Recording} recording */
async function showRecording(recording) {
  const base = `api/recordings/${recording.id}`, isDone = recording.state === "done";
  const { downloads } = await whileHere(options()), format = $("#format", HTMLSelectElement);
  found = null;
  $("#headline").textContent = recording.failure ? "It could not be analysed." : isDone ? "Weighing the marks…" : "Analysing…";
  $("#facts").replaceChildren();
  $("#notices").replaceChildren(...(recording.failure ? [recording.failure] : isDone ? recording.notices : []).map(noticeElement));
  Object.assign($("#working"), { hidden: !isAnalysing(recording), value: recording.progress });
  $("#pictures").hidden = true;
  $("#actions").hidden = !isDone;
  $("#review").setAttribute("href", `#${recording.id}/kinds`);
  for (const link of ["#report", "#save-report"]) $(link).setAttribute("href", `${base}/report.html`);
  fill(format, Object.entries(downloads).map(([name, kind]) => [name, FORMATS[kind]]), format.value || undefined);
  const link = () => $("#download").setAttribute("href", `${base}/${format.value}?whole=1`);
  (format.onchange = link)();
  $("#settings").hidden = isAnalysing(recording);
  await showSettings(recording);
  // This may take a pass over the file, during which the links already work.
  if (isDone) showFindings(recording).catch(say);
}

/** @param {Recording} recording */
async function showFindings({ id }) {
  /** @type {Findings} */
  const answer = await whileHere(ask(`recordings/${id}/illustrated`));
  const [headline, ...facts] = answer.sentences;
  found = answer;
  $("#headline").textContent = headline;
  $("#facts").replaceChildren(...facts.map((text) => make("li", {}, text)));
  $("#pictures").hidden = false;
  $("#foci").replaceChildren(...answer.foci.map(({ place, count }, k) => make("article", { className: "card" },
    make("h2", {}, `Focus ${k + 1}: ${place}`, make("small", {}, counted(count, "discharge"))), makePanels())));
  draw();
}

function draw() {
  if (!found) return;
  drawCourse($("#course", HTMLCanvasElement), found);
  found.foci.forEach(({ picture }, k) => drawPanels($("#foci").children[k], picture));
}

/** @type {View} */
export const findings = {
  async open() {
    if (state.recording) await showRecording(state.recording);
  },
  draw,
  async poll() {
    if (!state.recording || !isAnalysing(state.recording)) return;
    /** @type {Recording} */
    const now = await whileHere(ask(`recordings/${state.recording.id}?quick=1`));
    if (isAnalysing(now)) $("#working", HTMLProgressElement).value = now.progress;
    else dispatchEvent(new HashChangeEvent("hashchange"));
  },
};

$("#again").onclick = () => act(async () => {
  await whileHere(ask(`recordings/${state.recording?.id}/run`, chosenSettings()));
  dispatchEvent(new HashChangeEvent("hashchange"));
});
