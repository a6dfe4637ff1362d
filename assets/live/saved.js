// Saved views: naming one, noting its answer whenever it is open, and taking them to another browser.
import { download } from "./copy.js";
import { showDialog } from "./dialog.js";
import { emit, on } from "./events.js";
import { lineOf, linesIn, read, SAVED, versionsOf, write } from "./memory.js";
import { go } from "./navigation.js";
import { find, now, plain, postLive, toast } from "./site.js";
import { query } from "./view.js";
import { exported, FORMAT, freeName, imported, isOf, LONGEST_NAME, merged } from "./views-file.js";
import { patiently } from "./waiting.js";

/** @typedef {import("./types.js").Remembered} Remembered */
/** @typedef {import("./types.js").Standing} Standing */

const LARGEST_FILE = 4 * 2 ** 20;
const FULL = "This browser's storage is full or switched off.";

/** @type {Standing | undefined} Of the view in force, once it is at rest. */
let standing;

/** Gives whether the browser took it. It reads afresh, since another tab may have saved one.
 * @param {(views: Remembered[]) => Remembered[]} change */
export const amend = (change) => write(SAVED, change(read(SAVED)));

/** A view on the newest versions of its files, and its answer there. Work that takes long is left to its page.
 * @param {Remembered} view @param {AbortSignal} [signal]
 * @returns {Promise<{query?: string, notes?: string[], caution?: string, standing?: Standing, error?: string}>} */
export async function followed({ page, query, lines }, signal) {
  // A file that is still here knows its line best: it may have been set apart since.
  const known = Object.entries(linesIn(query)).map(([id, line]) => [id, plain().myFiles.find(id) ? line : (lines[id] ?? lineOf(id))]);
  const body = { query, ...versionsOf(Object.fromEntries(known)) };
  try {
    return await (await patiently((headers) => postLive(`${page}/standing`, body, signal, headers), signal)).json();
  } catch {
    return { error: "The server did not answer. Check that it is running, then reload." };
  }
}

/** @param {string} title @param {string} verb @param {string} proposed
 * @param {(name: string) => string} about What that name would do. @param {(name: string) => string | void} take Gives why not. */
function askName(title, verb, proposed, about, take) {
  const { element, button } = plain(), hint = element("p", { role: "status" }, about(proposed));
  const box = element("input", { value: proposed, maxLength: LONGEST_NAME, required: true, pattern: ".*\\S.*", ariaLabel: "Name", autocomplete: "off" });
  const buttons = element("div", { className: "choices" }, button("Cancel", () => dialog.close()), element("button", { className: "plain-button primary" }, verb));
  const form = element("form", {}, box, hint, buttons), dialog = showDialog(title, form);
  box.select();
  box.oninput = () => (hint.textContent = about(box.value.trim()));
  form.onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    const why = take(box.value.trim());
    if (why) hint.textContent = why;
    else dialog.close();
  };
}

/** @param {string} name */
const named = (name) => read(SAVED).find((each) => each.name === name);

/** @param {{page: string, query: string}} view @param {string} title @param {() => Standing | undefined} seen */
export function save({ page, query }, title, seen) {
  const proposed = read(SAVED).find((each) => isOf(each, { page, query }))?.name ?? freeName(title.slice(0, LONGEST_NAME - 6), read(SAVED));
  /** @param {string} name */
  const about = (name) => (named(name) ? "This takes the place of the saved view of that name." : "Home will show its answer on its newest data. It is kept in this browser.");
  askName("Save this view", "Save", proposed, about, (name) => {
    const view = { name, page, query, lines: linesIn(query), seen: seen(), at: Date.now() };
    if (!amend((views) => (named(name) ? views.map((each) => (each.name === name ? view : each)) : [view, ...views]))) return `${FULL} Keep the link that Share gives.`;
    if (now.page?.name) toast(`“${name}” is now on Home.`);
    return emit("views", name);
  });
}

/** @param {string} old */
export function rename(old) {
  /** @param {string} name */
  const taken = (name) => (name !== old && named(name) ? "Another saved view has that name." : "");
  askName("Rename this view", "Rename", old, taken, (name) => {
    if (taken(name)) return taken(name);
    return amend((views) => views.map((each) => (each.name === old ? { ...each, name } : each))) ? emit("views", name, old) : FULL;
  });
}

/** @param {File} file */
async function bringIn(file) {
  try {
    if (file.size > LARGEST_FILE) throw new Error("It is too large to be a file of saved views. Choose one that Export wrote.");
    const brought = imported(await file.text(), Object.keys(now.site.pages)), before = read(SAVED).length;
    if (!amend((views) => merged(views, brought))) throw new Error(FULL);
    const added = read(SAVED).length - before, known = brought.length - added;
    toast(`Imported ${plain().counted(added, "view")}.${known ? ` ${known} ${known > 1 ? "were" : "was"} here already.` : ""}`);
    if (now.page?.name) return go("");
    emit("views");
    window.scrollTo(0, 0);
  } catch (error) {
    const { element, button } = plain(), close = button("Close", () => dialog.close());
    const why = element("p", { role: "alert" }, `${/** @type {Error} */ (error).message} Your saved views are as they were.`);
    const dialog = showDialog(`${file.name} was not imported`, why, element("div", { className: "choices" }, close));
  }
}

/** For a file that was dropped where data goes. Gives whether it was one of saved views. @param {File} file */
export async function importIfViews(file) {
  const start = await file.slice(0, 80).text().catch(() => "");
  if (!new RegExp(`^\\s*\\{\\s*"format":\\s*"${FORMAT}"`).test(start)) return false;
  await bringIn(file);
  return true;
}

on("action:save-view", () => {
  const page = now.page?.name ?? "";
  if (find(".page.failed")) return toast("This view has no answer. Put right what the page says, then save it.");
  return save({ page, query: query() }, standing?.title ?? document.title.replace(/ · Kalmanscope$/, ""), () => standing);
});
on("action:export-views", () => download(exported(read(SAVED)), `${FORMAT}.json`));
on("action:import-views", () => {
  const input = plain().element("input", { type: "file", accept: ".json,application/json" });
  input.onchange = () => input.files.length && bringIn(input.files[0]);
  input.click();
});
for (const event of ["opened", "changed"]) on(event, () => (standing = undefined));
on("frame", (/** @type {import("./types.js").Frame} */ frame, /** @type {boolean} */ current) => {
  const fresh = current && frame.standing && JSON.stringify(frame.standing) !== JSON.stringify(standing);
  standing = current ? frame.standing : undefined;
  const open = { page: now.page?.name ?? "", query: query() };
  if (!fresh || !read(SAVED).some((each) => isOf(each, open))) return;
  /** From here on it starts from these files, so the earlier ones may be deleted. @param {Remembered} view */
  const advanced = (view) => ({ ...view, query: open.query, latest: undefined, lines: { ...view.lines, ...linesIn(open.query) }, seen: standing });
  amend((views) => views.map((each) => (isOf(each, open) ? advanced(each) : each)));
});
