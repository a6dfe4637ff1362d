"""Returns as the growth of 1 invested, so that they can be joined, resampled and transformed as prices are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from services.arrays import Flags, Floats, Times
from services.clocks.trading_days import day_before
from services.series.typed_series import TypedSeries
from services.timeseries import times
from services.timeseries.tables import LOG_KINDS, RETURN_UNITS
from services.timeseries.times import DAY

_LONG_WEEKEND = 6  # days, from the last close before Easter to the first after it


def compounded(typed: TypedSeries, others: Sequence[TypedSeries]) -> TypedSeries:
    """With a row in front, for the close on which the first return builds. `others` are those it will be joined to."""
    if not typed.is_returns or np.isnan(typed.values).all():
        return typed
    typed = typed.take(slice(int(np.isnan(typed.values).argmin()), None))
    written = np.append(np.nan, typed.values)
    steps = written / RETURN_UNITS[typed.kind]
    if typed.kind not in LOG_KINDS:
        with np.errstate(all="ignore"):
            steps = np.log1p(steps)
    # A loss of everything has no logarithm. `transform` refuses a window that holds one.
    growth = np.cumsum(np.where(np.isfinite(steps), steps, 0))
    growth[1:][np.isnan(typed.values)] = np.nan
    time = np.concatenate([_base(typed, others), typed.time])
    holes = np.cumsum(np.append(0, _after_hole(typed)))
    return replace(typed, time=time, values=growth, written=written, holes=holes, origin=None)


def simple_growth(written: Floats, kind: str) -> Floats:
    """What 1 grows to in each row."""
    with np.errstate(over="ignore"):
        return np.exp(written / RETURN_UNITS[kind]) if kind in LOG_KINDS else 1 + written / RETURN_UNITS[kind]


def as_returns(grown: Floats, kind: str) -> Floats:
    """The reverse of `simple_growth`."""
    with np.errstate(all="ignore"):
        return (np.log(grown) if kind in LOG_KINDS else grown - 1) * RETURN_UNITS[kind]


def growth_of_one(typed: TypedSeries) -> Floats:
    """Of returns as written, at each of their rows."""
    with np.errstate(all="ignore"):
        grown = np.nancumprod(simple_growth(typed.values, typed.kind))
    return np.where(np.isnan(typed.values) | np.isinf(grown), np.nan, grown)


def _after_hole(typed: TypedSeries) -> Flags:
    """A day without a return is taken for a holiday, which the next return spans. A month without one is unknown."""
    known, after = np.flatnonzero(~np.isnan(typed.values)), np.zeros(len(typed.time), bool)
    if typed.clock.step >= DAY and typed.clock.bar:
        waits = np.diff(typed.clock.periods(typed.time[known]))
        longest = max(_LONG_WEEKEND, 5 * times.middle(waits)) if typed.clock.bar == "day" else 1
        after[known[1:]] = waits > longest
    return after


def _base(typed: TypedSeries, others: Sequence[TypedSeries]) -> Times:
    first, clock = typed.time[:1], typed.clock
    if not times.has_dates(first):
        return first - (typed.time[1] - first if len(typed.time) > 1 else 1)
    peers = [each for each in others if times.has_dates(each.time) and each.clock.step <= clock.step]
    if clock.intraday:
        earlier = [each.time[each.time < first][-1:] for each in peers if each.clock.step == clock.step]
        near = [time for time in earlier if len(time) and first - time <= np.timedelta64(_LONG_WEEKEND, "D")]
        return min(near, default=first - np.timedelta64(clock.step or 1, "us"))
    day = first.astype("M8[D]")
    if clock.months:
        month = day.astype("M8[M]")
        before = (month - clock.months).astype("M8[D]") + (day - month)
        last = (month - clock.months + 1).astype("M8[D]") - 1
        return first - (day - (last if day - month > np.timedelta64(23, "D") else np.minimum(before, last)))
    if clock.step > DAY:
        return first - np.timedelta64(clock.step, "us")
    base = day_before(clock.days(typed.time))
    for each in peers:  # If they have no row on that day, it was a holiday.
        days = each.clock.days(each.time)[~np.isnan(each.values)]
        near_days = days[(days <= base) & (days > base - 4)]
        base = int(near_days[-1]) if len(near_days) else base
    return first - (day - np.datetime64(base, "D"))
