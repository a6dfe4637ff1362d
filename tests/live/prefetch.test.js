import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate } from "node:timers";

import { Prefetcher } from "../../assets/live/prefetch.js";
import { threeDrags } from "./drags.js";

/** A prefetcher whose clock, network and screen are in the test's hands. */
function rig() {
  const it = { time: 0, at: 100, requests: [], drawn: [], paints: [] };
  const prefetcher = new Prefetcher({
    now: () => it.time,
    nextPaint: (work) => it.paints.push(work),
    draw: (frame, exact) => it.drawn.push([frame.title, exact]),
    fetch: (track, texts, signal) => new Promise((resolve) => it.requests.push({ texts, signal, resolve, sent: it.time })),
  });
  return Object.assign(it, {
    prefetcher,
    move(to, { byKey = false, rest = "r=1" } = {}) {
      prefetcher.move({ name: "q", rest, at: to, steps: 240, textAt: String }, "", it.at, byKey);
      it.at = to;
    },
    async answer(request, count = Infinity, more = {}) {
      it.requests.splice(it.requests.indexOf(request), 1);
      request.resolve(request.texts.slice(0, count).map((title) => ({ title, ...more })));
      await Promise.resolve();
    },
    paint: () => it.paints.splice(0).forEach((work) => work()),
  });
}

test("at 150 ms of latency a steady drag has a near frame for most paints", async () => {
  const it = rig(), misses = [];
  it.at = 0;
  for (let tick = 1; tick <= 40; tick++) {
    it.time = 50 * tick;
    for (const request of it.requests.filter(({ sent }) => it.time - sent >= 200)) await it.answer(request);
    it.move(5 * tick);
    it.paint();
    if (tick > 10) misses.push(Math.abs(it.drawn.at(-1)[0] - it.at));
    assert.ok(it.requests.length <= 3);
  }
  assert.ok(it.drawn.length >= 30, `${it.drawn.length} pictures`);
  assert.ok(Math.max(...misses) <= 5);
});

test("nothing is drawn inside the pointer's handler, and a key's next stop needs no request", async () => {
  const it = rig();
  it.move(101, { byKey: true });
  for (const request of [...it.requests]) await it.answer(request);
  it.paint();
  it.move(102, { byKey: true });
  assert.deepEqual(it.drawn, [["101", true]]);
  it.paint();
  assert.deepEqual(it.drawn.at(-1), ["102", true]);
});

test("a late reply never replaces a nearer picture", async () => {
  const it = rig();
  it.move(110, { byKey: true });
  const [late] = it.requests;
  it.move(150, { byKey: true });
  await it.answer(it.requests.find(({ texts }) => texts.includes("150")));
  it.paint();
  await it.answer(late);
  it.paint();
  assert.deepEqual(it.drawn, [["150", true]]);
});

test("frames of another view are never drawn", async () => {
  const it = rig();
  it.move(101, { byKey: true });
  const old = [...it.requests];
  it.move(102, { byKey: true, rest: "r=2" });
  for (const request of old) await it.answer(request);
  it.paint();
  assert.deepEqual(it.drawn, []);
  assert.ok(old.every(({ signal }) => signal.aborted));
});

test("the requests stop when the drag does", async () => {
  const it = rig();
  it.move(101);
  it.prefetcher.stop();
  assert.ok(it.requests.every(({ signal }) => signal.aborted));
  for (const request of [...it.requests]) await it.answer(request);
  it.paint();
  assert.deepEqual([it.requests, it.drawn], [[], []]);
});

test("a busy server is asked for the stop under the pointer, one request at a time", async () => {
  const it = rig();
  it.move(101, { byKey: true });
  for (const request of [...it.requests].reverse()) await it.answer(request, 1);
  for (const to of [120, 130, 140]) it.move(to, { byKey: true });
  assert.deepEqual(it.requests.map(({ texts }) => texts[0]), ["120"]);
});

for (const network of [2, 150]) {
  for (const [span, frame, share] of [[108, 8, 0.9], [190, 8, 0.95], [120, 15, 0.85], [190, 15, 0.8]]) {
    test(`over ${span} stops of ${frame} ms at ${network} ms, the first drag is nearly as live as the third`, async () => {
      const [first, , third] = await threeDrags({ network, span, frame, picture: 15 });
      assert.ok(first >= 50 && first >= share * third, `${first} and ${third} pictures`);
    });
  }
}

const track = (name) => ({ name, rest: "", at: 100, steps: 240, textAt: String });
const answerAll = async (it, count) => {
  let asked = 0;
  for (; it.requests.length; asked++) {
    assert.equal(it.requests.length, 1);
    await it.answer(it.requests[0], count);
    await new Promise(setImmediate);
  }
  return asked;
};

test("an untouched slider asks little of a busy server, draws nothing, and is prepared only once", async () => {
  const it = rig();
  for (const asked of [3, 0]) {
    it.prefetcher.prepare([track("q")], "");
    assert.equal(await answerAll(it, 1), asked);
  }
  it.paint();
  assert.deepEqual(it.drawn, []);
});

test("a slider's frames outlast the pointer's way over another", async () => {
  const it = rig();
  for (const name of ["q", "r"]) {
    it.prefetcher.prepare([track(name)], "");
    await answerAll(it);
  }
  it.move(121, { rest: "" });
  it.paint();
  assert.deepEqual(it.drawn, [["121", true]]);
});

test("every slider in sight gets frames, the first most, and a grab ends that", async () => {
  const it = rig(), kept = () => [...it.prefetcher.sliders.values()].map(({ frames }) => frames.size);
  it.prefetcher.prepare(["q", "r", "span"].map(track), "");
  await answerAll(it);
  assert.deepEqual(kept(), [48, 120, 48]);
  it.prefetcher.forget();
  it.prefetcher.prepare(["q", "r"].map(track), "");
  it.move(100, { rest: "" });
  for (const request of [...it.requests]) await it.answer(request);
  await answerAll(it);
  assert.equal(kept().length, 1);
});

test("a refusal is shown only at its own stop", async () => {
  const it = rig();
  it.move(110, { byKey: true });
  await it.answer(it.requests[0], 1, { error: { message: "No." } });
  it.move(109, { byKey: true });
  it.paint();
  assert.deepEqual(it.drawn, []);
  it.move(110, { byKey: true });
  it.paint();
  assert.deepEqual(it.drawn, [["110", true]]);
});
