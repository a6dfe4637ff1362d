// A term's explanation, by hover, focus or tap. The server marks terms with data-tip: see components/terms.py.
import { on } from "./events.js";
import { around, barHeight, find } from "./site.js";

const tip = Object.assign(document.createElement("div"), { id: "tip", role: "tooltip", hidden: true });
/** @type {Element | null} */
let described = null;

function hide() {
  described?.removeAttribute("aria-describedby");
  described = null;
  tip.hidden = true;
}

/** @param {HTMLElement | null} term @param {Element | null} [focused] */
function show(term, focused = term) {
  hide();
  if (!term) return;
  (find("#content") ?? document.body).append(Object.assign(tip, { textContent: term.dataset.tip, hidden: false }));
  described = focused;
  focused?.setAttribute("aria-describedby", tip.id);
  const { left, top, bottom } = term.getBoundingClientRect(), above = top - tip.offsetHeight - 6;
  tip.style.left = `${Math.max(Math.min(left, document.documentElement.clientWidth - tip.offsetWidth - 8), 8)}px`;
  tip.style.top = `${above > barHeight() ? above : bottom + 6}px`;
}

document.addEventListener("pointerover", (event) => {
  if (event.pointerType !== "mouse" || event.buttons || event.target === tip) return;
  const term = around(event, "[data-tip]");
  if (term || described?.matches("[data-tip]:not(:focus)")) show(term);
});
document.addEventListener("click", (event) => event.target === tip || show(around(event, "[data-tip]")));
document.addEventListener("focusin", (event) => {
  // A control's label is no stop of its own, so the control explains it when the keyboard arrives.
  const focused = /** @type {Element} */ (event.target), control = around(event, ".control");
  const label = control && focused.matches(":focus-visible") ? find("[data-tip]", control) : null;
  show(around(event, "[data-tip]") ?? label, focused);
});
document.addEventListener("keydown", (event) => event.key === "Tab" || hide());
// Tab scrolls to what it focuses, and then the tip goes along.
window.addEventListener("scroll", () => (described?.matches("[data-tip]:focus") ? show(/** @type {HTMLElement} */ (described)) : hide()), true);
on("opened", hide);
