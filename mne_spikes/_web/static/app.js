// Choosing the screen by the address, handing it keys, and keeping it fresh.
import { ask } from "./api.js";
import { $ } from "./dom.js";
import { findings } from "./findings.js";
import { kinds } from "./kinds.js";
import { members } from "./members.js";
import { Left, act, render, say, state, whileHere } from "./state.js";
import { viewer } from "./viewer.js";
import { worklist } from "./worklist.js";

/** @type {Record<string, View>} By the id of their elements. */
const VIEWS = { worklist, findings, kinds, members, viewer };
/** @type {Record<string, string>} By their word in the address. */
const SCREENS = { kinds: "kinds", kind: "members", review: "viewer" };
const POLL = 1000; // milliseconds
const ONCE_A_PRESS = ["a", "r", "z", "y", "x", "Delete"];

function route() {
  const [id = "", word = "", part = ""] = location.hash.slice(1).split("/");
  Object.assign(state, { visit: state.visit + 1, view: null, busy: false });
  if (state.recording?.id !== id) Object.assign(state, { recording: null, review: null });
  show(null);
  return act(async () => {
    /** @type {Recording | null} */
    const recording = id ? await whileHere(ask(`recordings/${encodeURIComponent(id)}?quick=1`)) : null;
    const isDone = recording?.state === "done";
    if (!isDone || recording.run !== state.review?.setup.run) state.review = null;
    state.recording = recording;
    const name = !recording ? "worklist" : (isDone && SCREENS[word]) || "findings";
    show(name, false);
    await VIEWS[name].open(id, part);
    state.view = VIEWS[name];
    show(name);
  });
}

/**
 * A screen is laid out while it loads, but not seen: it still holds the last recording.
 * @param {string | null} name
 */
function show(name, isLoaded = true) {
  const { recording } = state;
  for (const main of document.querySelectorAll("main")) {
    main.hidden = main.id !== name;
    main.style.visibility = isLoaded ? "" : "hidden";
  }
  document.title = recording ? `${recording.name} – mne-spikes` : "mne-spikes";
  $("#name").textContent = recording?.name ?? "";
  $("#tabs").hidden = recording?.state !== "done";
  for (const [tab, path] of [["findings", ""], ["kinds", "/kinds"], ["viewer", "/review"]]) {
    $(`#to-${tab}`).setAttribute("href", `#${recording?.id}${path}`);
    $(`#to-${tab}`).ariaCurrent = String(tab === (name === "members" ? "kinds" : name));
  }
  render();
}

/** Whatever fails here is tried again at the next turn. */
async function poll(hadFailed = false) {
  let hasFailed = false;
  try {
    if (!state.busy && !document.hidden) await state.view?.poll?.();
    if (hadFailed && /^The server d\w+ not answer/.test($("#message").textContent ?? "")) say(null);
  } catch (error) {
    hasFailed = !(error instanceof Left);
    if ($("#message").hidden) say(error);
  }
  setTimeout(() => poll(hasFailed), POLL);
}

/** @param {string} key */
function press(key) {
  const action = state.view?.keys?.[key];
  if (action) act(action);
  return Boolean(action);
}

addEventListener("keydown", (event) => {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const target = /** @type {Element} */ (event.target);
  // A menu keeps the keys that move in it. Its letters would change it unseen.
  const isTyping = target.matches("input") || (target.matches("select") && key.length > 1);
  const isShortcut = event.altKey || ((event.ctrlKey || event.metaKey) && key !== "z");
  if (isTyping && key === "Escape") /** @type {HTMLElement} */ (target).blur();
  if (isTyping || isShortcut || !state.view?.keys?.[key]) return;
  event.preventDefault();
  if (!(event.repeat && ONCE_A_PRESS.includes(key))) press(key);
});
addEventListener("click", (event) => {
  const button = /** @type {Element} */ (event.target).closest("[data-key]");
  const key = button?.getAttribute("data-key");
  // The second click of a double one would judge the next mark unseen.
  if (key && !(event.detail > 1 && ONCE_A_PRESS.includes(key))) press(key);
});
addEventListener("hashchange", route);
addEventListener("resize", () => press("Resize") || render());
route().then(() => poll());
