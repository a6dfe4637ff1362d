"""What ten times the rows cost: a whole answer with fit, intervals, smoother and tests, written as JSON."""

import tracemalloc
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from benchmarks.cases import Row, timed
from benchmarks.long_series import walk
from services.engine.warm import warm
from services.runtime.cache import forget
from services.series.library import Library
from services.studies.registry import STUDIES
from services.studies.writing import written

SIZES = (10_000, 100_000, 1_000_000)


def _answer(library: Library) -> int:
    forget()
    return sum(map(len, written(STUDIES["trend"], "series=price", library).pieces))


def _cost(rows: int) -> tuple[float, int]:
    seconds = median(timed(_answer, Library.of(walk(rows, seed)))[0] for seed in range(5))
    library = Library.of(walk(rows, 5))
    tracemalloc.start()
    _answer(library)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def measure() -> Iterator[Row]:
    warm()
    costs = {rows: _cost(rows) for rows in SIZES}
    for few, many in pairwise(SIZES):
        yield f"{many:,} rows against {few:,}: times the time", costs[many][0] / costs[few][0], "at most 12"
        yield "… times the memory", costs[many][1] / costs[few][1], "at most 12"
    yield f"Seconds for {SIZES[-1]:,} rows", costs[SIZES[-1]][0], "none"
