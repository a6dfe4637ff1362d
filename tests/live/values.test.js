import assert from "node:assert/strict";
import { test } from "node:test";

import { Holding, whole } from "../../assets/live/parts.js";
import { outline, pathOf, roomy, serves } from "../../assets/live/paths.js";
import { carried, changed, toDefaults, written } from "../../assets/live/query.js";
import { keyed, position, textAt } from "../../assets/live/scale.js";

const FILE = "0123456789abcdef".repeat(2);
const view = (text) => new URLSearchParams(text);
const packed = (...numbers) => ({ f8: btoa(String.fromCharCode(...new Uint8Array(Float64Array.from(numbers).buffer))), rows: 0 });

test("a reply is filled in from what was held, and an unchanged array keeps its identity", () => {
  const first = new Holding([]).read({ parts: { a: "1" }, values: { 1: { x: { $: "x" }, y: { $: "y" } }, x: packed(1, 2), y: packed(3) } });
  const holding = new Holding(first.parts.values());
  assert.deepEqual(holding.hashes, ["1", "x", "y"]);
  const second = holding.read({ parts: { a: "2" }, values: { 2: { x: { $: "x" }, y: { $: "z" } }, z: packed(0.1) } });
  const [before, after] = [first, second].map(({ parts }) => whole(parts.get("a")));
  assert.equal(after.x, before.x);
  assert.deepEqual([[...after.x], [...after.y], [...before.y]], [[1, 2], [0.1], [3]]);
});

test("every stop of a slider leads back to itself", () => {
  for (const scale of [{ low: 1e-9, high: 10, log: true }, { low: -1, high: 1 }, { low: 1, high: 241, whole: true }]) {
    for (let at = 12; at <= 240; at++) assert.equal(position({ ...scale, steps: 240 }, Number(textAt({ ...scale, steps: 240 }, at))), at);
  }
});

test("one key press crosses the gap after 0", () => {
  assert.deepEqual([1, 11, 13].map((to) => keyed({ log: true }, to)), [12, 0, 13]);
});

test("the defaults keep the user's file and what was said of it", () => {
  const own = view(`series=${FILE}:Close&kind=percent&against=KO&against_zone=UTC&q=1`);
  assert.deepEqual(toDefaults(own, null), { against: null, against_zone: null, q: null });
  assert.deepEqual(Object.keys(toDefaults(own, "series")), [...own.keys()]);
});

test("the series and its dates go along, also past a page that has no series", () => {
  const first = carried(view("series=KO&start=2020-01-01&q=1&transform=log"), ["series"], view(""));
  assert.equal(written(first), "series=KO&start=2020-01-01");
  assert.equal(written(carried(view("group=fx&last=9"), [], first)), "series=KO&last=9");
  assert.equal(written(carried(view("series=sim"), ["series"], first)), "");
  const both = carried(view(`series=KO&against=${FILE}`), ["series", "against"], first);
  assert.deepEqual(["KO", "PEP"].map((series) => carried(view(`series=${series}`), ["series"], both).get("against")), [FILE, null]);
});

test("a line breaks at a gap unless it is joined, and stays within what a browser can draw", () => {
  const x = [0, 1, 2, 3], y = [5.04, NaN, 1e30, 7];
  assert.equal(pathOf(x, y, {}), "M0,5M2,100000L3,7");
  assert.equal(pathOf(x, y, { joined: true, backwards: true }), "M3,7L2,100000L0,5");
  assert.equal(pathOf([0, 1], [2, 3], { steps: true }), "M0,2H1V3");
});

test("only numbers and vertical ranges may differ for the lines alone to be moved", () => {
  const figure = (y, range, name = "a") => outline({ data: [{ y, name }], layout: { yaxis2: { range } } });
  assert.equal(figure([1], [0, 1]), figure([2], [0, 3]));
  assert.notEqual(figure([1], [0, 1]), figure([1], [0, 1], "b"));
});

test("an axis is kept while it holds the lines and they fill enough of it", () => {
  assert.deepEqual([[1, 9], [0, 11], [4, 6]].map((wanted) => serves([0, 10], wanted)), [true, false, false]);
  assert.deepEqual([[1, 9], [0, 12], [4, 6]].map((wanted) => roomy([0, 10], wanted)), [[0, 10], [0, 21], [4, 6]]);
  assert.deepEqual(roomy([0, 21], [-4, 12]), [-16, 21]); // Else a band that widens would burst each end in turn.
});

test("a slider with its own stops gives each of them, and puts any other value at the nearest", () => {
  const scale = { low: 2, high: 250, steps: 3, log: false, whole: false, marks: {}, stops: [2, 5, 20, 250] };
  assert.deepEqual([0, 1, 2, 3].map((at) => textAt(scale, at)), ["2", "5", "20", "250"]);
  assert.deepEqual([1, 4.2, 20, 5000].map((value) => position(scale, value)), [0, 1, 2, 3]);
});

test("a family is set back whole, but for a member that the same change sets", () => {
  const after = changed(view("order=2&param.r[1]=1&param.q=2&true.q=3"), { "param.L[1,2]": "4", "param.*": null });
  assert.deepEqual([...view(written(after))], [["order", "2"], ["true.q", "3"], ["param.L[1,2]", "4"]]);
});
