"""Sliders through a shared link: pictures painted at 150 ms of latency, beside a bare `Plotly.react`."""

import tempfile
from collections.abc import Iterator
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.cases import ROWS, Row
from benchmarks.dragging import VIEW, visiting
from services.models.registry import MODELS
from tests.browser.chromium import launch
from tests.browser.driving import Visit
from tests.server import Server

SECONDS, LATENCY_MS, PRESSES, REPEATS = 2, 150, 12, 3
READING_MS = 3000  # From a page's coming to rest until a hand is on its slider.

# Keeps each figure that reached the screen: of two drawn within one animation frame, only the second does.
_WATCH = """() => {
    const plot = (window.watched = document.querySelector('.js-plotly-plot'));
    window.painted = [];
    let fresh = false;
    plot.on('plotly_afterplot', () => (fresh = true));
    (function look() {
        if (fresh) window.painted.push({data: plot.data.map(trace => ({...trace})), layout: plot.layout});
        fresh = false;
        requestAnimationFrame(look);
    })();
}"""
# The pointer's place follows the clock, so it never waits for the page.
_DRAG = """([left, right, y, ms]) => new Promise(done => {
    const slider = document.activeElement.closest('.slider'), start = performance.now();
    const timer = setInterval(() => {
        const share = (performance.now() - start) / ms;
        if (share >= 1) return done((clearInterval(timer), window.painted.length));
        slider.dispatchEvent(new PointerEvent('pointermove', {clientX: left + share * (right - left), clientY: y}));
    }, 1000 / 60);
})"""
# The same figures in a plain element of the same size. Unchanged arrays keep their identity, as on the page.
_BARE = """async ms => {
    const figures = window.painted.slice(), {clientWidth, clientHeight} = window.watched, times = [];
    document.getElementById('react-entry-point').hidden = true;
    const bare = document.body.appendChild(document.createElement('div'));
    bare.style = `width: ${clientWidth}px; height: ${clientHeight}px`;
    const draw = i => {
        const {data, layout} = figures[i % figures.length];
        const fresh = {...structuredClone(layout), datarevision: i};
        return Plotly.react(bare, data.map(trace => ({...trace})), fresh, {displayModeBar: false});
    };
    await draw(0);
    await new Promise(done => setTimeout(done, 500));
    let count = 0;
    for (const end = performance.now() + ms; performance.now() < end; await new Promise(requestAnimationFrame)) {
        await draw(++count);
    }
    for (let i = 1; i < 10; i++) {
        await new Promise(done => setTimeout(done, 200));
        const start = performance.now();
        await draw(count + i);
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        times.push(performance.now() - start);
    }
    return [count, times];
}"""
_ARM = """() => {
    const pressed = new Promise(done => addEventListener('keydown', done, {once: true, capture: true}));
    const drawn = new Promise(done => window.watched.once('plotly_afterplot', done));
    window.press = Promise.all([pressed, drawn]).then(async ([event]) => {
        await new Promise(done => setTimeout(done));  // Drawn in an animation frame, so this is past the paint.
        return performance.now() - event.timeStamp;
    });
}"""


def _open_far_away(visit: Visit, path: str) -> None:
    network = visit.context.new_cdp_session(visit.page)
    network.send("Network.enable")
    speeds = {"downloadThroughput": -1, "uploadThroughput": -1}
    network.send("Network.emulateNetworkConditions", {"offline": False, "latency": LATENCY_MS} | speeds)
    visit.open(path)


def pictures(visit: Visit, path: str, name: str, pause: int) -> tuple[int, int, int]:
    """Pictures in the first drag, the third, and the bare loop. They go to and fro over about half of the track."""
    _open_far_away(visit, path)
    visit.page.wait_for_timeout(pause)
    thumb = visit.control(name).get_by_role("slider")
    at = int(thumb.get_attribute("aria-valuenow") or 0) / int(thumb.get_attribute("aria-valuemax") or 1)
    (left, y), (right, _) = visit.along(name, at), visit.along(name, max(at - 0.6, 0.06) if at > 0.5 else at + 0.45)
    visit.page.evaluate(_WATCH)
    counts = []
    for ends in ((left, right), (right, left), (left, right)):
        visit.page.evaluate("window.painted.length = 0")
        visit.grab(name)
        counts.append(visit.page.evaluate(_DRAG, [*ends, y, 1000 * SECONDS]))
        visit.page.mouse.up()
        visit.settle()
    return counts[0], counts[2], visit.page.evaluate(_BARE, 1000 * SECONDS)[0]


def _keys(visit: Visit) -> float:
    _open_far_away(visit, f"/trend?{VIEW}")
    page, times = visit.page, []
    page.evaluate(_WATCH)
    visit.control("q").get_by_role("slider").focus()
    for _ in range(PRESSES):
        page.evaluate(_ARM)
        page.keyboard.press("ArrowLeft")
        times.append(page.evaluate("window.press"))
        page.wait_for_timeout(250)
    return float(median(times[1:]) / median(visit.settle().page.evaluate(_BARE, 0)[1]))


def measure() -> Iterator[Row]:
    drags = [(f"/trend?{VIEW}", "q"), (f"/trend?{VIEW}&bands=adaptive", "q"), (f"/pairs?last={ROWS}", "q")]
    drags += [(f"/trend?{VIEW}", "r")]
    drags += [(f"/signal?last={ROWS}", "span"), (f"/pairs?last={ROWS}&method=reverting", "entry")]
    drags += [(f"/{name}?every=row&last={ROWS}", model.axes[0]) for name, model in MODELS.items() if name != "trend"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch(playwright)
        with Server(f"sqlite:///{folder}/store.db") as server:
            for path, slider in drags:
                counts = []
                for _ in range(REPEATS):
                    with visiting(browser, server.url) as visit:
                        counts.append(pictures(visit, path, slider, READING_MS))
                yield (
                    f"Pictures in a {SECONDS} s drag of {slider}, {path}",
                    int(median(each[0] for each in counts)),
                    "none",
                )
                yield "… in % of a bare loop's", median(100 * first / bare for first, _, bare in counts), "70"
                yield "… in % of the third drag's", median(100 * first / third for first, third, _ in counts), "80"
            with visiting(browser, server.url) as visit:
                first, third, _ = pictures(visit, *drags[0], pause=0)
                yield (
                    "A first drag that begins as the page comes to rest, in % of the third",
                    100 * first / third,
                    "none",
                )
            with visiting(browser, server.url) as visit:
                yield "Arrow key to paint after the first press, times a bare redraw", _keys(visit), "at most 1.5"
        browser.close()
