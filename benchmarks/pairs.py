"""The search for pairs through the API, beside a loop over statsmodels' `coint`; and how often chance fools a test."""

import subprocess
import sys
import tempfile
import time
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.stattools import coint

from app.factory import create_app
from app.settings import Settings
from services.arrays import Floats
from services.series.library import Library
from services.studies import find_pairs, pairs
from services.studies.pairs import against_walk, search
from services.timeseries.tables import Table
from services.trading.snooping import timing
from tests.client import Api
from tests.markets import garch, weekdays

ROWS, TABLES, DRAWS = 2500, 200, 600
_MEMORY = """
import re, sys
from app.factory import create_app
from app.settings import Settings
from services.engine.warm import warm
warm()
client = create_app(Settings.from_env({"KALMANSCOPE_STORE": sys.argv[1]})).test_client()
assert client.get(f"/api/v1/find-pairs?group={sys.argv[2]}").json["tested"] == 500 * 499
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""


def _walks(series: int, seed: int, rows: int = ROWS) -> pd.DataFrame:
    steps = np.random.default_rng(seed).normal(0, 0.01, (rows, series))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), weekdays(rows), [f"S{i}" for i in range(series)]).round(6)


def _library(prices: pd.DataFrame) -> Library:
    return Library.of(Table(np.arange(len(prices)), {str(k): v.to_numpy() for k, v in prices.items()}, "S0"))


def _speed(api: Any) -> tuple[float, float, float]:
    prices, ours = _walks(200, 0), []
    for _ in range(3):  # A new upload each time, so that nothing is in any cache.
        group = api.send(prices)
        start = time.perf_counter()
        api.get("find-pairs", group=group)
        ours.append(time.perf_counter() - start)
    logs = {name: np.log(prices[name].to_numpy()[: ROWS * 4 // 5]) for name in prices}
    start = time.perf_counter()
    tests = {(y, x): coint(logs[y], logs[x], maxlag=1, autolag=None)[:2] for y, x in permutations(logs, 2)}
    theirs = time.perf_counter() - start
    rows = api.get("find-pairs", group=group, top=20_000)["rows"]
    found = [tests[row["series"].partition(":")[2], row["against"].partition(":")[2]] for row in rows]
    worst = np.abs(np.subtract(found, [(row["statistic"], row["p_value"]) for row in rows])).max()
    return theirs / float(np.median(ours)), float(np.median(ours)), float(-np.log10(worst))


def _false_find(seed: int) -> bool:
    view = find_pairs.STUDY.view("group=file&top=1")
    return find_pairs.STUDY.compute(view, _library(_walks(20, seed, 1000))).rows[0].q_value < 0.05


def _fooled(seed: int) -> tuple[bool, ...]:
    """By a spread that is a GARCH-t walk: the test against a walk, its gain against 2.9, and the best cells."""
    x, gap = (0.01 * garch(1500, 2 * seed + k, (0.08, 0.9), 5).cumsum() for k in range(2))
    library, claims = _library(pd.DataFrame({"S0": np.exp(0.8 * x + gap), "S1": np.exp(x)})), []
    for method in ("innovation", "reverting"):
        result = pairs.STUDY.compute(pairs.STUDY.view(f"series=S0&against=S1&train=1000&method={method}"), library)
        desk = result.drifting.desk
        others, cells = (
            search.null_distribution(result.signal, desk, result.rule),
            search.wishes(result.signal, desk.market, result.rule),
        )
        claims.append(any(timing(desk, wanted, others).significant for wanted in np.vstack(list(cells))))
    gains: Floats = against_walk.gains(*np.diff(result.logs.values[:, :1000]))
    return bool(np.mean(gains >= gains[0]) <= 0.05), bool(gains[0] > 2.9), *claims


def measure() -> list[tuple[str, float, str]]:
    """What was measured, the figure, and its target."""
    with tempfile.TemporaryDirectory() as folder:
        store = f"sqlite:///{folder}/store.db"
        api = Api(create_app(Settings.from_env({"KALMANSCOPE_STORE": store})).test_client())
        ratio, seconds, digits = _speed(api)
        command = [sys.executable, "-c", _MEMORY, store, api.send(_walks(500, 1))]
        memory = float(subprocess.run(command, capture_output=True, check=True).stdout)
    false_finds = 100 * float(np.mean([_false_find(seed) for seed in range(TABLES)]))
    fooled = 100 * np.mean([_fooled(seed) for seed in range(DRAWS)], axis=0)
    return [
        (f"200 series of {ROWS:,} rows through the API: times faster than a loop over coint", ratio, "at least 200"),
        ("The same, in s", seconds, "none"),
        ("Decimals to which the best 20,000 statistics and p-values agree", digits, "at least 8"),
        ("Peak memory of a worker that searches 500 series, in MB", memory, "at most 512"),
        (f"Of {TABLES} tables of 20 random walks, % with a q under 0.05", false_finds, "at most 10"),
        (f"Of {DRAWS} GARCH-t walks, % said to revert", fooled[0], "about 5"),
        ("The same by a fixed gain of 2.9", fooled[1], "none"),
        ("% in which the best cell claims skill, method=innovation", fooled[2], "about 5"),
        ("The same, method=reverting", fooled[3], "about 5"),
    ]
