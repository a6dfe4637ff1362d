// Asks the server for frames.
import { shown } from "./frames.js";
import { Holding } from "./parts.js";
import { now, postLive } from "./site.js";
import { patiently } from "./waiting.js";

/** @typedef {import("./types.js").Frame} Frame */

const NO_ANSWER = "The server did not answer. Check that it is running, then move any control.";
const AT_ONCE = { Prefer: "wait=0" };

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
