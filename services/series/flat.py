"""Finds long flat stretches that are no data: a price filled in before a listing, in a halt or after a delisting.

A *run* is the still rows between two moves. It is no data only if the series' own habits cannot explain it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from services.arrays import Flags, Floats, Ints, Times
from services.series.choices import overruling
from services.timeseries import times
from services.timeseries.tables import OTHER, PRICE, RETURN_UNITS, Series
from services.words import count, first_few

SHORTEST = 8  # still rows
CHANCE = 1e-4  # That a series shows such a run anywhere.
NEAR, AROUND = 20, 250  # moves on each side: for how often it stands still, and for what kind of series it is
PEG = 0.015  # A pegged price stays this close to one value.


class FlatNote(str):
    """A note of its own type, so that a page of many series can pick it out."""


@dataclass(frozen=True, eq=False)
class _Runs:
    """Run i lies before move i, and the last after all moves. Most have no rows."""

    values: Floats
    moves: Ints  # Their rows.
    sizes: Floats
    starts: Ints
    lengths: Ints


def flat_rows(series: Series, kind: str, role: str, rows: Ints | None = None) -> tuple[Flags, FlatNote]:
    """Among the series' `rows`, or all of them: those that are no data, and the note that says so."""
    rows = np.arange(len(series.values)) if rows is None else rows
    flat, returns, told = np.zeros(len(rows), bool), kind in RETURN_UNITS, []
    if not returns and kind != PRICE:
        return flat, FlatNote()
    known = np.flatnonzero(~np.isnan(series.values[rows]))
    own = rows[known]
    values = series.values[own]
    if np.count_nonzero(values == 0 if returns else values[1:] == values[:-1]) < SHORTEST:  # Most series end here.
        return flat, FlatNote()
    runs = _runs(values, returns)
    for i in _unlikely(runs).tolist():
        first, stop = int(runs.starts[i]), int(runs.starts[i] + runs.lengths[i])
        if _is_habit(runs, i) or _is_coarse(runs, i) or _was_traded(series, own[first:stop]):
            continue
        if _is_rate(runs) if returns else _is_pegged(runs, i, series.time[own[[0, -1]]], len(own)):
            continue
        if not returns and not runs.values[first]:
            first -= 1  # Not even the first 0 is a price.
        elif not returns and not i:
            first, stop = first - 1, stop - 1  # Filled backwards, so the last is the real one.
        flat[known[first:stop]] = True
        told.append(" to ".join(times.label(series.time, int(own[row])) for row in (first, stop - 1)))
    if not told:
        return flat, FlatNote()
    return flat, FlatNote(
        f"{series.name} {'is exactly 0' if returns else 'stands still'} from {first_few(told, 3)}, far longer than it "
        f"otherwise does, as when a series is not listed or is halted. Those {count(int(flat.sum()), 'row')} are taken "
        f"as empty. If they are real, set {overruling(role, 'kind')} to {OTHER}."
    )


def _runs(values: Floats, returns: bool) -> _Runs:
    values = np.clip(values, -1e300, 1e300)  # Or a step could overflow.
    steps = values if returns else np.diff(values, prepend=values[:1])
    moves = np.flatnonzero(steps)
    starts = np.append(int(not returns), moves + 1)
    return _Runs(values, moves, np.abs(steps[moves]), starts, np.append(moves, len(values)) - starts)


def _unlikely(runs: _Runs) -> Ints:
    """The runs that are too long for the share of still rows beside them, on whichever side has more.

    After m moves and s still rows, with a flat prior on that share, L more have the chance B(s+L+1, m+1) / B(s+1, m+1).
    """
    last, long = len(runs.moves), np.flatnonzero(runs.lengths >= SHORTEST)
    if last < NEAR:  # So few moves after a long stillness are left to the verdict, which finds too little to judge.
        long = long[long == last]
    if last < SHORTEST or not len(long):
        return long[:0]
    # The runs at the two ends may be filled in themselves, so they vouch for no other.
    before = np.cumsum(np.concatenate([[0, 0], runs.lengths[1:-1], [0]]))
    sides = (
        before[long] - before[np.maximum(long - NEAR, 0)],
        before[np.minimum(long + NEAR, last) + 1] - before[long + 1],
    )
    still, moves = np.maximum(*sides), min(last, NEAR)
    chance = special.betaln(still + runs.lengths[long] + 1, moves + 1) - special.betaln(still + 1, moves + 1)
    return long[chance + np.log(last) < np.log(CHANCE)]


def _is_habit(runs: _Runs, i: int) -> bool:
    """Stillness may come in spells, as in a thin market, a policy rate, or a strategy that is often in cash."""
    others = np.arange(max(i - 2 * AROUND, 1), min(i + 2 * AROUND, len(runs.moves)))
    return bool(np.count_nonzero(runs.lengths[others[others != i]] >= max(runs.lengths[i] / 10, 5)) >= 3)


def _is_coarse(runs: _Runs, i: int) -> bool:
    """Where a usual move is a tick or two, a calm stretch is rounded to none: but not for that much longer."""
    sizes, others = runs.sizes[max(i - AROUND, 0) : i + AROUND], np.delete(runs.lengths, i)[1:-1]
    coarse = np.median(sizes) < 2.5 * sizes.min() and np.mean(runs.lengths[1:-1] > 0) > 0.25
    return bool(coarse and runs.lengths[i] < 20 * others.max())


def _was_traded(series: Series, rows: Ints) -> bool:
    """A volume that was filled in stands still too."""
    if "volume" not in series.fields:
        return False
    volume = series.fields["volume"]()[rows]
    return bool(np.mean((volume[1:] > 0) & (volume[1:] != volume[:-1])) > 0.5)


def _is_rate(runs: _Runs) -> bool:
    """A bill's return is much like the one before it, and 0 is a level at which it may stay."""
    return bool(np.median(np.abs(np.diff(runs.values[runs.moves]))) < 0.5 * np.median(runs.sizes))


def _is_pegged(runs: _Runs, i: int, span: Times, rows: int) -> bool:
    """Within a day any price stays close to one value, so that says nothing there."""
    if times.has_dates(span) and np.ptp(times.ticks_of(span)) < rows * times.DAY / 2:
        return False
    level = runs.values[runs.starts[i]]
    sides = runs.moves[max(i - AROUND, 0) : i], runs.moves[i : i + AROUND]
    least = min(AROUND, max(map(len, sides)))
    return any(
        len(side) >= least and np.quantile(np.abs(runs.values[side] - level), 0.95) < PEG * abs(level) for side in sides
    )
