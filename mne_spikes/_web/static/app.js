// The list of recordings, and one recording's findings.
import { $, ask, complain, fill, make, send } from "./common.js";
import { openViewer } from "./viewer.js";

const TYPES = { eeg: "Scalp", seeg: "Depth", ecog: "Grid or strip", ecg: "ECG", eog: "EOG",
  emg: "EMG", misc: "Other", bad: "Bad" };
const FORMATS = { bids: "BIDS table (.tsv)", csv: "CSV", edf: "EDF+ notes", anywave: "AnyWave",
  fif: "MNE (.fif)", "mne-txt": "MNE (.txt)", "mne-csv": "MNE (.csv)", brainstorm: "Brainstorm" };
const VERDICTS = { doubtful: "No convincing spikes", none: "No spikes found" };
const options = await ask("options");
let timer, visit = 0;

const isBusy = (entry) => entry.state === "queued" || entry.state === "running";
const caught = (action) => (...given) => action(...given).catch(complain);

async function route() {
  const [id, tab] = location.hash.slice(1).split("/"), own = ++visit;
  clearTimeout(timer);
  const content = await ask(id ? `recordings/${encodeURIComponent(id)}` : "recordings");
  if (own !== visit) return;
  const view = !id ? "home" : tab && content.state === "done" ? "viewer" : "result";
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== view;
  $("#name").textContent = id ? content.name : "";
  $("#tabs").hidden = content.state !== "done";
  Object.assign($("#to-findings"), { href: `#${id}`, ariaCurrent: view === "result" });
  Object.assign($("#to-review"), { href: `#${id}/review`, ariaCurrent: view === "viewer" });
  if ([content].flat().some(isBusy)) timer = setTimeout(caught(route), 700);
  if (view === "home") showList(content);
  else if (view === "result") await showResult(content, () => own === visit);
  else await openViewer(id);
}

function outcome(entry) {
  if (entry.state === "queued") return "Waiting";
  if (entry.state === "running") return make("progress", { value: entry.progress });
  if (entry.state === "failed") return make("span", { className: "failed" }, entry.reason);
  return VERDICTS[entry.verdict] ?? `Spikes${entry.focus ? `: ${entry.focus}` : ""}`;
}

function showList(entries) {
  const remove = caught(async (entry) => {
    if (!confirm(`Delete ${entry.name}, with its marks and reviews?`)) return;
    await ask(`recordings/${entry.id}`, "DELETE");
    await route();
  });
  $("#list").hidden = !entries.length;
  $("#list tbody").replaceChildren(...entries.map((entry) => make("tr", {}, ...[
    make("a", { href: `#${entry.id}` }, entry.name),
    new Date(1000 * entry.created).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }),
    outcome(entry),
    make("button", { onclick: () => remove(entry) }, "Delete"),
  ].map((cell) => make("td", {}, cell)))));
}

async function showResult(entry, isCurrent) {
  const base = `recordings/${entry.id}`, isDone = entry.state === "done";
  $("#headline").textContent = entry.state === "failed" ? "It could not be analysed." : "Analysing…";
  $("#facts").replaceChildren(...entry.reason ? [make("li", {}, entry.reason)] : []);
  $("#warnings").replaceChildren(...(isDone ? entry.warnings : []).map((text) => make("p", {}, text)));
  Object.assign($("#working"), { hidden: !isBusy(entry), value: entry.progress });
  $("#actions").hidden = !isDone;
  $("#review").href = `#${entry.id}/review`;
  $("#report").href = $("#save-report").href = `api/${base}/report.html`;
  $("#format").onchange = () => $("#download").href = `api/${base}/${$("#format").value}`;
  $("#format").onchange();
  showSettings(entry);
  if (!isDone) return;
  const [headline, ...facts] = await ask(`${base}/findings`);
  if (!isCurrent()) return;
  $("#headline").textContent = headline;
  $("#facts").replaceChildren(...facts.map((text) => make("li", {}, text)));
}

function showSettings(entry) {
  const changes = new Map(), kinds = options.types.map((kind) => [kind, TYPES[kind]]);
  $("#settings").hidden = isBusy(entry) || !entry.channels.length;
  $("#channels").replaceChildren(...entry.channels.map(([name, kind]) => {
    const select = make("select", { onchange: () => changes.set(name, select.value) });
    return make("label", {}, name, fill(select, kinds, kind in TYPES ? kind : kind === "dbs" ? "seeg" : "misc"));
  }));
  $("#method").value = entry.method;
  $("#again").onclick = caught(async () => {
    const settings = { method: $("#method").value, types: Object.fromEntries(changes) };
    await ask(`recordings/${entry.id}/run`, "POST", settings);
    await route();
  });
}

async function upload(files) {
  const size = files.reduce((sum, file) => sum + file.size, 0), bar = $("#sending");
  complain(null);
  if (!files.length) return;
  if (size > options.limits.size) throw new Error("That is more than one upload may have.");
  Object.assign(bar, { hidden: false, value: 0 });
  try {
    location.hash = (await send(files, (share) => bar.value = share)).id;
  } finally {
    bar.hidden = true;
    $("#files").value = "";
  }
}

fill($("#method"), options.methods.map((name) => [name, name === "auto" ? "Default" : name]));
fill($("#format"), Object.entries(options.downloads).map(([name, kind]) => [name, FORMATS[kind]]));
$("#limits").textContent = "EDF, BDF, BrainVision, Micromed, Nihon Kohden, Persyst, EEGLAB or FIF. "
  + `Up to ${options.limits.size / 1e9} GB in ${options.limits.files} files.`;
$("#choose").onclick = () => $("#files").click();
$("#files").onchange = caught(() => upload([...$("#files").files]));
$("#simulate").onclick = caught(async () => location.hash = (await ask("simulated", "POST")).id);
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    event.preventDefault();
    $("#drop").classList.toggle("over", name === "dragover");
    if (name === "drop" && !$("#home").hidden) upload([...event.dataTransfer.files]).catch(complain);
  });
}
addEventListener("hashchange", () => { complain(null); route().catch(complain); });
route().catch(complain);
