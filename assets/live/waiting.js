// Waits for a server that cannot answer yet, and says why: the first start compiles, and heavy work takes turns.

const SOON = { Prefer: "wait=1" };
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
  banner.classList.toggle("alone", Boolean(document.querySelector(".page:not(.drawn) .side-by-side")));
  document.body.classList.add("told-why");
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
    document.body.classList.toggle("told-why", false); // `remove` would write the attribute at every frame.
  }
}
