// During a drag only a chart's lines change, so only their paths are written: a tenth of the work of Plotly.react.
// This reads Plotly's own axes and SVG. Wherever those are not as expected, it leaves the drawing to Plotly.
import { pathOf, roomy, serves } from "./paths.js";
import { find, findAll } from "./site.js";

/** @typedef {{data: any[], layout: any}} Figure */

/** @param {Figure} figure */
const ranged = ({ layout }) => Object.keys(layout).filter((key) => key.startsWith("yaxis") && layout[key].range);

/** @param {any} plot @param {Figure} figure */
export function leaveRoom(plot, figure) {
  for (const key of ranged(figure)) figure.layout[key].range = roomy(plot._fullLayout[key].range, figure.layout[key].range);
}

/** @param {any} plot */
export function showMarkers(plot) {
  for (const group of findAll(".trace.lagging", plot)) group.classList.remove("lagging");
}

/** @type {WeakMap<object, Map<unknown, number>>} By axis, since reading a date is slow. */
const placed = new WeakMap();

/** @param {any} axis @param {any} values @returns {ArrayLike<number>} */
function pixels(axis, values) {
  if (values instanceof Float64Array) return values.map((value) => axis.c2p(value) ?? NaN);
  const known = placed.get(axis) ?? new Map();
  placed.set(axis, known);
  return Array.from(values, (value) => known.get(value) ?? known.set(value, axis.d2p(value) ?? NaN).get(value));
}

/** @param {unknown} a @param {unknown} b */
const same = (a, b) => a === b || (Array.isArray(a) && Array.isArray(b) && a.length === b.length && a.every((each, i) => each === b[i]));

/**
 * Gives whether it could. The figure must have the outline of the one that is drawn. Markers that have moved are
 * hidden until Plotly draws again, which hovering needs too.
 * @param {any} plot @param {Figure} figure
 */
export function moveLines(plot, figure) {
  const layout = plot._fullLayout;
  if (!ranged(figure).every((key) => serves(layout[key].range, figure.layout[key].range))) return false;
  const groups = plot._fullData.map((/** @type {any} */ { uid }) => find(`.scatterlayer .trace${uid}`, plot));
  /** @param {any} trace @param {object} how */
  const path = (trace, how) => pathOf(pixels(layout.xaxis, trace.x), pixels(layout[`yaxis${trace.yaxis.slice(1)}`], trace.y), how);
  /** @type {(() => unknown)[]} */
  const writes = [];
  /** @param {number} i @param {string} selector @param {string} commands */
  const write = (i, selector, commands) => {
    const paths = groups[i] ? findAll(selector, groups[i]) : [];
    writes.push(() => paths.forEach((each, k) => each.setAttribute("d", k || !commands ? "M0,0Z" : commands)));
    return paths.length > 0;
  };
  const moved = figure.data.map((trace, i) => !same(trace.x, plot.data[i].x) || !same(trace.y, plot.data[i].y));
  const done = figure.data.every((trace, i) => {
    if (!(moved[i] || (trace.fill === "tonexty" && moved[i - 1])) || plot._fullData[i].visible === "legendonly") return true;
    if (trace.mode === "markers") return writes.push(() => groups[i]?.classList.add("lagging"));
    if (trace.mode !== "lines" || ![undefined, "tonexty"].includes(trace.fill)) return false;
    const how = { joined: trace.connectgaps, steps: trace.line.shape === "hv" };
    if (trace.line.width && !write(i, ".js-line", path(trace, how))) return false;
    if (!trace.fill) return true;
    const back = path(figure.data[i - 1], { joined: true, backwards: true });
    return write(i - 1, ".js-fill", back && `${path(trace, { joined: true })}L${back.slice(1)}Z`);
  });
  if (!done) return false;
  for (const each of writes) each();
  plot.data = figure.data;
  plot.emit("plotly_afterplot");
  return true;
}
