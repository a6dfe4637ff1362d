"""What is wrong with a series, or may be, before any filter sees it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import erfc, sqrt
from typing import Literal

import numpy as np

from services.arrays import Floats, Ints, Times
from services.errors import UserError
from services.series.faults import SPLIT, TICK, UNIT, Fault, find_faults
from services.timeseries.tables import RETURN_UNITS, Duplicates, Series
from services.timeseries.times import label, missing_before
from services.words import count, listed

MAD_TO_DEVIATION = 1.4826
STALE_RUN = 5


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
    returns_kind: Literal["log", "difference", "given"]
    bounds: dict[str, tuple[float, float]]

    @property
    def doubts(self) -> list[Finding]:
        """Outliers are no fault in themselves: nearly every price has them."""
        return [each for each in self.findings if each.count and not each.key.startswith("outliers")]

    def __getitem__(self, key: str) -> Finding:
        """A check that does not apply has found nothing."""
        nothing = Finding(key, "", 0, np.empty(0, np.int64), "")
        return next((finding for finding in self.findings if finding.key == key), nothing)


def health(
    series: Series,
    deviations: float = 3.0,
    duplicates: Duplicates | None = None,
    faults: Sequence[Fault] | None = None,
    mended: bool = False,
) -> Health:
    """Check a series. An outlier is a return more than `deviations` from the centre of all of them.

    `faults` are looked for unless they are given.
    """
    if not 0 < deviations < np.inf:
        raise UserError(f"deviations is {deviations:g}; give an outlier bound above 0.", name="deviations")
    time, values = series.time, series.values
    known = np.flatnonzero(np.isfinite(values))
    returns = np.full(len(values), np.nan)
    kind: Literal["log", "difference", "given"] = "log" if (values[known] > 0).all() else "difference"
    of_prices: tuple[Finding, ...]
    with np.errstate(over="ignore", invalid="ignore"):  # Absurd values have no finite spread, and so no bounds.
        if series.kind in RETURN_UNITS:
            returns, kind = values / RETURN_UNITS[series.kind], "given"
            bounds, of_prices = _bounds(returns[known], returns[known], deviations), ()
        else:
            levels = np.log(values[known]) if kind == "log" else values[known]
            returns[known[1:]] = np.diff(levels)
            bounds = _bounds(returns[known[1:]], levels, deviations)
            faults = find_faults(time, values) if faults is None else faults
            of_prices = (_zeros(time, values), _negatives(time, values), *_faults(faults, mended))
    findings = (
        _empty(time, values),
        _holes(time),
        _duplicates(time, duplicates or Duplicates()),
        *of_prices,
        _stale(time, values, known),
        _outliers_by_deviation(time, returns, bounds.get("outliers_sd"), deviations),
        _outliers_by_mad(returns, bounds.get("outliers_mad"), deviations),
    )
    return Health(findings, returns, kind, bounds)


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
            f"{count(duplicates.dropped, 'row')} of the file had the same time as a later one{where}: the latest was "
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


def _faults(faults: Sequence[Fault], mended: bool) -> list[Finding]:
    """Those that are mended no longer count."""
    findings = []
    for key, title, kinds, none in (
        ("splits", "Splits and changes of unit", (SPLIT, UNIT), "No jump looks like a split or a change of unit."),
        ("ticks", "Bad ticks", (TICK,), "No price leaps away and straight back."),
    ):
        own = [each for each in faults if each.kind in kinds]
        told = listed([*(each.what for each in own[:3]), *[f"{len(own) - 3:,} more"] * (len(own) > 3)] or [""])
        advice = f"It seems to have {told}: unless the price really moved so, switch on “Mend splits and bad ticks”."
        rows = np.array([] if mended else [each.row for each in own], np.int64)
        advice = none if not own else f"Mended {told}." if mended else advice
        findings.append(Finding(key, title, len(rows), rows, advice, own[0].row if own else None))
    return findings


def _bounds(moves: Floats, levels: Floats, deviations: float) -> dict[str, tuple[float, float]]:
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
