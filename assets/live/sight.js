// Whatever a drag changes is brought into sight.
import { on } from "./events.js";
import { barHeight, find, findAll } from "./site.js";
import { grip } from "./slider.js";

const NARROW = 900; // Up to this width the controls stand among the charts, not beside them.
const GAP = 8, ROOM = 220; // Pixels. In less than ROOM a chart cannot be read.

/** @type {HTMLElement | null} */
let lifted = null;
/** @type {ReturnType<typeof setTimeout> | undefined} */
let lowering;

/** On a phone, the chart that a slider moves floats beside the finger. A transform lays nothing out again.
 * @param {string} name */
function lift(name) {
  clearTimeout(lowering);
  if (lifted || innerWidth > NARROW) return;
  const control = find(`[data-param="${CSS.escape(name)}"]`);
  const chart = control?.closest(".card.has-figure") ?? findAll(".card.has-figure").find((card) => card.offsetParent);
  if (!control || !(chart instanceof HTMLElement) || chart.contains(control)) return;
  const box = chart.getBoundingClientRect(), { top, bottom } = control.getBoundingClientRect(), ceiling = barHeight();
  if (box.top > ceiling - 24 && box.bottom < innerHeight + 24) return;
  const above = top - ceiling - GAP, below = innerHeight - bottom - GAP;
  const over = box.top < top ? above > ROOM : below <= ROOM; // On its own side if it can, where it leaves no hole.
  const scale = Math.min((over ? above : below) / box.height, 1), to = over ? top - GAP - scale * box.height : bottom + GAP;
  lifted = chart;
  chart.classList.add("lifted");
  chart.style.transform = `translateY(${to - box.top}px) scale(${scale})`;
}

function lower() {
  if (!lifted || grip.name) return;
  lifted.classList.remove("lifted");
  lifted.style.transform = "";
  lifted = null;
}

on("grabbed", lift);
on("slid", (/** @type {string} */ name) => grip.name && lift(name));
on("released", () => (lowering = setTimeout(lower, 600))); // Long enough to see the exact value.
on("opened", lower);
window.addEventListener("scroll", lower, { passive: true });
