"""Settles what one file cannot: whose clock a time with no zone is on, and which end dates a period.

The evidence is how the series line up with each other.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from services.arrays import Floats
from services.clocks import zones
from services.clocks.clock import END, START, clock_of
from services.errors import UserError
from services.series.choices import overruling
from services.series.joining import join
from services.series.typed_series import TypedSeries
from services.timeseries import times
from services.timeseries.times import DAY

_JUDGED = 5000  # shared rows, from the first on
_CLEAR = 3.3  # deviations of a correlation. Chance gives that once in a thousand.


def on_one_clock(inputs: Sequence[TypedSeries]) -> list[TypedSeries]:
    """Intraday series with different clocks go to UTC."""
    intraday = [typed for typed in inputs if typed.clock.intraday]
    if len({zones.UTC if each.clock.utc else each.clock.zone for each in intraday} - {None}) < 2 and (
        len({each.clock.utc for each in intraday}) < 2
    ):
        return list(inputs)
    placed = {each: _in_utc(each, each.clock.zone) for each in intraday if each.clock.utc or each.clock.zone}
    reference = next(iter(placed.values()))
    return [placed.get(each) or (_placed_beside(each, reference) if each in intraday else each) for each in inputs]


def _in_utc(typed: TypedSeries, zone: str | None) -> TypedSeries:
    if typed.clock.utc or zone is None:
        return typed
    local = times.ticks_of(typed.time)
    instants = local - zones.offsets_of_local(local, zone)
    # An hour that spring skips has no rows of its own.
    moved = replace(typed, time=instants.view("M8[us]"))
    moved = moved.take(np.append(True, instants[1:] > np.maximum.accumulate(instants)[:-1]))
    return replace(moved, clock=clock_of(moved.time, None if zone == zones.UTC else zone, True, typed.clock.dated))


def _placed_beside(typed: TypedSeries, other: TypedSeries) -> TypedSeries:
    """A series whose times have no zone, in the zone in which it lines up with one that has."""
    candidates = (other.clock.zone, zones.UTC) if other.clock.zone else (zones.UTC, *zones.MARKETS[:10])
    tried: dict[bytes, tuple[str, TypedSeries]] = {}
    for zone in candidates:
        moved = _in_utc(typed, zone)
        tried.setdefault(moved.time[:: len(moved.time) // 50 + 1].tobytes(), (zone, moved))
    options = list(tried.values())
    shared, strength = np.array([_agreement(moved, other) for _, moved in options]).T
    if (best := _stands_out(strength, _CLEAR, 0.5)) is None:
        best = _stands_out(shared, 0.5, 0.9)
    if best is None and not other.clock.zone and shared[0] > 0.9:
        best = 0
    name = overruling(typed.role, "zone")
    if best is None:
        raise UserError(
            f"The times of {other.name} have a zone and those of {typed.name} have none, so they cannot be lined up. "
            f"Set {name} to the clock that {typed.name} is on: {zones.EXAMPLES}.",
            name,
        )
    zone, moved = options[best]
    return moved.noting(
        f"The times of {typed.name} have no zone. They were taken to be in {zone}, where they line up with "
        f"{other.name}; set {name} if that is wrong."
    )


def _stands_out(scores: Floats, least: float, share: float) -> int | None:
    best = int(scores.argmax())
    return best if scores[best] > least and (np.delete(scores, best) < share * scores[best]).all() else None


def _agreement(first: TypedSeries, second: TypedSeries) -> tuple[float, float]:
    """The share of the possible rows that both have, and the rank correlation of their moves, in deviations."""
    try:
        rows = join([first, second])
    except UserError:
        return 0.0, 0.0
    present = rows.places >= 0
    whole = present.all(axis=0)
    share = float(whole.sum() / present.sum(axis=1).min()) if whole.any() else 0.0
    values = rows.gathered([typed.values for typed in rows.inputs])[:, whole][:, :_JUDGED]
    moves = [np.diff(np.log(each) if (each > 0).all() else each) for each in values]
    if whole.sum() < 8 or not all(np.ptp(each) > 0 for each in moves):
        return share, 0.0
    ranks = [np.searchsorted(np.sort(each), each) for each in moves]
    return share, float(abs(np.corrcoef(ranks)[0, 1]) * len(moves[0]) ** 0.5)


def in_step(inputs: Sequence[TypedSeries]) -> list[TypedSeries]:
    """A bar dated by Sunday or by 10:00 may open or close there. The usual reading stands unless clearly wrong."""
    inputs = list(inputs)
    for i in range(1, len(inputs)):
        pair = inputs[0], inputs[i]
        flips = [(0,), (1,), (0, 1)] if pair[0].clock.step != pair[1].clock.step else [(0,), (1,)]
        flips = [flip for flip in flips if all(_in_doubt(pair[side], pair[1 - side]) for side in flip)]
        if not flips or (i > 1 and not (flips := [flip for flip in flips if 0 not in flip])):
            continue
        options = [tuple(_by_end(each) if side in flip else each for side, each in enumerate(pair)) for flip in flips]
        strengths = [_agreement(*option)[1] for option in options]
        if max(strengths) > max(_CLEAR, 2 * _agreement(*pair)[1]):
            inputs[0], inputs[i] = options[int(np.argmax(strengths))]
    return inputs


def _in_doubt(typed: TypedSeries, other: TypedSeries) -> bool:
    own, theirs = typed.clock, other.clock
    alike = (own.step, own.dated, own.anchor) == (theirs.step, theirs.dated, theirs.anchor)
    # Where days or longer periods are joined, an intraday bar's dating makes no difference.
    matters = own.step >= theirs.step or (theirs.step != DAY and own.intraday == theirs.intraday)
    return own.dated == START and not typed.sure and not alike and matters


def _by_end(typed: TypedSeries) -> TypedSeries:
    clock = clock_of(typed.time[~np.isnan(typed.values)], typed.clock.zone, typed.clock.utc, END)
    return replace(typed, clock=replace(clock, bar=typed.clock.bar, step=typed.clock.step)).noting(
        f"The rows of {typed.name} were taken to be dated by their ends: only so do its moves line up with the "
        f"other series'. Set {overruling(typed.role, 'dated')} to start if that is wrong."
    )
