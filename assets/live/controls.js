// Controls: what the user does to them goes into the view, and frames set them.
import { onNavigated, setProps } from "./dash.js";
import { emit, on } from "./events.js";
import { fieldOf, onEntered, showField } from "./plain.js";
import { changed, written } from "./query.js";
import { keyed, marks, position, textAt } from "./scale.js";
import { find, findAll, now, writeMessage } from "./site.js";
import { grip, place, read, showScale, thumbOf } from "./slider.js";
import { change, held } from "./view.js";

/** @typedef {import("./types.js").Changes} Changes */
/** @typedef {import("./types.js").ControlState} ControlState */

/** @type {Record<string, Changes>} What each button changes, as the frames gave it. */
export const actions = {};
/** @type {{groups: (groups: object[], whole: boolean) => object[]}} A series picker's list, with whatever this browser adds. */
export const pickers = { groups: (groups) => groups };

/** @type {Map<string, ControlState>} */
const states = new Map();
/** @type {Map<string, Record<string, unknown>>} By id, as they stand, which tells the user's changes from the echo of ours. */
const props = new Map();
/** @type {Map<string, string>} The text in the box of a slider on the move, which Dash has yet to hear of. */
const unsent = new Map();
/** @type {Map<string, {value: string, label: string}[]>} What could be fetched for the text in a picker. */
const offers = new Map();
/** @type {ReturnType<typeof setTimeout> | undefined} */
let sending;

/** @param {string} name */
const wrapper = (name) => find(`[data-param="${CSS.escape(name)}"]`);
/** @param {string} name */
const sliderOf = (name) => find(`[data-param="${CSS.escape(name)}"] .slider`);

/** @param {Record<string, string>} id @param {Record<string, unknown>} changes */
function set(id, changes) {
  const key = JSON.stringify(id), before = props.get(key) ?? {};
  const fresh = Object.entries(changes).filter(([prop, value]) => JSON.stringify(before[prop]) !== JSON.stringify(value));
  props.set(key, { ...before, ...changes });
  if (fresh.length) setProps(id, Object.fromEntries(fresh));
}

function sendTexts() {
  for (const [name, value] of unsent) set({ name, part: "box" }, { value });
  unsent.clear();
}

/** A round through Dash on every frame would slow a drag, so then the text goes straight into the box.
 * @param {HTMLElement} element @param {string} name @param {string} text @param {boolean} hurried */
function showText(element, name, text, hurried) {
  const box = /** @type {HTMLInputElement} */ (find("input, textarea", element)), direct = hurried || unsent.has(name);
  // Dash may draw a frame later than the chart, and a slider's number belongs to its picture.
  if (direct || (sliderOf(name) && box !== document.activeElement)) box.value = text;
  if (!direct) return set({ name, part: "box" }, { value: text });
  unsent.set(name, text);
  clearTimeout(sending);
  if (!grip.name) sending = setTimeout(sendTexts, 600);
}

const invitation = () => (now.site.sources.some(({ allowed }) => allowed) ? "Search, or type a ticker" : "Search");

/** @param {string} name @param {ControlState} state */
function optionsOf(name, { groups, values, options }) {
  if (!groups) return options;
  const all = /** @type {{items: {value: string}[]}[]} */ (pickers.groups(groups, Boolean(values)));
  const items = offers.get(name)?.filter(({ value }) => all.every((group) => group.items.every((item) => item.value !== value)));
  return items?.length ? [...all, { group: "From the web", items }] : all;
}

/** @param {string} name A picker's. @param {{value: string, label: string}[]} items */
export function showOffers(name, items) {
  const state = states.get(name);
  if (!state?.groups || !(items.length || offers.get(name)?.length)) return;
  offers.set(name, items);
  set({ name, part: "pick" }, { data: optionsOf(name, state) });
}

/**
 * A slider's number always belongs to the picture, even while its thumb is ahead of that.
 * @param {string} name @param {ControlState} state
 * @param {boolean} current Whether the frame is of the view in force. If not, only sliders show its values.
 * @param {boolean} hurried Whether a slider is on the move.
 */
export function showControl(name, state, current, hurried) {
  const element = wrapper(name), text = state.shown ?? state.text;
  const scale = (name !== grip.name && state.scale) || states.get(name)?.scale; // A range never moves under the thumb.
  states.set(name, { ...state, scale });
  if (!element) return;
  element.hidden = Boolean(state.hidden);
  element.classList.toggle("fitted", Boolean(state.fitted));
  const slider = find(".slider", element), is = (/** @type {string} */ kind) => element.classList.contains(`control-${kind}`);
  if (state.hidden || !(current || (slider && hurried))) return;
  const field = fieldOf(element), data = optionsOf(name, state);
  if (field) showField(field, state.values?.join(",") ?? text, data, state.groups && Boolean(state.values));
  else if (is("switch")) set({ switch: name }, { checked: state.text === "true" });
  else if (slider || is("box")) showText(element, name, text, hurried);
  else set({ name, part: "pick" }, { value: state.values ?? state.text, ...(data && { data }), ...(state.groups && { placeholder: state.values ? state.placeholder : invitation() }) });
  if (!slider || !scale) return;
  thumbOf(slider).setAttribute("aria-valuetext", text || "not set");
  const at = read(slider, "now"), moving = name === grip.name || (!current && document.activeElement === thumbOf(slider));
  if (moving) return;
  showScale(slider, scale.steps, marks(scale));
  const stays = at <= scale.steps && Number(textAt(scale, at)) === state.number;
  place(slider, stays ? at : position(scale, state.number ?? (scale.log ? 0 : scale.low)));
}

/** @param {import("./types.js").Failure | undefined} error */
export function showControlError(error) {
  for (const message of findAll(".control-error:not(:empty)")) {
    message.textContent = "";
    message.closest(".control")?.classList.remove("invalid");
  }
  const element = error?.name ? wrapper(error.name) : null, message = element && find(".control-error", element);
  if (!error || !element || !message) return;
  writeMessage(message, error.message);
  element.classList.add("invalid");
  element.hidden = false;
  element.closest("details")?.setAttribute("open", "");
}

/** Elements with data-when="name=value|other" show only while one of those holds; with != while none does. */
export function showChosen() {
  for (const element of findAll("[data-when]")) {
    const [name, sign, values] = (element.dataset.when ?? "").split(/(!?=)/);
    const hidden = values.split("|").includes(held.view.get(name) ?? states.get(name)?.default ?? "") === (sign === "!=");
    if (element.hidden !== hidden) element.hidden = hidden;
  }
}

export function resetControls() {
  for (const each of [states, props, unsent, offers]) each.clear();
  for (const name of Object.keys(actions)) delete actions[name];
}

/** Fitted values become numbers, and what no longer holds is cleared. @param {Changes} changes @returns {Changes} */
export function withConsequences(changes) {
  const edited = Object.keys(changes).map((name) => states.get(name));
  const cleared = edited.flatMap((state) => state?.resets ?? []).map((name) => [name, null]);
  const freezes = edited.some((state) => state?.freezes) && !Object.values(changes).includes("fit");
  const frozen = Object.entries((freezes && actions.freeze) || {}).filter(([name]) => (held.view.get(name) ?? "fit") === "fit");
  return { ...Object.fromEntries([...frozen, ...cleared]), ...changes };
}

/** Set parameters as their controls would. @param {Changes} changes */
export const edit = (changes) => change(withConsequences(changes));

/** @param {Record<string, string>} id @param {string} prop @param {unknown} value */
export function edited(id, prop, value) {
  const before = props.get(JSON.stringify(id));
  if (!before || String(before[prop]) === String(value) || value === null || value === undefined) return;
  before[prop] = value;
  unsent.delete(id.name);
  offers.delete(id.name);
  edit({ [id.switch ?? id.name]: String(value).trim() });
  if (["series", "group"].includes(id.name)) emit("picked");
}

/** Where a slider stands, and the view that its other stops would give.
 * @param {string} name @returns {import("./prefetch.js").Track | null} */
export function trackOf(name) {
  const scale = states.get(name)?.scale, slider = sliderOf(name);
  if (!scale || !slider) return null;
  const rest = changed(held.view, withConsequences({ [name]: null }));
  rest.sort();
  return { name, rest: written(rest), at: read(slider, "now"), steps: scale.steps, textAt: (at) => textAt(scale, at) };
}

on("slid", (/** @type {string} */ name, /** @type {number} */ to, /** @type {boolean} */ byKey) => {
  const scale = states.get(name)?.scale, slider = sliderOf(name);
  if (!scale || !slider) return;
  const from = read(slider, "now"), at = byKey ? keyed(scale, to) : to;
  place(slider, at);
  thumbOf(slider).dataset.to = textAt(scale, at);
  change(withConsequences({ [name]: textAt(scale, at) }), { name, from, byKey });
});
onEntered((name, text) => edit({ [name]: text }));
on("released", () => queueMicrotask(sendTexts)); // After the release's own picture, or Dash would put an older number on it.
onNavigated(() => unsent.clear()); // Dash throws if it is told of a box that has left with its page.
