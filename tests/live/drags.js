// Whole drags on a simulated clock: a pointer at 60 Hz, a screen at 60 Hz, and a server that keeps app/prefetch.py's rules.
import { setImmediate } from "node:timers";

import { Prefetcher } from "../../assets/live/prefetch.js";

const REFRESH = 1000 / 60, BUDGET = 60, IDLE_BUDGET = 200, ROOM = 2, LASTS = 2000;

/**
 * The pictures of three drags, there and back and there again.
 * All times are in milliseconds: `frame` is the server's for one stop, `picture` the browser's, and `pause` comes first.
 */
export async function threeDrags({ network, frame, picture, span = 120, pause = 3000 }) {
  let time = 0, at = 30, freeAt = 0, refreshAt = 0, paints = [], jobs = [], pictures = 0, dragging = false;
  const prefetcher = new Prefetcher({
    now: () => time,
    nextPaint: (work) => paints.push(work),
    draw() {
      freeAt = time + picture;
      pictures++;
    },
    fetch: (_, texts) => new Promise((resolve) => jobs.push({ texts, resolve, from: time + network / 2, done: 0, frames: [], idle: !dragging })),
  });
  const track = () => ({ name: "q", rest: "", at, steps: 240, textAt: String });

  async function run(milliseconds, pointer) {
    for (const start = time; time < start + milliseconds; time++) {
      const working = jobs.filter((job) => job.from <= time && !job.back);
      for (const job of working) {
        job.done += 1 / working.length; // Threads share one interpreter.
        if (job.done < frame * (job.frames.length + 1)) continue;
        job.frames.push({});
        if (job.frames.length === job.texts.length || time - job.from > (job.idle ? IDLE_BUDGET : BUDGET) || working.length > ROOM) job.back = time + network / 2;
      }
      if (time < freeAt) continue;
      for (const job of jobs.filter(({ back }) => back <= time)) await new Promise((done) => setImmediate(done, job.resolve(job.frames)));
      jobs = jobs.filter(({ back }) => !(back <= time));
      if (time < refreshAt) continue;
      refreshAt = REFRESH * (Math.floor(time / REFRESH) + 1);
      const from = at;
      at = pointer ? Math.round(pointer((time - start) / milliseconds)) : at;
      if (at !== from) prefetcher.move(track(), "", from, false);
      paints.splice(0).forEach((work) => work());
    }
  }

  const counts = [];
  if (pause) prefetcher.prepare([track()], "");
  await run(pause);
  dragging = true;
  for (const way of [span, -span, span]) {
    const from = at;
    pictures = 0;
    prefetcher.move(track(), "", at, false);
    await run(LASTS, (share) => from + share * way);
    counts.push(pictures);
    prefetcher.stop();
    await run(1000);
  }
  return counts;
}
