// The geometry of a chart that is redrawn by its lines alone. Nothing here touches the page.

const FARTHEST = 1e5; // Pixels. The chart clips what lies beyond it, but a browser chokes on huge numbers.
/** @type {string[]} */
const WRITTEN = Array(25_000);
const LINE = ["x", "y", "text", "customdata"];
const MARKERS = [...LINE, "marker", "name"]; // They are hidden while they move, and a name may count them.

/** To a tenth. A look-up is several times faster than writing a fraction. @param {number} pixels */
function short(pixels) {
  const tenths = Math.round(10 * Math.min(Math.max(pixels, -FARTHEST), FARTHEST));
  return tenths >= 0 && tenths < WRITTEN.length ? (WRITTEN[tenths] ??= String(tenths / 10)) : String(tenths / 10);
}

/**
 * SVG's commands for a line through these pixels, broken where one is missing unless `joined`.
 * @param {ArrayLike<number>} x @param {ArrayLike<number>} y @param {{joined?: boolean, steps?: boolean, backwards?: boolean}} how
 */
export function pathOf(x, y, { joined = false, steps = false, backwards = false }) {
  let path = "", down = false;
  for (let k = 0; k < y.length; k++) {
    const i = backwards ? y.length - 1 - k : k;
    if (!Number.isFinite(x[i] + y[i])) down &&= joined;
    else {
      path += !down ? `M${short(x[i])},${short(y[i])}` : steps ? `H${short(x[i])}V${short(y[i])}` : `L${short(x[i])},${short(y[i])}`;
      down = true;
    }
  }
  return path;
}

/** All of a figure but its numbers and its vertical ranges. @param {{data: any[], layout: any}} figure */
export function outline({ data, layout }) {
  const traces = data.map((trace) => Object.entries(trace).filter(([key]) => !(trace.mode === "markers" ? MARKERS : LINE).includes(key)));
  const axes = Object.entries(layout).map(([key, part]) => [key, key.startsWith("yaxis") ? { ...part, range: null } : part]);
  return JSON.stringify([traces, axes]);
}

/** Whether an axis that is drawn may stand for the one that is wanted: it holds that, and is not far too wide.
 * @param {number[]} drawn @param {number[]} wanted */
export function serves([low, high], [from, to]) {
  const slack = 0.04 * (to - from);
  return low <= from + slack && high >= to - slack && high - low < 4 * (to - from);
}

/** With room at each end that has had to move out, so that the next frames fit too. The other keeps what room it has.
 * @param {number[]} drawn @param {number[]} wanted */
export function roomy([low, high], [from, to]) {
  const room = 0.75 * (to - from);
  if (from >= low && to <= high) return serves([low, high], [from, to]) ? [low, high] : [from, to];
  return [from < low ? from - room : Math.max(low, from - room), to > high ? to + room : Math.min(high, to + room)];
}
