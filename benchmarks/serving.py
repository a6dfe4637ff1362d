"""The server: its start, its memory, and many users at once. All over loopback, and bounded in time."""

import http.client
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from benchmarks.cases import ROWS, TICKERS, Row, one_core, timed
from benchmarks.long_series import walk
from services.models.registry import MODELS
from services.uploads.store import Store
from tests.server import ROOT, Server

USERS, SECONDS, VIEWS, STOPS = 20, 30, 1000, 5
PAINT = 0.05  # What a browser takes to draw a frame that it was sent.

_LOADED = """
import sys
from app.factory import create_app
create_app()
OURS = ("app", "assets", "components", "data", "services")
print(*(name for name in sys.modules if name.partition(".")[0] not in OURS))
"""
_IMPORT = """
import importlib, os, sys
for name in sys.argv[1:]:
    try:
        importlib.import_module(name)
    except ImportError:  # A name that its library made up at run time.
        pass
os._exit(0)
"""


class User:
    """Asks as the page does: one request at a time, naming the parts that it holds."""

    def __init__(self, server: Server) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)
        self.held: list[str] = []

    def fetch(self, path: str, body: dict[str, Any] | None = None) -> bytes:
        sent, headers = body and orjson.dumps(body), {"Content-Type": "application/json"}
        self.connection.request("POST" if body else "GET", path, sent or None, headers)
        reply = self.connection.getresponse()
        answer = reply.read()
        assert reply.status == 200, answer[:200]
        return answer

    def frame(self, page: str, query: str, stage: int = 0) -> dict[str, Any]:
        body = {"query": query, "stage": stage, "held": self.held, "visible": ["time", "surface"], "width": 700}
        frame: dict[str, Any] = orjson.loads(self.fetch(f"/live/{page}", body))
        self.held = self.held or list(frame["values"])  # Later frames share with the first only what never moves.
        assert "error" not in frame, frame["error"]
        return frame

    def look_ahead(self, page: str, query: str, stops: list[float]) -> int:
        """Gives how many frames came."""
        body = {"query": query, "held": self.held, "visible": ["time", "surface"], "width": 700}
        frames = orjson.loads(self.fetch(f"/live/{page}", body | {"ahead": "q", "stops": list(map(str, stops))}))[
            "frames"
        ]
        assert not any("error" in frame for frame in frames)
        return len(frames)


def _drag(server: Server, seconds: float, seed: int) -> list[float]:
    user, draw, times = User(server), random.Random(seed), []
    view = f"series={TICKERS[seed % len(TICKERS)]}&transform=log&last={ROWS}&r=1e-4"
    user.frame("trend", f"{view}&q=1e-5", stage=2)
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        took, frames = timed(user.look_ahead, "trend", view, [10 ** draw.uniform(-7, -3) for _ in range(STOPS)])
        times.append(1000 * took)
        user.connection.close()  # Or each user stays with one worker, and the figure is that of a chance split.
        time.sleep(PAINT * frames)
    return times


def _heavy(server: Server, upload: str, seconds: float) -> list[float]:
    """One fit and surface after another on a million rows."""
    user, end = User(server), time.monotonic() + seconds
    while time.monotonic() < end:
        user.fetch(f"/api/v1/mean-reverting/surface?series={upload}&train={random.uniform(0.8, 1)}")
    return []


def _together(*jobs: Callable[[], list[float]]) -> list[float]:
    with ThreadPoolExecutor(len(jobs)) as pool:
        return [ms for job in [pool.submit(job) for job in jobs] for ms in job.result()]


def _start(store: str) -> float:
    """Beside a process that only imports every library module that the server has loaded."""
    server = Server(store)
    python = partial(subprocess.run, cwd=ROOT, env=server.environ, check=True, capture_output=True, text=True)
    libraries = python([sys.executable, "-c", _LOADED]).stdout.split()
    ratios = []
    for _ in range(5):
        ours = timed(server.start)[0]
        server.stop()
        ratios.append(ours / timed(python, [sys.executable, "-c", _IMPORT, *libraries])[0])
    return float(np.median(ratios))


def _memory(store: str) -> float:
    """The worker's high-water mark in MB, with the pages that it shares with its parent. Linux only."""
    draw = random.Random(0)
    with Server(store, workers=1) as server:
        user = User(server)
        for i in range(VIEWS):
            query = f"series={draw.choice(TICKERS)}&start={draw.randint(1990, 2015)}-{draw.randint(1, 12):02}-01"
            user.frame(draw.choice(list(MODELS)), f"{query}&train={0.5 + i / VIEWS / 2.5}", stage=2)
        master = server.process.pid
        worker = Path(f"/proc/{master}/task/{master}/children").read_text().split()[0]
        return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{worker}/status").read_text())[0]) / 1024


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        store = f"sqlite:///{folder}/store.db"
        yield "Second start to healthz, times importing the libraries", _start(store), "at most 2; aim 1.3"
        if sys.platform == "linux":
            yield f"A worker after {VIEWS:,} different views, in MB", _memory(store), "under 500"
        upload = Store(store).add(walk(1_000_000, 0), "walk").id
        with Server(store) as server:
            loads = {
                "one user": [partial(_drag, server, 10, 0)],
                f"{USERS} users for {SECONDS} s": [partial(_drag, server, SECONDS, i) for i in range(USERS)],
            }
            for name, jobs in loads.items():
                middle, slow = np.percentile(_together(*jobs), [50, 95])
                yield f"A request for {STOPS} stops, {name}: median in ms", middle, "no errors"
                yield "… 95th percentile", slow, "none"
        with one_core():
            server = Server(store, workers=1).start()
        try:
            alone = np.percentile(_drag(server, 10, 1), [50, 95])
            crowded = _together(partial(_drag, server, 15, 1), *[partial(_heavy, server, upload, 15)] * 3)
        finally:
            server.stop()
        middle, slow = np.percentile(crowded, [50, 95]) / alone
        yield "One core, beside three clients' million-row fits: a drag's median, times that alone", middle, "at most 2"
        yield "… 95th percentile", slow, "none"
