// A slider over whole positions. Dash's own pass every pointer move through its store, which costs as much as a chart.
import { emit } from "./events.js";
import { around, find, findAll } from "./site.js";

/** @type {Record<string, number>} */
const KEYS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10, End: Infinity, Home: -Infinity };

/** @type {{name: string | null}} The slider under the pointer. */
export const grip = { name: null };

/** @param {HTMLElement} slider @param {string} selector */
const part = (slider, selector) => /** @type {HTMLElement} */ (find(selector, slider));
/** @param {HTMLElement} slider */
export const thumbOf = (slider) => part(slider, "[role=slider]");
/** @param {HTMLElement} slider @param {"now" | "max"} name */
export const read = (slider, name) => Number(thumbOf(slider).getAttribute(`aria-value${name}`));
/** @param {HTMLElement} slider */
const nameOf = (slider) => slider.closest("[data-param]")?.getAttribute("data-param") ?? "";

/** @param {HTMLElement} slider @param {number} at */
export function place(slider, at) {
  thumbOf(slider).setAttribute("aria-valuenow", String(at));
  slider.style.setProperty("--at", `${(100 * at) / read(slider, "max")}%`);
}

/** @type {WeakMap<HTMLElement, string>} */
const drawn = new WeakMap();

/** @param {HTMLElement} slider @param {number} steps @param {{value: number, label: string}[]} marks */
export function showScale(slider, steps, marks) {
  const key = JSON.stringify([steps, marks]);
  if (drawn.get(slider) === key) return;
  drawn.set(slider, key);
  thumbOf(slider).setAttribute("aria-valuemax", String(steps));
  const spans = marks.map(({ value, label }) => {
    const span = Object.assign(document.createElement("span"), { textContent: label });
    span.style.left = `${(100 * value) / steps}%`;
    return span;
  });
  part(slider, ".slider-marks").replaceChildren(...spans);
}

/** @param {HTMLElement} slider @param {number} to @param {boolean} byKey */
function move(slider, to, byKey) {
  const at = Math.min(Math.max(Math.round(to), 0), read(slider, "max"));
  if (at !== read(slider, "now")) emit("slid", nameOf(slider), at, byKey);
}

document.addEventListener("pointerdown", (down) => {
  const slider = around(down, ".slider");
  if (!slider || down.button) return;
  const track = part(slider, ".slider-track").getBoundingClientRect(), steps = read(slider, "max");
  const under = (/** @type {PointerEvent} */ event) => (steps * (event.clientX - track.left)) / track.width;
  const onThumb = down.target === thumbOf(slider), offset = onThumb ? read(slider, "now") - under(down) : 0; // Grabbing moves nothing.
  const follow = (/** @type {PointerEvent} */ event) => move(slider, under(event) + offset, false);
  down.preventDefault();
  thumbOf(slider).focus(/** @type {FocusOptions} */ ({ preventScroll: true, focusVisible: false }));
  slider.setPointerCapture(down.pointerId);
  grip.name = nameOf(slider);
  slider.onpointermove = slider.onpointerup = follow;
  slider.onlostpointercapture = () => {
    grip.name = slider.onpointermove = slider.onpointerup = null;
    emit("released");
  };
  if (onThumb) emit("grabbed", grip.name);
  else if (down.pointerType !== "touch") follow(down); // A finger may only be starting to scroll.
});

/** The likeliest to be dragged: those on the screen that have more than a few stops, as an order has. */
export const likelySliders = () =>
  findAll(".slider").filter((each) => read(each, "max") > 20 && each.offsetParent && each.getBoundingClientRect().top < innerHeight).map(nameOf);

for (const type of ["pointerover", "focusin"]) {
  document.addEventListener(type, (event) => {
    const slider = around(event, ".slider");
    emit("approached", slider && nameOf(slider));
  });
}

document.addEventListener("keydown", (event) => {
  const slider = around(event, ".slider"), step = KEYS[event.key];
  if (!slider || !step || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  move(slider, read(slider, "now") + step, true);
});
