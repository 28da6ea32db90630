// Sending dropped files, a recording at a time. It goes on wherever the reader is.
import { ask, options, send } from "./api.js";
import { $, counted, make } from "./dom.js";
import { say } from "./state.js";

/** @typedef {Map<string, File>} Files By their paths within what was dropped. */

let queue = Promise.resolve(), waiting = 0;

/** @param {string} text */
function report(text) {
  $("#problems").append(make("li", {}, text));
  $("#problems").hidden = false;
  if ($("#worklist").hidden) say(text);
}

/** @param {Files} files */
async function upload(files) {
  if (!files.size) return;
  /** @type {{recordings: string[][], problems: string[], ignored: string[]}} */
  const { recordings, problems, ignored } = await ask("sets", [...files.keys()]);
  problems.forEach(report);
  if (ignored.length) {
    const names = ignored.slice(0, 8).join(", ") + (ignored.length > 8 ? ", …" : "");
    report(`${counted(ignored.length, "file")} of no recording, and not sent: ${names}`);
  }
  for (const [k, paths] of recordings.entries()) {
    const own = paths.flatMap((path) => files.get(path) ?? []);
    await sendOne(own, `${k + 1} of ${recordings.length}`).catch((error) => report(`${paths[0]}: ${error.message}`));
  }
}

/** @param {File[]} files @param {string} turn */
async function sendOne(files, turn) {
  const { limits } = await options();
  if (files.reduce((sum, file) => sum + file.size, 0) > limits.size) {
    throw new Error(`A recording may have at most ${limits.size / 1e9} GB.`);
  }
  await send(files, (share) => $("#sending").textContent = `Sending ${turn}: ${Math.round(100 * share)} %`);
}

/** @param {Files | Promise<Files>} files */
function enqueue(files) {
  if (!waiting++) Object.assign($("#problems"), { hidden: true, textContent: "" });
  Object.assign($("#sending"), { hidden: false, textContent: "Sending…" });
  queue = queue.then(async () => upload(await files)).catch((error) => report(error.message))
    .finally(() => $("#sending").hidden = !--waiting);
}

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<[string, File][]>}
 */
async function filesIn(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return [[entry.fullPath.slice(1), file]];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader(), found = [];
  for (;;) { // a folder is listed in portions
    /** @type {FileSystemEntry[]} */
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!entries.length) return found;
    for (const inner of entries) found.push(...await filesIn(inner));
  }
}

/** @param {Iterable<File>} files @returns {Files} */
const byPath = (files) => new Map([...files].map((file) => [file.webkitRelativePath || file.name, file]));

/** @param {DataTransfer} transfer */
async function dropped(transfer) {
  const entries = [...transfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (!entries.some((entry) => entry.isDirectory)) return byPath(transfer.files);
  return new Map((await Promise.all(entries.map(filesIn))).flat());
}

for (const [button, selector] of [["#choose", "#files"], ["#choose-folder", "#folder"]]) {
  const input = $(selector, HTMLInputElement);
  $(button).onclick = () => input.click();
  input.onchange = () => {
    enqueue(byPath(input.files ?? []));
    input.value = "";
  };
}
for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
  addEventListener(name, (event) => {
    event.preventDefault();
    $("#drop").classList.toggle("over", name === "dragover");
    if (name === "drop" && event.dataTransfer && !$("#worklist").hidden) enqueue(dropped(event.dataTransfer));
  });
}
addEventListener("beforeunload", (event) => waiting && event.preventDefault());
