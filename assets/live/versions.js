// Tomorrow's file: an upload that continues one of this browser's takes its place in the view, and in the pickers.
import { on } from "./events.js";
import { go } from "./navigation.js";
import { refresh } from "./page.js";
import { changed, written } from "./query.js";
import { now, postLive } from "./site.js";
import { change, held, query } from "./view.js";

/** @typedef {{id: string, name: string, column: string, line?: string, page?: string, query?: string}} Mine */
/** @typedef {{id: string, name: string, columns: string[]}} Upload */
/** @typedef {{id: string, page: string, query: string}} Candidate An upload, and the view that it was last used in. */
/** @typedef {{changes: import("./types.js").Changes, notes: string[], view_notes: string[]}} Newer */

const MOST_TRIED = 6;
const plain = () => /** @type {any} */ (window).Kalmanscope; // The plain scripts keep the files and the panel.
/** @returns {Mine[]} */
const mine = () => plain().myFiles.latest();

/** @returns {string[]} */
const openUploads = () => [...new Set([...held.view.values()].map(plain().uploadIn).filter(Boolean))];

/** @type {ReturnType<typeof setTimeout> | undefined} */
let remembering;
/** @type {(() => void) | null} */
let onArrival = null;

/** Those that are open first, and then the latest with the same price column. @param {Upload} file @returns {Candidate[]} */
function candidates(file) {
  const open = now.page?.live ? openUploads().map((id) => ({ id, page: now.page?.name ?? "", query: query() })) : [];
  const others = mine().filter(({ id, column }) => id !== file.id && file.columns.includes(column) && open.every((each) => each.id !== id));
  return [...open, ...others.slice(0, MOST_TRIED).map(({ id, page = "data", query = `series=${id}` }) => ({ id, page, query }))];
}

/** @param {Upload} file @param {Candidate} earlier @returns {Promise<Partial<Newer>>} */
async function ask(file, earlier) {
  const reply = await postLive(`${earlier.page}/newer`, { series: file.id, earlier: earlier.id, query: earlier.query }).catch(() => null);
  return reply?.ok ? reply.json() : {};
}

/** @param {Upload} file @param {string[]} notes @param {string} words @param {...HTMLElement} buttons */
function tell(file, notes, words, ...buttons) {
  const { element, uploadPanel } = plain(), items = notes.map((note) => element("li", {}, note));
  const choices = element("p", {}, words, ...buttons.flatMap((button) => [" ", button]));
  uploadPanel.show("accepted", `${file.name} is a newer version of your earlier file`, element("ul", { className: "notes" }, ...items), choices).dataset.upload = file.id;
}

/**
 * Gives whether the file was opened as a newer version.
 * @param {Upload} file @param {() => Promise<unknown>} openAnew How it would have been opened otherwise.
 */
export async function openAsNewer(file, openAnew) {
  const page = now.page, { button, myFiles } = plain();
  for (const earlier of candidates(file)) {
    const { changes, notes, view_notes: ofView = [] } = await ask(file, earlier);
    if (now.page !== page) return true;
    if (!changes || !notes) continue;
    myFiles.update(file.id, { line: myFiles.find(earlier.id)?.line ?? earlier.id });
    const separate = button("Open it as a separate file", () => (myFiles.update(file.id, { line: undefined }), openAnew().then(() => refresh())), "remedy");
    const kept = () => tell(file, [...notes, ...ofView], "Your view is as you left it. Earlier links still open the earlier file.", separate);
    const resume = () => {
      onArrival = kept;
      go(`${earlier.page}?${written(changed(new URLSearchParams(earlier.query), changes))}`);
    };
    const tuned = earlier.page !== "data";
    if (earlier.page === page?.name && (tuned || earlier.query === query())) {
      const cleared = Object.fromEntries([...held.view.keys()].map((name) => [name, null]));
      change({ ...cleared, ...Object.fromEntries(new URLSearchParams(earlier.query)), ...changes });
      kept();
    } else if (tuned && !page?.name) resume();
    else {
      await openAnew();
      if (now.page === page && page?.name) tell(file, notes, "Earlier links still open the earlier file.", ...(tuned ? [button("Go on where you left it", resume, "remedy")] : []));
    }
    return true;
  }
  return false;
}

// After the panel of the last page has been closed.
on("frame", () => {
  onArrival?.();
  onArrival = null;
});
on("frame", (/** @type {import("./types.js").Frame} */ { error }) => {
  clearTimeout(remembering);
  const page = now.page?.name, view = query(), ids = error || page === "data" ? [] : openUploads();
  remembering = setTimeout(() => ids.forEach((id) => plain().myFiles.update(id, { page, query: view }, true)), 200);
});
