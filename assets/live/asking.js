// Asks the server for frames, and says why if it must wait: the first start compiles, and heavy work takes turns.
import { shown } from "./frames.js";
import { Holding } from "./parts.js";
import { now, postLive } from "./site.js";

/** @typedef {import("./types.js").Frame} Frame */

const NO_ANSWER = "The server did not answer. Check that it is running, then move any control.";
const AT_ONCE = { Prefer: "wait=0" }, SOON = { Prefer: "wait=1" };
const SENTENCE = /^.*?\.(?= Try again)/; // The page tries again by itself.

const bar = document.createElement("progress"), words = document.createElement("span");
const banner = Object.assign(document.createElement("div"), { className: "waiting", role: "status" });
bar.ariaLabel = "Waiting for the server";
banner.append(words, bar);

/** @param {{error: string, progress?: number}} answer */
function sayWhy({ error, progress }) {
  const text = `${error.match(SENTENCE)?.[0] ?? error} This page goes on by itself.`;
  if (words.textContent !== text) words.textContent = text;
  bar.hidden = progress === undefined;
  bar.value = Math.max(progress ?? 0, 0.03);
  if (!banner.isConnected) document.body.append(banner);
}

/** @param {number} seconds @param {AbortSignal} [signal] */
function pause(seconds, signal) {
  return new Promise((resolve) => {
    setTimeout(resolve, 1000 * seconds);
    signal?.addEventListener("abort", resolve, { once: true });
  });
}

/**
 * The first reply that is no request to come back later.
 * @param {(headers: Record<string, string>) => Promise<Response>} send
 * @param {AbortSignal} [signal]
 */
export async function patiently(send, signal) {
  try {
    for (;;) {
      const reply = await send(SOON), seconds = Number(reply.headers.get("Retry-After"));
      if (!(reply.status === 503 && seconds)) return reply;
      const answer = await reply.json();
      sayWhy(answer);
      await pause("progress" in answer ? 0.2 : seconds, signal); // The server has waited for the compiler already.
    }
  } finally {
    banner.remove();
  }
}

/**
 * @param {object} body
 * @param {AbortSignal} signal
 * @param {boolean} patient Whether the frames are still of use after a wait.
 * @returns {Promise<Frame[]>}
 */
export async function askForFrames(body, signal, patient) {
  const holding = new Holding(shown.values()), asked = { ...body, held: holding.hashes };
  const send = (/** @type {object} */ headers) => postLive(`${now.page?.name}`, asked, signal, headers);
  // A frame changes nothing on the server, so it is safe to ask again: a replica may just have stopped.
  for (let tries = 0; tries < 2 && !signal.aborted; tries++) {
    try {
      const reply = await (patient ? patiently(send, signal) : send(AT_ONCE));
      const answer = await reply.json();
      if (!reply.ok) return [{ error: { message: answer.error } }];
      return (answer.frames ?? [answer]).map((/** @type {import("./types.js").Reply} */ each) => holding.read(each));
    } catch {
      continue;
    }
  }
  return [{ error: { message: NO_ANSWER } }];
}
