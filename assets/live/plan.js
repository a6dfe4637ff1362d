// Which stops of a slider to fetch, so that their frames are there before the pointer is.

export const MOST = 8; // In one request of a drag.
const MOST_IDLE = 16; // And before it. app/prefetch.py takes no more.
const DEPTH = 10; // Stops ahead of an arrow key.
const RUNGS = [4, 2]; // Of a track's 240 positions, one in so many is fetched before a drag: first the one, then the other.

/**
 * @typedef {object} Outlook
 * @property {number} at
 * @property {number} steps
 * @property {number} velocity In positions a millisecond. 0 for keys, and for a pointer that stands still.
 * @property {number} direction Of the last move: 1, −1, or 0 before the first.
 * @property {number} latency Milliseconds from a request to its reply.
 * @property {number} interval Milliseconds from one picture to the next.
 */

/** @param {number} length @param {(i: number) => number} make */
const list = (length, make) => Array.from({ length }, (_, i) => Math.round(make(i)));

/**
 * The positions worth asking for now, the most urgent first. They are no closer together than pictures can be drawn.
 * @param {Outlook} outlook @param {(position: number) => boolean} known Whether its frame is in, or on its way.
 */
export function plan({ at, steps, velocity, direction, latency, interval }, known) {
  const stride = Math.max(Math.abs(velocity) * interval, 1), reach = Math.ceil(0.55 * stride) - 1;
  let wanted;
  if (velocity) {
    // What the pointer passes before a reply can arrive is not worth asking for.
    const start = at + 1.2 * velocity * Math.min(latency, 400);
    wanted = list(Math.min(Math.ceil(latency / interval) + 3, 2 * MOST), (i) => start + i * Math.sign(velocity) * stride);
  } else if (direction) wanted = [...list(DEPTH + 1, (i) => at + direction * i), at - direction];
  else return ladder({ at, steps }, known).slice(0, MOST);
  const within = new Set(wanted.map((position) => Math.min(Math.max(position, 0), steps)));
  const near = (/** @type {number} */ position) => list(2 * reach + 1, (i) => position - reach + i).filter((each) => each >= 0 && each <= steps);
  return [...within].filter((position) => !near(position).some(known)).slice(0, MOST);
}

/**
 * Before a drag, whose way is not known: evenly spaced positions, the nearest first.
 * @param {{at: number, steps: number}} slider @param {(position: number) => boolean} known
 */
export function ladder({ at, steps }, known) {
  const outwards = RUNGS.map((share) => Math.ceil((share * steps) / 240)).flatMap((rung) =>
    list(2 * Math.ceil(steps / rung), (i) => at + (i % 2 ? -1 : 1) * (1 + rung * Math.floor(i / 2))),
  );
  return [...new Set(outwards)].filter((position) => position >= 0 && position <= steps && !known(position)).slice(0, MOST_IDLE);
}
