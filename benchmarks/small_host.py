"""A first start beside the first release's; five users, and the largest work, on what free hosts give.

Linux only, from a git clone.
"""

import http.client
import io
import itertools
import os
import subprocess
import sys
import tarfile
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np
import orjson
import psutil
from playwright.sync_api import Browser, Error, sync_playwright

from app.pages import all_pages
from benchmarks.cases import TICKERS, Row, timed
from tests.browser.chromium import launch
from tests.server import ROOT, Server

RELEASE = "54d58ee"
USERS, MEGABYTES = 5, 512
# 60 states, 40 series and 100 parameters.
LARGEST = """data y[i]
index k = 1..19
y[i,t] = level[t] + load[i]*f[t] + own[i,t]
level[t] = level[t-1] + N(0, 0.01)
f[t] = sum(phi[k]*f[t-k]) + N(0, 1)
own[i,t] = rho*own[i,t-1] + N(0, q[i])"""
HELD = {f"param.{name}[{i}]": 0.5 for name in ("load", "q") for i in range(40)} | {"param.rho": 0.5}
HELD |= {f"param.phi[{lag}]": 0.03 for lag in range(1, 20)}
SEASON = """data y
index k = 1..11
log(y[t]) = level[t] + season[t] + N(0, r)
level[t] = level[t-1] + N(0, q_level)
season[t] = -sum(season[t-k]) + N(0, q_season)"""
# What it is, the page, its upload's rows and series, the rest of the view, and whether it fits.
LIMITS: tuple[tuple[str, str, int, int, dict[str, Any], bool], ...] = (
    ("The largest model, held", "equations", 870, 40, {"text": LARGEST, **HELD}, True),
    ("The largest model, to be fitted", "equations", 870, 40, {"text": LARGEST}, False),
    ("The largest model", "equations", 8000, 40, {"text": LARGEST, **HELD}, False),
    ("A season", "equations", 1440, 1, {"text": SEASON}, True),
    ("A watchlist", "portfolio", 2500, 200, {}, True),
    ("A watchlist", "portfolio", 700, 800, {}, True),
    ("A watchlist", "portfolio", 2500, 800, {}, False),
)


@contextmanager
def _cold(code: Path = ROOT, cores: str | None = None, **settings: object) -> Iterator[Server]:
    """A server that was started just now, with no kernel compiled."""
    with tempfile.TemporaryDirectory() as folder:
        server = Server(f"sqlite:///{folder}/store.db", **settings)
        words = [sys.executable, "-m", "app", "serve", "--no-browser", "--port", str(server.port)]
        server.process = subprocess.Popen(
            ["taskset", "--cpu-list", cores, *words] if cores else words,
            cwd=code,
            env=server.environ | {"NUMBA_CACHE_DIR": f"{folder}/kernels"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        try:
            yield server
        finally:
            server.stop()


def _first_chart(browser: Browser, code: Path, path: str) -> tuple[float, float]:
    """Seconds until the browser has the page, and until it has a chart."""
    with browser.new_context() as context:
        page, began = context.new_page(), time.monotonic()
        with _cold(code) as server:
            while time.monotonic() < began + 60:
                with suppress(Error):  # The port is not open yet.
                    page.goto(server.url + path, timeout=600_000)
                    break
                time.sleep(0.05)
            shown = time.monotonic() - began
            page.wait_for_selector(".js-plotly-plot .main-svg", timeout=600_000)
            return shown, time.monotonic() - began


def _ask(server: Server, path: str, body: bytes | None = None) -> Any:
    """As a page does: it comes back after a 503 that says when."""
    for _ in range(600):
        with suppress(ConnectionRefusedError), closing(http.client.HTTPConnection("127.0.0.1", server.port)) as line:
            line.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"})
            reply = line.getresponse()
            answer = orjson.loads(reply.read())
            if not reply.getheader("Retry-After"):
                assert reply.status < 300 and "error" not in answer, (path, answer.get("error"))
                return answer
        time.sleep(1)
    raise TimeoutError(path)


def _prices(rows: int, series: int, seed: int) -> bytes:
    prices = 100 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, 0.003, (rows, series)), axis=0))
    times = np.datetime64("2020-01-01T00:00") + np.arange(rows) * np.timedelta64(1, "m" if rows > 10_000 else "D")
    lines = (f"{when},{','.join(f'{price:.3f}' for price in row)}" for when, row in zip(times, prices, strict=True))
    return "\n".join([f"time,{','.join(f'S{i}' for i in range(series))}", *lines]).encode()


def _visit(server: Server, name: str, query: str) -> None:
    carry = None
    for stage in itertools.count():
        body = {"query": query, "stage": stage, "first": not stage, "carry": carry}
        frame = _ask(server, f"/live/{name}", orjson.dumps(body))
        if not frame.get("more"):
            return
        carry = frame.get("carry")


def _user(server: Server, number: int) -> None:
    """Every page to its last round, each user starting on another; then a long file and a wide one."""
    pages = [page for page in all_pages() if page.draw]
    for page in pages[3 * number :] + pages[: 3 * number]:
        alone = {each.name for each in page.parameters} & {"series", "against", "factors"} == {"series"}
        _visit(server, page.name, f"series={TICKERS[number]}" * alone)
    long = _ask(server, "/api/v1/datasets", _prices(100_000, 1, number))["id"]
    wide = _ask(server, "/api/v1/datasets", _prices(2500, 100, number))["id"]
    for name, query in (("trend", f"series={long}"), ("signal", f"series={long}"), ("find-pairs", f"group={wide}")):
        _visit(server, name, query)


def _peaks(server: Server, done: threading.Event) -> tuple[float, float]:
    """Of all its processes together, in MB: with the libraries' files, and without. A container can drop those."""
    top, most = psutil.Process(server.process.pid), np.zeros(2)
    while not done.wait(0.05):
        now = np.zeros(2)
        for process in (top, *top.children(recursive=True)):
            with suppress(OSError, KeyError):
                lines = Path(f"/proc/{process.pid}/smaps_rollup").read_text().splitlines()[1:]
                sizes = {line.split()[0]: int(line.split()[1]) / 1024 for line in lines}
                now += sizes["Pss:"], sizes["Pss_Anon:"]
        most = np.maximum(most, now)
    return most[0], most[1]


def five_users() -> tuple[float, float, float]:
    core, done, began = str(min(os.sched_getaffinity(0))), threading.Event(), time.monotonic()
    with _cold(cores=core, memory_mb=MEGABYTES) as server, ThreadPoolExecutor(USERS + 1) as pool:
        peaks = pool.submit(_peaks, server, done)
        try:
            for user in [pool.submit(_user, server, number) for number in range(USERS)]:
                user.result()
        finally:
            done.set()
        return *peaks.result(), time.monotonic() - began


def _fits(server: Server, name: str, query: str) -> bool:
    try:
        _visit(server, name, query)
    except AssertionError as refusal:
        if refusal.args[0][1]["status"] != 413:
            raise
        return False
    return True


def at_the_limits() -> Iterator[Row]:
    """One after the other on the same server, while another user moves a slider."""
    moves, done = (f"series=XOM&r=1&q={stop}e-3" for stop in itertools.count(1)), threading.Event()

    def frame() -> float:
        return timed(_ask, server, "/live/trend", orjson.dumps({"query": next(moves)}))[0]

    with (
        tempfile.TemporaryDirectory() as folder,
        Server(f"sqlite:///{folder}/store.db", workers=1, memory_mb=MEGABYTES) as server,
        ThreadPoolExecutor(2) as pool,
    ):
        _ask(server, "/readyz")
        frame()
        peaks = pool.submit(_peaks, server, done)
        try:
            for seed, (what, name, rows, series, view, fits) in enumerate(LIMITS):
                id = _ask(server, "/api/v1/datasets", _prices(rows, series, seed))["id"]
                query = urlencode({"group" if name == "portfolio" else "series": id} | view)
                work, frames = pool.submit(timed, _fits, server, name, query), [frame()]
                while not wait([work], 0.1).done:
                    frames.append(frame())
                seconds, fitted = work.result()
                assert fitted == fits, what
                yield f"{what}, {series} × {rows:,}: seconds to the {'end' if fits else 'refusal'}", seconds, "none"
                yield "… the slowest frame beside it, seconds", max(frames), "under 1"
        finally:
            done.set()
        yield "Through all of these: peak MB", peaks.result()[0], f"under {MEGABYTES}"
        yield "… without the libraries' files", peaks.result()[1], "none"


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as release, sync_playwright() as playwright:
        files = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(files)) as archive:
            archive.extractall(release, filter="data")
        browser = launch(playwright)
        before = _first_chart(browser, Path(release), "/trend")[1]
        yield "The first release, no kernel compiled: seconds to the first chart", before, "none"
        for path in ("/", "/trend", "/signal"):
            page, chart = _first_chart(browser, ROOT, path)
            yield f"{path}: seconds to a page", page, "at most 5"
            yield "… to the first chart", chart, "none"
            yield "… as a share of the first release's", chart / before, "at most 0.33"
    whole, own, seconds = five_users()
    yield f"{USERS} users on one core, no kernel compiled: peak MB of all processes", whole, f"under {MEGABYTES}"
    yield "… without the libraries' files", own, "none"
    yield "… seconds until all have seen every page", seconds, "no errors"
    yield from at_the_limits()
