// Keeps the open page in step with its view: through the prefetcher while a slider moves, and else through the gate.
import { askForFrames } from "./asking.js";
import { chartsDrawn } from "./charts.js";
import { actions, resetControls, showChosen, trackOf } from "./controls.js";
import { onNavigated } from "./dash.js";
import { on } from "./events.js";
import { draw, shown } from "./frames.js";
import { Gate, REST } from "./gate.js";
import { changed, isUpload, toDefaults } from "./query.js";
import { Prefetcher } from "./prefetch.js";
import { find, now } from "./site.js";
import { grip, likelySliders } from "./slider.js";
import { slotsInView } from "./slots.js";
import { change, held, query, readAddress, writeAddress } from "./view.js";

const STILL = 60; // Milliseconds without a move, after which a pointer has stopped.
const KEY_REST = 450; // Longer than most pauses between two presses, which the deferred parts would hold up.
const DWELL = 80, IDLE = 250; // After which a pointer is on a slider rather than crossing it, and a new page is being read.
const HEAVY = 2000; // A view that took this long gets no frames that nobody has asked for.

let first = true, sliding = false, round = 0;
let unread = true, heavy = false;
let typed = false; // The view has a new text, whose first frame brings the main chart alone.
let inView = { visible: [""], width: 0 };
let context = ""; // What prepared frames depend on. A table that has come into sight is no reason to fetch them all again.
/** @type {import("./types.js").Failure | undefined} */
let failure;
/** @type {Record<string, ReturnType<typeof setTimeout>>} */
const timers = {};

/** @param {string} name @param {number} delay @param {() => unknown} work */
function later(name, delay, work) {
  clearTimeout(timers[name]);
  timers[name] = setTimeout(work, delay);
}

/** The page is busy until its charts are drawn too. @param {"waiting" | "pausing" | "done"} state */
async function tell(state) {
  const own = ++round;
  if (find(".page")?.getAttribute("aria-busy") !== "true") find(".page")?.setAttribute("aria-busy", "true");
  later("slow", state === "waiting" ? 400 : 0, () => document.body.classList.toggle("slow", state === "waiting"));
  if (state !== "done") return;
  await chartsDrawn();
  if (own !== round) return;
  find(".page")?.setAttribute("aria-busy", "false");
  if (unread) later("idle", IDLE, () => prefetcher.track || prepare(likelySliders()));
  unread = false;
}

const gate = new Gate({
  async fetch(stage, carry, signal) {
    const start = performance.now(), { visible, width } = slotsInView();
    const wanted = { visible: typed ? visible.slice(0, 1) : visible, width };
    const [frame] = await askForFrames({ query: query(), stage, carry, first, ...wanted }, signal, true);
    if (!stage) heavy = performance.now() - start > HEAVY;
    return frame;
  },
  draw(frame, current, stage) {
    if (frame.query !== undefined && current) held.view = new URLSearchParams(frame.query);
    if (frame.replaces && current) writeAddress(true);
    if (frame.drops && current) {
      held.view = changed(held.view, Object.fromEntries(frame.drops.map((name) => [name, null])));
      writeAddress(first);
    }
    if (frame.parts) first = false;
    failure = frame.error;
    const hurried = (sliding || typed) && !stage && (!current || Boolean(frame.more));
    if (current && !frame.progress) typed = false;
    draw(stage ? frame : { notice: "", ...frame }, current, hurried);
  },
  tell,
  rested: () => typed,
});

/** @type {Prefetcher} */
const prefetcher = new Prefetcher({
  async fetch({ name, rest }, texts, signal) {
    const idle = !prefetcher.active && !grip.name;
    return (await askForFrames({ query: rest, ahead: name, stops: texts, idle, ...inView }, signal, false)).filter(({ parts }) => parts);
  },
  draw(frame, exact) {
    failure = frame.error;
    draw({ notice: "", ...frame }, exact, true);
    tell("pausing");
  },
  nextPaint: (work) => requestAnimationFrame(work),
  now: () => performance.now(),
});

function measure() {
  inView = slotsInView();
  context = JSON.stringify([inView.width, inView.visible.filter((slot) => find(`.has-figure [data-slot="${slot}"]`))]);
}

function stopSliding() {
  for (const name of ["still", "rest"]) clearTimeout(timers[name]);
  prefetcher.stop();
}

/** Ends on the exact value: the next round is of the view in force, whatever has been drawn. */
function settle() {
  const drawn = prefetcher.exact || (prefetcher.paint() && prefetcher.exact);
  stopSliding();
  sliding = false;
  gate.ask(drawn ? 1 : 0, null);
}

/** @param {string} name @param {number} [from] @param {boolean} [byKey] */
function lookAhead(name, from, byKey = false) {
  const track = now.page?.ahead && !first ? trackOf(name) : null;
  if (!track) return false;
  if (!prefetcher.active) measure(); // Measuring on every move would lay the page out each time.
  prefetcher.move(track, context, from ?? track.at, byKey);
  return true;
}

/** Only while the page is at rest, so that it holds nothing up. @param {string[]} names */
function prepare(names) {
  const resting = find(".page")?.getAttribute("aria-busy") === "false" && !grip.name && !prefetcher.active;
  const costly = heavy || shown.has("data:replay") || /** @type {any} */ (navigator).connection?.saveData; // Each of a replay's frames holds all its rows.
  if (!(names.length && resting && now.page?.ahead) || costly || failure || document.hidden) return;
  measure();
  prefetcher.prepare(names.flatMap((name) => trackOf(name) ?? []), context);
}

/** @param {{name: string, from: number, byKey: boolean}} [motion] */
export function refresh(motion) {
  if (!now.page?.live) return;
  const starts = !prefetcher.active;
  sliding = Boolean(motion);
  showChosen();
  if (motion && lookAhead(motion.name, motion.from, motion.byKey)) {
    gate.drop();
    if (starts) tell("waiting");
    later("still", STILL, () => prefetcher.still());
    later("rest", (motion.byKey ? KEY_REST : REST) + prefetcher.latency, settle);
    return;
  }
  stopSliding();
  prefetcher.forget();
  gate.refresh();
}

function leave() {
  gate.drop();
  stopSliding();
  prefetcher.forget();
  for (const name of ["idle", "near"]) clearTimeout(timers[name]);
  later("slow", 0, () => document.body.classList.remove("slow"));
}

function reopen() {
  leave();
  readAddress();
  first = unread = true;
  refresh();
}

on("changed", refresh);
on("typed", () => (typed = true));
on("grabbed", (/** @type {string} */ name) => {
  if (!prefetcher.active) lookAhead(name);
});
on("approached", (/** @type {string | null} */ name) => later("near", DWELL, () => prepare(name ? [name] : [])));
on("released", () => {
  if (prefetcher.active) settle();
  else if (!grip.name && find(".page")?.getAttribute("aria-busy") === "false") tell("done"); // For the charts off the screen.
  stopSliding();
});
on("action", (/** @type {string} */ name) => actions[name] && (change(actions[name]) || refresh()));
on("action:cancel", () => {
  gate.drop();
  find(".page")?.classList.add("cancelled");
  find(".progress span")?.prepend("Cancelled at ");
  find('[data-action="go-on"]')?.focus();
  tell("done");
});
on("action:go-on", () => refresh());
on("action:reset", () => {
  const changes = toDefaults(held.view, failure?.status === 404 ? failure.name : null);
  // For a file, the defaults are those that it opened with.
  first = isUpload(held.view.get("series")) && !("series" in changes);
  if (!change({ ...changes, intro: first ? "true" : null })) refresh();
});
on("opened", () => {
  shown.clear();
  find(".page")?.classList.remove("answered", "drawn", "failed", "working", "cancelled");
  resetControls();
  reopen();
});
// Dash does not know of the addresses written here, so it may not notice a move to another view of this page.
onNavigated(() => (now.page && location.pathname === now.site.prefix + now.page.name ? reopen() : leave()));
