import assert from "node:assert/strict";
import { test } from "node:test";

import { plan } from "../../assets/live/plan.js";

const MOVING = { at: 100, steps: 240, velocity: 0.1, direction: 1, latency: 200, interval: 50 };
const nothing = () => false;

test("it asks for where the pointer will be, a picture apart", () => {
  assert.deepEqual(plan(MOVING, nothing), [124, 129, 134, 139, 144, 149, 154]);
  assert.deepEqual(plan({ ...MOVING, velocity: -0.1 }, nothing), [76, 71, 66, 61, 56, 51, 46]);
});

test("a stop beside one that is known is left out", () => {
  assert.deepEqual(plan(MOVING, (at) => at === 126 || at === 132), [129, 139, 144, 149, 154]);
});

test("it stops at the end of the track", () => {
  assert.deepEqual(plan({ ...MOVING, at: 212 }, nothing), [236, 240]);
});

test("an arrow key gets every next stop, and never more than one request may hold", () => {
  const keys = { ...MOVING, velocity: 0, direction: -1 };
  assert.deepEqual(plan(keys, nothing), [100, 99, 98, 97, 96, 95, 94, 93]);
  assert.deepEqual(plan(keys, (at) => at > 92 && at <= 100), [92, 91, 90, 101]);
});

test("before the first move it looks both ways", () => {
  const stops = plan({ ...MOVING, velocity: 0, direction: 0 }, nothing);
  assert.deepEqual([stops.filter((at) => at > 100).length, stops.filter((at) => at < 100).length], [4, 4]);
});
