"""What is wrong with a series, or may be, before any filter sees it."""

from dataclasses import dataclass, field
from math import erfc, sqrt
from typing import Literal

import numpy as np

from services.arrays import Floats, Ints, Times
from services.errors import UserError
from services.tables import Duplicates, Series
from services.times import label, missing_before
from services.words import count

MAD_TO_DEVIATION = 1.4826
STALE_RUN = 5
SPLITS = {"3-for-2": 1.5} | {f"{shares}-for-1": shares for shares in (2, 3, 4, 5, 7, 10, 20)}
# In units of the move that nine rows in ten stay within; about ten deviations of a Normal.
SPLIT_SIZE = 6


@dataclass(frozen=True, eq=False)
class Finding:
    """One check. `rows` index the series, `advice` is one sentence, and `worst` is the row to look at first."""

    key: str
    title: str
    count: int
    rows: Ints = field(repr=False)
    advice: str
    worst: int | None = None


@dataclass(frozen=True, eq=False)
class Health:
    """Every check, passed (count 0) or not.

    `returns[i]` is the move into row i from the last row that has a value; it is NaN where there is none.
    `bounds` has the lowest and highest ordinary return under each outlier key, where the returns have a spread.
    """

    findings: tuple[Finding, ...]
    returns: Floats = field(repr=False)
    returns_kind: Literal["log", "difference"]
    bounds: dict[str, tuple[float, float]]

    def __getitem__(self, key: str) -> Finding:
        return {finding.key: finding for finding in self.findings}[key]


def health(series: Series, deviations: float = 3.0, duplicates: Duplicates | None = None) -> Health:
    """Check a series. An outlier is a return more than `deviations` from the centre of all of them."""
    if not 0 < deviations < np.inf:
        raise UserError(f"deviations is {deviations:g}; give an outlier bound above 0.", name="deviations")
    time, values = series.time, series.values
    known = np.flatnonzero(np.isfinite(values))
    positive = bool((values[known] > 0).all())
    levels = np.log(values[known]) if positive else values[known]
    returns = np.full(len(values), np.nan)
    with np.errstate(over="ignore", invalid="ignore"):  # Absurd values have no finite spread, and so no bounds.
        returns[known[1:]] = np.diff(levels)
        bounds = _bounds(levels, deviations)
    findings = (
        _empty(time, values),
        _holes(time),
        _duplicates(time, duplicates or Duplicates()),
        _zeros(time, values),
        _negatives(time, values),
        _stale(time, values, known),
        _splits(time, values, known),
        _outliers_by_deviation(time, returns, bounds.get("outliers_sd"), deviations),
        _outliers_by_mad(returns, bounds.get("outliers_mad"), deviations),
    )
    return Health(findings, returns, "log" if positive else "difference", bounds)


def _empty(time: Times, values: Floats) -> Finding:
    rows = np.flatnonzero(~np.isfinite(values))
    advice = "Every row has a value."
    if len(rows):
        advice = (
            f"{_some(rows, 'row has', 'rows have')} no value, starting at {label(time, rows[0])}: "
            "a model skips such rows, unless you set its “Empty cells” to predict through them."
        )
    return Finding("empty", "Empty cells", len(rows), rows, advice, _first(rows))


def _holes(time: Times) -> Finding:
    """The rows are those that follow a hole."""
    missing = missing_before(time)
    rows = np.flatnonzero(missing)
    advice, worst = "No rows are absent, apart from weekends and holidays.", None
    if len(rows):
        worst = int(np.argmax(missing))
        advice = (
            f"The calendar has {_some(rows, 'gap', 'gaps')}, with up to {count(int(missing[worst]), 'row')} missing "
            f"(between {label(time, worst - 1)} and {label(time, worst)}): the filter takes a gap as one step, "
            "so start after a long one, or expect a large innovation there."
        )
    return Finding("holes", "Gaps in the calendar", len(rows), rows, advice, worst)


def _duplicates(time: Times, duplicates: Duplicates) -> Finding:
    """The reader has dropped them, so the count is the whole file's, and the rows are some that stayed."""
    rows = np.flatnonzero(np.isin(time.view(np.int64), duplicates.ticks))
    advice = "No time appears twice."
    if duplicates.dropped:
        where = f", starting at {label(time, rows[0])}" if len(rows) else ""
        advice = (
            f"{count(duplicates.dropped, 'row')} of the file had the same time as a later one{where}: the last was "
            "kept, so check that the file holds one series and that its time column is the right one."
        )
    return Finding("duplicates", "Duplicate times", duplicates.dropped, rows, advice, _first(rows))


def _zeros(time: Times, values: Floats) -> Finding:
    rows = np.flatnonzero(values == 0)
    advice = "No value is zero."
    if len(rows):
        advice = (
            f"{_some(rows, 'value is', 'values are')} zero, starting at {label(time, rows[0])}: "
            "if zero stands for a missing price, empty those cells in the file, since zero has no logarithm."
        )
    return Finding("zeros", "Zeros", len(rows), rows, advice, _first(rows))


def _negatives(time: Times, values: Floats) -> Finding:
    rows = np.flatnonzero(values < 0)
    advice = "No value is negative."
    if len(rows):
        advice = (
            f"{_some(rows, 'value is', 'values are')} negative, starting at {label(time, rows[0])}: "
            "use no transform, or end the window before then, since a negative value has no logarithm."
        )
    return Finding("negatives", "Negative values", len(rows), rows, advice, _first(rows))


def _stale(time: Times, values: Floats, known: Ints) -> Finding:
    """The rows are the repeats; the first row of a run is a fresh value."""
    fresh = np.ones(len(known), dtype=bool)
    fresh[1:] = values[known[1:]] != values[known[:-1]]
    starts = np.flatnonzero(fresh)
    lengths = np.diff(starts, append=len(known))
    rows = known[np.repeat(lengths >= STALE_RUN, lengths) & ~fresh]
    advice, worst = f"No value stands still for {STALE_RUN} rows.", None
    if len(rows):
        worst = int(known[starts[np.argmax(lengths)]])
        advice = (
            f"The value stands still for up to {lengths.max():,} rows (from "
            f"{label(time, worst)}): repeats pull the fitted noise towards zero, "
            "so leave that span out or sample less often."
        )
    return Finding("stale", "Stale values", len(rows), rows, advice, worst)


def _splits(time: Times, values: Floats, known: Ints) -> Finding:
    key, title = "splits", "Possible splits"
    priced = known[values[known] > 0]
    # A stray zero does not stop a price from being one, but a spread or a return has no splits.
    if len(priced) < max(3, 0.9 * len(known)):
        return Finding(key, title, 0, priced[:0], "Only a run of positive prices can be checked for splits.")
    moves = np.diff(np.log(values[priced]))
    usual = float(np.quantile(abs(moves), 0.9, method="lower"))
    large = np.flatnonzero(abs(moves) > max(SPLIT_SIZE * usual, 0.3))
    jumps = moves[large]
    distances = abs(abs(jumps)[:, None] - np.log(list(SPLITS.values())))
    # The market also moves on the day of a split. But bad news can cost a third, so 3-for-2 must fit closely.
    near = distances.min(axis=1) <= np.where(abs(jumps) < 0.5, 0.02, np.clip(2 * usual, 0.03, 0.1))
    # A bad tick is two jumps that cancel, and neither is a split.
    padded = np.pad(moves, 1)
    lasting = np.minimum(abs(jumps + padded[large]), abs(jumps + padded[large + 2])) > abs(jumps) / 2
    found = np.flatnonzero(near & lasting)
    rows = priced[large[found] + 1]
    advice = "No jump looks like a split."
    if len(rows):
        ratio = list(SPLITS)[distances[found[0]].argmin()]
        kind = f"{ratio} split" if jumps[found[0]] < 0 else f"{'-for-'.join(ratio.split('-for-')[::-1])} reverse split"
        more = f", and {_some(rows[1:], 'later jump looks', 'later jumps look')} like a split too" * (len(rows) > 1)
        advice = (
            f"The jump at {label(time, rows[0])} is the size of a {kind}{more}: "
            "unless the price really moved that far, use adjusted prices or start after it."
        )
    return Finding(key, title, len(rows), rows, advice, _first(rows))


def _bounds(levels: Floats, deviations: float) -> dict[str, tuple[float, float]]:
    moves = np.diff(levels)
    if len(moves) < 2:
        return {}
    median = np.median(moves)
    spreads = {
        "outliers_sd": (moves.mean(), moves.std(ddof=1)),
        "outliers_mad": (median, MAD_TO_DEVIATION * np.median(abs(moves - median))),
    }
    # The steps of a straight line differ only by rounding, which is no spread.
    rounding = 8 * np.finfo(float).eps * np.median(abs(levels))
    return {
        key: (float(centre - deviations * spread), float(centre + deviations * spread))
        for key, (centre, spread) in spreads.items()
        if rounding < deviations * spread < np.inf
    }


def _outliers_by_deviation(
    time: Times, returns: Floats, bounds: tuple[float, float] | None, deviations: float
) -> Finding:
    rows = _outside(returns, bounds)
    worst = _largest(returns, rows)
    advice = f"No return is more than {deviations:g} standard deviations from the mean."
    if bounds is None:
        advice = "The returns have no standard deviation to measure outliers by."
    elif worst is not None:
        expected = erfc(deviations / sqrt(2)) * np.count_nonzero(~np.isnan(returns))
        advice = (
            f"{_some(rows, 'return is', 'returns are')} more than {deviations:g} standard deviations from the mean, "
            f"where a Normal would give {expected:,.1f}: check the largest, at "
            f"{label(time, worst)}, against another source."
        )
    return Finding("outliers_sd", "Outliers by standard deviation", len(rows), rows, advice, worst)


def _outliers_by_mad(returns: Floats, bounds: tuple[float, float] | None, deviations: float) -> Finding:
    rows = _outside(returns, bounds)
    advice = f"No return is more than {deviations:g} robust deviations from the median."
    if bounds is None:
        advice = "Too few returns differ from their median to measure outliers by MAD."
    elif len(rows):
        advice = (
            f"{_some(rows, 'return is', 'returns are')} more than {deviations:g} robust deviations (1.4826 × MAD) "
            f"from the median: in a model of returns, set “Drop outliers” to {deviations:g} to see how far the fit "
            "depends on them."
        )
    return Finding("outliers_mad", "Outliers by MAD", len(rows), rows, advice, _largest(returns, rows))


def _outside(returns: Floats, bounds: tuple[float, float] | None) -> Ints:
    low, high = bounds or (-np.inf, np.inf)
    return np.flatnonzero((returns < low) | (returns > high))


def _first(rows: Ints) -> int | None:
    return int(rows[0]) if len(rows) else None


def _largest(returns: Floats, rows: Ints) -> int | None:
    return int(rows[np.argmax(abs(returns[rows]))]) if len(rows) else None


def _some(rows: Ints, one: str, many: str) -> str:
    return f"{len(rows):,} {one if len(rows) == 1 else many}"
