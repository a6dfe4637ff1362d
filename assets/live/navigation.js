// The navigation: its menu on narrow screens, its pickers, the mark on the open page, and the series that its links carry along.
import { navigate } from "./dash.js";
import { on } from "./events.js";
import { carried, changed, DATES, MEANING, written } from "./query.js";
import { around, find, findAll, now } from "./site.js";
import { tunedView } from "./tuning.js";
import { held, readAddress, writeAddress } from "./view.js";

let luggage = new URLSearchParams();
/** @type {Map<string, Record<string, string>>} By page, what its first view chose. That is not the user's, so it stays behind. */
const chosenFor = new Map();

/** @param {boolean} open */
const setMenu = (open) => find(".menu")?.setAttribute("aria-expanded", String(open));

/** Go to another page without reloading. @param {string} path From the site's root. */
export function go(path) {
  navigate(now.site.prefix + path);
  window.scrollTo(0, 0);
}

/** A page's first view of the series that is open. @param {string} page */
export const addressOf = (page) => `${now.site.prefix}${page}?${written(changed(luggage, { intro: "true" }))}`;

/** The view, less the dates that the page chose for itself. @param {string} page */
function usersOwn(page) {
  const chosen = Object.entries(chosenFor.get(page) ?? {}).filter(([name, text]) => DATES.includes(name) && held.view.get(name) === text);
  return changed(held.view, Object.fromEntries(chosen.map(([name]) => [name, null])));
}

function pack() {
  const roles = findAll(".control-series").map((control) => control.dataset.param ?? "");
  if (now.page?.name && now.page.live) luggage = carried(usersOwn(now.page.name), roles, luggage);
  for (const link of findAll("a[data-to][href*='?']")) {
    const address = addressOf(link.dataset.to ?? "");
    if (link.getAttribute("href") !== address) link.setAttribute("href", address);
  }
}

on("changed", (/** @type {unknown} */ motion) => motion || pack());
on("frame", (/** @type {import("./types.js").Frame} */ frame) => {
  if (frame.chosen && now.page) chosenFor.set(now.page.name, frame.chosen);
  if (frame.query !== undefined) pack();
});
on("action:menu", (/** @type {HTMLElement} */ button) => setMenu(button.getAttribute("aria-expanded") !== "true"));
on("opened", (/** @type {import("./types.js").PageInfo} */ page) => {
  setMenu(false);
  readAddress(); // This module may hear of a page before page.js does.
  pack();
  find('.skip[href="#result"]')?.toggleAttribute("hidden", !find("#result"));
  for (const link of findAll("nav a[data-to]")) link.ariaCurrent = (link.dataset.holds ?? link.dataset.to)?.split(" ").includes(page.name.split("/")[0]) ? "page" : null;
});

/** @param {Element | null} [but] */
const closePickers = (but) => findAll(".picker[open]").forEach((picker) => picker === but || picker.removeAttribute("open"));

document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  setMenu(false);
  around(event, ".picker")?.querySelector("summary")?.focus();
  closePickers();
});
for (const type of ["click", "keyup"]) document.addEventListener(type, (event) => closePickers(around(event, ".picker")));

/** A file of one's own comes back to the view that it was tuned in on that page. @param {string} page @param {string} path */
async function follow(page, path) {
  const said = [...luggage].filter(([name]) => !DATES.includes(name)), from = now.page;
  const tuned = await tunedView(page, new URLSearchParams(said));
  const kinds = said.filter(([name]) => MEANING.includes(name));
  if (now.page === from) go(tuned ? `${page}?${written(changed(tuned, Object.fromEntries(kinds)))}` : path);
}

/** To the first thing that the page has to say, or else to its top. @param {boolean} toResult */
function skip(toResult) {
  const said = toResult ? [...findAll(".main :is(.failure, .asked, .headline)"), ...findAll(".main")] : [];
  const target = said.find((each) => each.offsetHeight && each.textContent) ?? find("#content");
  target?.setAttribute("tabindex", "-1");
  target?.focus();
}

document.addEventListener("click", (event) => {
  const link = around(event, "a[data-to], [data-go]"), skips = around(event, ".skip");
  if (skips) skip(skips.matches('[href="#result"]'));
  else if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault(); // A fragment in the address would count as a move to another view.
  if (!link) return;
  if (now.page?.live) writeAddress();
  setMenu(false);
  closePickers();
  const path = link.dataset.go ?? (link.getAttribute("href") ?? "").slice(now.site.prefix.length);
  if (link.dataset.to) follow(link.dataset.to, path);
  else go(path);
});
