// The corrections and the method, with which a recording can be analysed again.
import { options } from "./api.js";
import { $, fill, make } from "./dom.js";
import { whileHere } from "./state.js";

/** @type {Record<string, string>} */
const TYPES = { eeg: "Scalp", seeg: "Depth", ecog: "Grid or strip", ecg: "ECG", eog: "EOG",
  emg: "EMG", misc: "Other", bad: "Bad" };
const MENUS = ["method", "montage", "unit"];
/** @type {Record<string, Map<string, string>>} Only what the reader changed is sent. */
const changes = { types: new Map(), notes: new Map() };

/**
 * @param {string} selector
 * @param {Map<string, string>} changed
 * @param {[string, string][]} rows Names and their values.
 * @param {[string, string][]} choices
 */
function showMenus(selector, changed, rows, choices) {
  changed.clear();
  $(selector).hidden = !rows.length;
  $(`${selector} div`).replaceChildren(...rows.map(([name, value]) => {
    const select = make("select", { ariaLabel: name, onchange: () => changed.set(name, select.value) });
    return make("label", {}, name.slice(0, 60), fill(select, value ? choices : [["", "Not understood"], ...choices], value));
  }));
}

/** @param {Recording} recording */
export async function showSettings(recording) {
  const { purposes, types, meanings } = await whileHere(options()), method = $("#method", HTMLSelectElement);
  fill(method, Object.keys(purposes).map((name) => [name, name === "auto" ? "Default" : name]), recording.method);
  (method.onchange = () => $("#purpose").textContent = purposes[method.value])();
  $("#montage", HTMLSelectElement).value = recording.montage;
  $("#unit", HTMLSelectElement).value = recording.unit;
  showMenus("#channels", changes.types,
    recording.channels.map(([name, kind]) => [name, kind in TYPES ? kind : kind === "dbs" ? "seeg" : "misc"]),
    types.map((kind) => [kind, TYPES[kind]]));
  showMenus("#notes", changes.notes,
    recording.notes.map(([text, meaning]) => [text, meaning ?? ""]),
    meanings.map((meaning) => [meaning, meaning.replace(/(.*)-end/, "end of $1")]));
}

export function chosenSettings() {
  return Object.fromEntries([
    ...MENUS.map((name) => [name, $(`#${name}`, HTMLSelectElement).value]),
    ...Object.entries(changes).map(([name, changed]) => [name, Object.fromEntries([...changed].filter(([, value]) => value))]),
  ]);
}

/** @param {string} name */
export function goToControl(name) {
  const control = $(`#${name}`);
  control.scrollIntoView({ block: "center" });
  (control.querySelector("select") ?? control).focus();
}
