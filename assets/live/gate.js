// The gate for a whole view: one request in flight, and the latest view wins. Once a view rests, further rounds bring
// what its first frame left out. It touches no page.

/** @typedef {import("./types.js").Frame} Frame */

/**
 * @typedef {object} World
 * @property {(stage: number, carry: unknown, signal: AbortSignal) => Promise<Frame>} fetch For the view in force.
 * @property {() => boolean} [rested] Whether the view stood still before it was sent, as a typed one has.
 * @property {(frame: Frame, current: boolean, stage: number) => void} draw `current` is false if the view has moved on.
 * @property {(state: "waiting" | "pausing" | "done") => void} tell
 */

export const REST = 150; // Milliseconds without a change, after which the deferred parts are fetched.

export class Gate {
  /** @type {{stage: number, aborter: AbortController} | null} */
  flight = null;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  timer;
  stale = false;

  /** @param {World} world */
  constructor(world) {
    this.world = world;
  }

  /** The view has changed. Were a first frame dropped for the next, a drag would draw nothing until it ended. */
  refresh() {
    if (this.flight?.stage === 0) this.stale = true;
    else this.ask(0, null);
  }

  /** @param {number} stage @param {unknown} carry */
  async ask(stage, carry) {
    this.drop();
    const flight = (this.flight = { stage, aborter: new AbortController() });
    this.world.tell("waiting");
    const frame = await this.world.fetch(stage, carry, flight.aborter.signal);
    if (this.flight !== flight) return;
    const rested = Boolean(stage || frame.progress || this.world.rested?.());
    try {
      this.world.draw(frame, !this.stale, stage);
    } finally {
      if (this.flight === flight) this.goOn(frame, stage, rested); // Drawing may have started another.
    }
  }

  /** @param {Frame} frame @param {number} stage @param {boolean} rested */
  goOn(frame, stage, rested) {
    this.flight = null;
    if (this.stale) return void this.ask(0, null);
    const more = Boolean(frame.more) && !frame.error;
    if (more) this.timer = setTimeout(() => this.ask(stage + 1, frame.carry), rested ? 0 : REST);
    this.world.tell(more ? "pausing" : "done");
  }

  drop() {
    clearTimeout(this.timer);
    this.flight?.aborter.abort();
    Object.assign(this, { flight: null, stale: false });
  }
}
