"""How fast a million rows of open-high-low-close are read and stored, beside `pandas.read_csv` told the dialect."""

import io
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from services.series.choices import Overrules
from services.series.typed_series import understand
from services.uploads.reader import MAX_ROWS, read
from services.uploads.store import Store

# The high-water mark of a fresh process. Linux hands `ru_maxrss` down from the parent, so /proc is asked.
_PEAK = """
import pathlib, re, sys
from services.uploads.reader import read
from services.uploads.store import Store
Store(sys.argv[2]).add(read(pathlib.Path(sys.argv[1]).read_bytes()).table, "bars")
print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


def bars(rows: int) -> bytes:
    """Minute bars of a random walk."""
    rng = np.random.default_rng(0)
    close = 100 * np.exp(np.cumsum(rng.normal(0, 2e-4, rows)))
    opened = np.append(100, close[:-1])
    high = np.maximum(opened, close) + rng.exponential(0.01, rows)
    low = np.minimum(opened, close) - rng.exponential(0.01, rows)
    times = np.datetime_as_string(np.datetime64("2020-01-01T00:00:00") + 60 * np.arange(rows))
    columns = (column.tolist() for column in (np.char.replace(times, "T", " "), opened, high, low, close))
    lines = map("{},{:.4f},{:.4f},{:.4f},{:.4f}\n".format, *columns)
    return ("Date,Open,High,Low,Close\n" + "".join(lines)).encode()


def _upload(store: Store, data: bytes) -> None:
    """As the route does it, whose answer names the series' clock."""
    understand(store.series(store.add(read(data).table, "bars").id), "series", Overrules())


def _best(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """The shortest time of each job. They take turns, so that other load on the machine hits them alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for i, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def _peak_megabytes(data: bytes, folder: Path) -> float:
    (folder / "bars.csv").write_bytes(data)
    command = [sys.executable, "-c", _PEAK, str(folder / "bars.csv"), f"sqlite:///{folder / 'peak.db'}"]
    return int(subprocess.check_output(command, cwd=Path(__file__).parents[1])) / 1024


def measure() -> list[tuple[str, float, str]]:
    """What was measured, the figure, and its target."""
    large, tenth, small = bars(MAX_ROWS), bars(MAX_ROWS // 10), bars(250)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        store = Store(f"sqlite:///{folder / 'store.db'}")
        iso, inferred, reading, stored, stored_tenth, year = _best(
            lambda: pd.read_csv(io.BytesIO(large), parse_dates=["Date"], date_format="ISO8601"),
            lambda: pd.read_csv(io.BytesIO(large), parse_dates=["Date"]),
            lambda: read(large),
            lambda: _upload(store, large),
            lambda: _upload(store, tenth),
            lambda: read(small),
        )
        pandas = min(iso, inferred)
        results = [
            ("A million rows read and stored, over pandas.read_csv", stored / pandas, "at most 4.5"),
            ("A million rows read, over pandas.read_csv", reading / pandas, "none"),
            ("A million rows read and stored, in s", stored, "none"),
            ("Ten times the rows, over the time for a tenth", stored / stored_tenth, "about 10"),
            ("250 rows read, in ms", 1000 * year, "a few"),
        ]
        if sys.platform == "linux":
            results.append(("Peak memory for a million rows, in MB", _peak_megabytes(large, folder), "under 1,000"))
    return results
