import assert from "node:assert/strict";
import { test } from "node:test";

import { Gate, REST } from "../../assets/live/gate.js";

function rig() {
  const it = { requests: [], drawn: [], states: [] };
  it.gate = new Gate({
    fetch: (stage, carry, signal) => new Promise((resolve) => it.requests.push({ stage, carry, signal, resolve })),
    draw: (frame, current) => it.drawn.push([frame.title, current]),
    tell: (state) => it.states.push(state),
  });
  it.answer = async (index, frame) => (it.requests[index].resolve(frame), await null);
  return it;
}

test("changes during a request make one more, and its frame is known to be behind", async () => {
  const it = rig();
  for (let i = 0; i < 3; i++) it.gate.refresh();
  await it.answer(0, { title: "old" });
  await it.answer(1, { title: "new" });
  assert.deepEqual([it.requests.length, it.drawn, it.states.at(-1)], [2, [["old", false], ["new", true]], "done"]);
});

test("further rounds wait for a rest, carry their work along, and give way to a change", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const it = rig();
  it.gate.refresh();
  await it.answer(0, { title: "first", more: true, carry: [7] });
  t.mock.timers.tick(REST - 1);
  assert.equal(it.requests.length, 1);
  t.mock.timers.tick(1);
  assert.deepEqual([it.requests[1].stage, it.requests[1].carry], [1, [7]]);
  it.gate.refresh();
  await it.answer(2, { title: "changed" });
  await it.answer(1, { title: "late" });
  assert.ok(it.requests[1].signal.aborted);
  assert.deepEqual(it.drawn.map(([title]) => title), ["first", "changed"]);
});

test("a view that has rested already gets its next round at once", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const it = rig();
  it.gate.world.rested = () => true;
  it.gate.refresh();
  await it.answer(0, { more: true });
  t.mock.timers.tick(1);
  assert.equal(it.requests[1].stage, 1);
});

test("an error ends the rounds", async () => {
  const it = rig();
  it.gate.refresh();
  await it.answer(0, { more: true, error: { message: "No." } });
  assert.equal(it.states.at(-1), "done");
});
