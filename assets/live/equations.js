// Keeps the editor of equations and the view's text in step. Only a move to another view ever changes what was typed.
import { edit } from "./controls.js";
import { onNavigated } from "./dash.js";
import { makeEditor } from "./editor.js";
import { emit, on } from "./events.js";
import { around, barHeight, find, findAll, writeMessage } from "./site.js";
import { held, writeAddress } from "./view.js";

/** @typedef {{text: string, of: (string | null)[], kinds?: Record<string, string>, fault?: import("./editor.js").Fault}} Reading */

const PAUSE = 250; // Milliseconds without a key, after which the text is sent.
const ROOM = 420; // Pixels of the first chart that a drag should have in sight.
const LIBRARY = new URL("../vendor/codemirror.js", import.meta.url).href;
const NO_EDITOR = "The editor could not be loaded. Check that the server is running, and reload the page.";

/** @type {ReturnType<typeof makeEditor> | null} */
let editor = null;
/** @type {any} */
let library;
/** @type {Reading | null} What the server last made of a text. */
let reading = null;
/** @type {Reading | null} */
let marked = null;
/** @type {string | null} The example and text of the view that the editor's own text stems from. */
let origin = null;
/** @type {Record<string, string>} What was held or chosen for names that the text has lost, perhaps for a moment. */
let aside = {};
/** @type {Record<string, string>} */
let sent = {};
/** @type {ReturnType<typeof setTimeout> | undefined} */
let pausing;
/** @type {ReturnType<typeof setInterval> | undefined} */
let ticking;
let expected = 1;

const inView = () => JSON.stringify([held.view.get("example"), held.view.get("text")]);

/** @param {string} message */
const say = (message) => writeMessage(find(".text-fault"), message);

/** @param {string} text */
function send(text) {
  const known = reading && JSON.stringify(reading.of) === inView() ? reading : null;
  if (!text.trim() || text === (held.view.get("text") ?? known?.text) || origin !== inView()) return;
  emit("typed");
  edit({ ...aside, text });
  [origin, sent, aside] = [inView(), Object.fromEntries(held.view), {}];
  if (known?.fault) writeAddress(true); // Back passes over the slips.
}

/** @param {string} text @param {boolean} now */
function typed(text, now) {
  const waiting = pausing;
  clearTimeout(pausing);
  pausing = now ? undefined : setTimeout(() => typed(text, true), PAUSE);
  if (now && waiting) send(text);
  if (!now) marked = null;
  else show();
}

function show() {
  const parent = find(".editor");
  if (!parent || !library || !reading || JSON.stringify(reading.of) !== inView()) return;
  if (!editor || !parent.firstChild) {
    editor?.destroy();
    editor = makeEditor(library, parent, reading.text, typed);
    marked = null;
  } else if (origin !== inView()) {
    editor.load(reading.text);
    aside = {};
  }
  origin = inView();
  if (marked === reading) return;
  if (reading.kinds) editor.know(reading.kinds);
  const blank = !editor.text().trim();
  if (editor.text() !== reading.text.replace(/\r\n?/g, "\n") && !blank) return; // The typing has gone on.
  marked = reading;
  editor.mark(blank ? undefined : reading.fault);
  say(blank ? "" : (reading.fault?.message ?? ""));
}

/** The server keeps nothing between rounds, so the bar goes by the fit's expected time. @param {boolean} working */
function showProgress(working) {
  clearInterval(ticking);
  const start = performance.now(), bar = find(".progress progress"), words = find(".progress span");
  if (!working || !bar || !words) return;
  ticking = setInterval(() => {
    const seconds = (performance.now() - start) / 1000;
    bar.setAttribute("value", String((0.95 * seconds) / (seconds + expected)));
    words.textContent = `Fitting: ${Math.floor(seconds)} s`;
  }, 100);
}

on("opened", async () => {
  editor?.destroy();
  [editor, reading, origin, aside] = [null, null, null, {}];
  if (!find(".editor")) return;
  library ??= await import(LIBRARY).catch(() => say(NO_EDITOR));
  show();
});
on("data:equations", (/** @type {Reading} */ told) => (reading = told));
on("data:fitting", (/** @type {number} */ seconds) => (expected = seconds));
on("frame", (/** @type {import("./types.js").Frame} */ frame) => {
  if (!find(".editor")) return;
  for (const name of frame.drops ?? []) if (name in sent && !held.view.has(name)) aside[name] = sent[name];
  find(".page")?.classList.toggle("slip", Boolean(frame.error && reading?.fault));
  showProgress(Boolean(frame.progress));
  show();
});
// The model stands above the charts, and the sliders stay where they are when the page scrolls.
on("grabbed", () => {
  const chart = findAll(".card.has-figure").find((card) => card.offsetParent), tabs = find(".tabs");
  const beside = find(".editor") && getComputedStyle(find(".side") ?? document.body).position === "sticky";
  if (!beside || !chart || !tabs || chart.getBoundingClientRect().top < innerHeight - ROOM) return;
  scrollBy(0, tabs.getBoundingClientRect().top - barHeight());
});
document.addEventListener("focusin", (event) => around(event, ".typing")?.classList.toggle("touched", true));
on("action:fit", () => (aside = {}));
on("action:cancel", () => {
  clearInterval(ticking);
  if (find(".editor")) find(".progress span")?.replaceChildren("The fit was cancelled.");
});
on("action:own-file", () => findAll(".typing ~ .choose > .drop-zone input")[0]?.click());
onNavigated(() => {
  clearTimeout(pausing);
  clearInterval(ticking);
  [pausing, origin, marked] = [undefined, null, null];
});
