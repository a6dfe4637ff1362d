// The frames along one slider: fetched ahead of the pointer, and drawn from whatever has arrived. It touches no page.
import { MOST, ladder, plan } from "./plan.js";

/** @typedef {import("./types.js").Frame} Frame */

/**
 * @typedef {object} Track
 * @property {string} name
 * @property {string} rest The view without this slider.
 * @property {number} at
 * @property {number} steps
 * @property {(position: number) => string} textAt
 */

/**
 * @typedef {object} World
 * @property {(track: Track, texts: string[], signal: AbortSignal) => Promise<Frame[]>} fetch The first few of those stops.
 * @property {(frame: Frame, exact: boolean) => void} draw `exact`: it is the frame of the stop under the pointer.
 * @property {(work: () => void) => void} nextPaint
 * @property {() => number} now In milliseconds.
 */

const KEPT = 150, FEW = 48; // Frames: the most for a slider, and what each gets at first.
const SLIDERS = 4; // Whose frames are prepared and kept.
// Requests before a drag, each of up to 200 ms of the server: for the likeliest slider, and for each of the others.
const ROUNDS = 9, FEW_ROUNDS = 3;
const RECENT = 120; // Milliseconds of travel that the velocity is taken from.

export class Prefetcher {
  /** @type {Track | null} */
  track = null;
  /** @type {Map<string, Frame>} By the stop's text. */
  frames = new Map();
  /** @type {Map<string, {frames: Map<string, Frame>, rounds: number}>} By key, the latest last. */
  sliders = new Map();
  /** @type {Set<{texts: string[], aborter: AbortController}>} */
  flights = new Set();
  /** @type {{time: number, at: number}[]} */
  trail = [];
  /** @type {Track[] | null} The sliders that are being prepared. */
  preparing = null;
  key = "";
  active = false;
  painting = false;
  direction = 0;
  latency = 100;
  interval = 35;
  perReply = MOST; // Frames that the server has time for.
  lean = false; // The server is slow or busy, and answers one stop at a time.
  drawn = { at: NaN, text: "" }; // The picture on the page.

  /** @param {World} world */
  constructor(world) {
    this.world = world;
  }

  /** Whether the picture is that of the stop under the pointer. */
  get exact() {
    return Boolean(this.track) && this.drawn.text === this.track?.textAt(this.track.at);
  }

  /** @param {Track} track @param {string} context Whatever else frames depend on. */
  turnTo(track, context) {
    const key = JSON.stringify([track.name, track.rest, context]);
    const slider = this.sliders.get(key) ?? { frames: new Map(), rounds: 0 };
    if (key !== this.key) {
      this.stop();
      this.sliders.delete(key);
      this.sliders.set(key, slider);
      for (const old of [...this.sliders.keys()].slice(0, -SLIDERS)) this.sliders.delete(old);
      Object.assign(this, { key, frames: slider.frames, lean: false, drawn: { at: NaN, text: "" } });
    }
    this.track = track;
    return slider;
  }

  /**
   * One of these sliders may soon be dragged, most likely the first. A later drag finds the frames of the earlier ones,
   * and this gives the first drag its own.
   * It asks one request at a time, and soon gives way on a slow or busy server.
   * @param {Track[]} tracks @param {string} context
   */
  async prepare(tracks, context) {
    if (this.active || !tracks.length) return;
    this.stop();
    // The first two are a page's main ones, so the first is finished before the third is begun.
    const own = (this.preparing = [...tracks.slice(0, 2), tracks[0], ...tracks.slice(2, SLIDERS)]);
    for (const [i, track] of own.entries()) {
      const slider = this.turnTo(track, context), missing = () => ladder(track, (at) => slider.frames.has(track.textAt(at)));
      const likeliest = track === tracks[0], wanted = likeliest && i > 0 ? KEPT : FEW;
      while (slider.rounds < (likeliest ? ROUNDS : FEW_ROUNDS) && slider.frames.size < wanted && missing().length) {
        const came = await this.request(track, missing());
        if (!came || this.preparing !== own) return;
        slider.rounds += came > 1 ? 1 : FEW_ROUNDS; // One alone may be a worker's first sight of the series.
      }
    }
  }

  /**
   * The slider has moved from a position, or with `from` where it is, has been grabbed.
   * @param {Track} track @param {string} context Whatever else frames depend on. @param {number} from @param {boolean} byKey
   */
  move(track, context, from, byKey) {
    const time = this.world.now();
    this.preparing = null;
    this.turnTo(track, context).rounds = ROUNDS; // From now on its own drags bring its frames.
    if (!this.active) this.drawn = { at: from, text: "" };
    const direction = Math.sign(track.at - from), turned = direction === -this.direction;
    // The last place is kept however old, since a long picture may have held the pointer's events up.
    const recent = this.trail.filter((each, i) => (!turned && time - each.time < RECENT) || i === this.trail.length - 1);
    this.trail = byKey ? [] : [...recent, { time, at: track.at }];
    Object.assign(this, { direction, active: direction !== 0 || this.active });
    this.pump();
    this.paintSoon();
  }

  /** The pointer stands still, so the stop under it is wanted. */
  still() {
    this.trail = this.trail.slice(-1);
    if (this.active) this.pump();
  }

  /** The drag is over. What has arrived is kept for the next. */
  stop() {
    for (const { aborter } of this.flights) aborter.abort();
    this.flights.clear();
    Object.assign(this, { active: false, trail: [], direction: 0 });
  }

  forget() {
    this.stop();
    this.sliders.clear();
    Object.assign(this, { frames: new Map(), key: "", track: null, lean: false, drawn: { at: NaN, text: "" } });
  }

  get velocity() {
    const first = this.trail[0], last = this.trail.at(-1);
    return last && last.time > first.time ? (last.at - first.at) / (last.time - first.time) : 0;
  }

  pump() {
    const { track, velocity, direction, latency } = this;
    if (!track) return;
    const interval = Math.max(this.interval, latency / (1.75 * this.perReply)); // Two requests are under way, nearly always.
    const coming = new Set([...this.flights].flatMap(({ texts }) => texts));
    const known = (/** @type {number} */ at) => this.frames.has(track.textAt(at)) || coming.has(track.textAt(at));
    const urgent = this.active && !known(track.at) && (this.lean || !velocity);
    const stops = plan({ at: track.at, steps: track.steps, velocity, direction, latency, interval }, known);
    if (this.lean) {
      if (urgent && !this.flights.size) this.request(track, [track.at, ...stops]);
      return;
    }
    if (urgent && this.flights.size < 3) this.request(track, [track.at]); // Alone, so that it waits for no other.
    const ahead = stops.filter((at) => !urgent || at !== track.at);
    if (this.flights.size < 2 && ahead.length > 2 * (this.flights.size - Number(urgent))) this.request(track, ahead);
  }

  /** Gives how many frames came. @param {Track} track @param {number[]} stops */
  async request(track, stops) {
    if (!stops.length) return 0;
    const texts = [...new Set(stops.map(track.textAt))], flight = { texts, aborter: new AbortController() };
    const start = this.world.now();
    this.flights.add(flight);
    const frames = await this.world.fetch(track, texts, flight.aborter.signal);
    if (!this.flights.delete(flight) || !frames.length) return 0; // Dropped, or failed: the next move asks again.
    this.latency += (this.world.now() - start - this.latency) / 2;
    if (texts.length > 1) this.lean = frames.length === 1;
    if (this.active) this.perReply = frames.length < texts.length ? (this.perReply + frames.length) / 2 : Math.min(this.perReply + 0.25, MOST);
    frames.forEach((frame, i) => this.frames.set(texts[i], frame));
    for (const text of [...this.frames.keys()].slice(0, -KEPT)) this.frames.delete(text);
    if (this.active) {
      this.pump();
      this.paintSoon();
    }
    return frames.length;
  }

  /** Never inside the pointer's handler, where drawing would starve the paint. */
  paintSoon() {
    if (this.painting) return;
    this.painting = true;
    this.world.nextPaint(() => {
      this.painting = false;
      const start = this.world.now();
      if (this.paint()) this.world.nextPaint(() => this.took(this.world.now() - start));
    });
  }

  /** A screen shows sixty pictures a second. @param {number} milliseconds */
  took(milliseconds) {
    this.interval += (Math.min(Math.max(milliseconds, 17), 1.5 * this.interval, 250) - this.interval) / 4;
  }

  /** The nearest frame, if it is nearer than the picture. A refusal is shown only for the very stop that has it. */
  paint() {
    const { track, drawn } = this;
    if (!track || !this.active) return false;
    const behind = -this.direction || 1;
    for (let away = 0; away === 0 || away < Math.abs(drawn.at - track.at); away++) {
      for (const at of [track.at + behind * away, track.at - behind * away]) {
        const text = at < 0 || at > track.steps ? "" : track.textAt(at), frame = this.frames.get(text);
        if (!frame || (frame.error && away)) continue;
        this.drawn = { at, text };
        if (text !== drawn.text) this.world.draw(frame, text === track.textAt(track.at));
        return text !== drawn.text;
      }
    }
    return false;
  }
}
