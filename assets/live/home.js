// Home's list of this browser's saved and recent views. Their answers come after the page, one at a time.
import { on } from "./events.js";
import { key, OTHERS, read, recent, SAVED, viewsOf, write } from "./memory.js";
import { answerWords, changeOf, dayWords } from "./news.js";
import { amend, followed, rename, save } from "./saved.js";
import { find, findAll, now, plain } from "./site.js";
import { subject } from "./tuning.js";
import { freeName, isOf } from "./views-file.js";

/** @typedef {import("./types.js").Remembered} Remembered */
/** @typedef {Awaited<ReturnType<typeof followed>>} Answer */

const MOST_RECENT = 3;

/** @type {Map<string, Answer>} Since Home was opened. */
const answers = new Map();
/** @type {{view: Remembered, place: number}[]} Those that Undo can bring back, until Home is left. */
let deleted = [];
let visit = new AbortController(), asking = false;

/** @param {Remembered} view */
const idOf = ({ page, query }) => `${page}?${query}`;
/** @param {Remembered} view */
const titleOf = (view) => (answers.get(idOf(view))?.standing ?? view.seen)?.title || now.site.pages[view.page];
const list = () => find("#my-views");

/** A recent view of the same series on the same page as a saved one would only say that again. */
function listed() {
  const saved = read(SAVED), told = new Set([...saved, ...deleted.map(({ view }) => view)].map(subject));
  const others = recent().filter((view) => Object.hasOwn(now.site.pages, view.page) && !told.has(subject(view)) && told.add(subject(view)));
  return { saved, recents: others.slice(0, MOST_RECENT) };
}

/** Fills a row in place, so that the focus stays on it. @param {HTMLElement} row @param {Remembered} view */
function fill(row, view) {
  const { element } = plain(), today = new Date(), answer = answers.get(idOf(view));
  const link = /** @type {HTMLAnchorElement} */ (find("a", row)), query = answer?.query ?? view.query;
  link.dataset.go = `${view.page}${query && `?${query}`}`;
  link.href = now.site.prefix + link.dataset.go;
  link.textContent = view.name ?? titleOf(view);
  const { standing, error, caution } = answer ?? {}, change = standing && changeOf(view.seen, standing, today);
  const about = [view.name && view.name !== titleOf(view) && titleOf(view), standing?.time && `data to ${dayWords(standing.time, today)}`];
  find("small", row)?.replaceChildren(about.filter(Boolean).join(" · ").replace(/^data/, "Data"));
  const waiting = answer ? "Open it for its answer." : "Working it out…";
  const lines = {
    answer: standing && answerWords(standing, today),
    [change?.urgent ? "change urgent" : "change"]: change?.text,
    detail: error ? "" : standing && (standing.detail || answerWords(standing, today)) ? standing.detail : waiting,
    caution: standing?.caution || caution,
    failed: error,
  };
  row.ariaBusy = String(!answer);
  find(".standing", row)?.replaceChildren(...Object.entries(lines).filter(([, text]) => text).map(([className, text]) => element("p", { className }, text)));
}

/** @param {Remembered} view @param {Record<string, () => unknown>} actions */
function rowOf(view, actions) {
  const { element, button } = plain();
  const buttons = Object.entries(actions).map(([label, work]) => Object.assign(button(label, work, "quiet"), { ariaLabel: `${label} ${view.name ?? titleOf(view)}` }));
  const row = element("li", {}, element("div", { className: "name" }, element("a"), element("small")), element("div", { className: "standing" }), element("div", { className: "doings" }, ...buttons));
  Object.assign(row.dataset, { view: idOf(view), name: view.name ?? "" });
  fill(row, view);
  return row;
}

/** @param {Remembered} view */
function remove({ name }) {
  const saved = read(SAVED), view = saved.find((each) => each.name === name);
  if (view) deleted.push({ view, place: findAll("#my-views .saved > li").findIndex((row) => row.dataset.name === name) });
  amend((views) => views.filter((each) => each.name !== name));
  show(name);
}

/** @param {typeof deleted[0]} gone */
function goneRow(gone) {
  const { element, button } = plain(), { view, place } = gone;
  const undo = () => {
    const name = freeName(view.name ?? "", read(SAVED)), at = place - deleted.filter((each) => each.place < place).length;
    if (amend((views) => views.toSpliced(at, 0, { ...view, name }))) deleted = deleted.filter((each) => each !== gone);
    show(name);
  };
  const row = element("li", { className: "gone" }, element("p", {}, `“${view.name}” is deleted. `, button("Undo", undo, "remedy")));
  row.dataset.name = view.name;
  return row;
}

/** A file's tuning stays, for when it is opened again. @param {Remembered & {list: string}} view */
function dismiss(view) {
  const kept = view.list === OTHERS ? read(OTHERS) : viewsOf(view.list);
  write(view.list, kept.map((each) => (subject(each) === subject(view) ? { ...each, at: 0, seen: undefined } : each)));
  show();
  (find("a", list() ?? document) ?? find("#content"))?.focus();
}

/** @param {string} [focused] The name of the view whose row takes the focus. */
function show(focused) {
  const place = list(), { element } = plain(), { saved, recents } = listed();
  if (!place) return;
  const savedRows = saved.map((view) => rowOf(view, { Rename: () => rename(view.name ?? ""), Delete: () => remove(view) }));
  for (const gone of deleted.toSorted((a, b) => a.place - b.place)) savedRows.splice(gone.place, 0, goneRow(gone));
  const recentRows = recents.map((view) => rowOf(view, { Save: () => save(view, titleOf(view), () => view.seen), Remove: () => dismiss(view) }));
  /** @param {string} label @param {string} action */
  const tool = (label, action) => {
    const button = element("button", { className: "quiet" }, label);
    button.dataset.action = action;
    return button;
  };
  /** @param {string} title @param {string} className @param {HTMLElement[]} rows @param {...unknown} tools */
  const section = (title, className, rows, ...tools) =>
    rows.length ? [element("section", {}, element("header", {}, element("h2", {}, title), ...tools), element("ul", { className }, ...rows))] : [];
  place.classList.toggle("with-saved", savedRows.length > 0);
  place.replaceChildren(
    ...section("Saved views", "saved", savedRows, saved.length && tool("Export", "export-views"), tool("Import", "import-views")),
    ...section("Recent", "recent", recentRows),
  );
  const row = focused ? findAll(".saved > li", place).find((each) => each.dataset.name === focused) : null;
  if (row) setTimeout(() => find("a, button", row)?.focus()); // Once a dialog has closed.
  ask();
}

async function ask() {
  if (asking || !find(".page.answered")) return;
  const { signal } = visit, all = () => Object.values(listed()).flat();
  asking = true;
  for (let view; list() && (view = all().find((each) => !answers.has(idOf(each)))); ) {
    const asked = view, answer = await followed(view, signal);
    if (signal.aborted) return;
    answers.set(idOf(asked), answer);
    // One that has never been seen counts from now.
    if (answer.query !== undefined && asked.name) amend((views) => views.map((each) => (isOf(each, asked) ? { ...each, latest: answer.query, seen: each.seen ?? answer.standing } : each)));
    for (const row of findAll("#my-views [data-view]").filter((each) => each.dataset.view === idOf(asked))) {
      fill(row, all().find((each) => idOf(each) === idOf(asked) && (each.name ?? "") === row.dataset.name) ?? asked);
    }
  }
  asking = false;
}

function afresh() {
  visit.abort();
  visit = new AbortController();
  asking = false;
  answers.clear();
  show();
}

on("opened", () => {
  deleted = [];
  afresh();
});
on("frame", () => list() && ask());
on("views", show);
window.addEventListener("storage", (event) => event.key === key(SAVED) && JSON.stringify(read(SAVED).map(({ name }) => name)) !== JSON.stringify(findAll("#my-views .saved > [data-view]").map((row) => row.dataset.name)) && show());
