"""Factors that cannot serve: those that are constant, or lack most of the fund's rows."""

from collections.abc import Sequence

import numpy as np

from services.arrays import Times
from services.errors import UserError
from services.parameters import Values
from services.series.factor_list import FactorList
from services.series.typed_series import TypedSeries
from services.timeseries import times
from services.timeseries.times import DAY
from services.words import percent


def constant(name: str, where: str = "") -> UserError:
    return UserError(
        f"{name} is constant{where}, so its exposure cannot be told from α. Leave it out of factors.", "factors"
    )


def shortfalls(fund: TypedSeries, others: Sequence[TypedSeries], factors: FactorList, p: Values) -> list[str]:
    """Before they are joined, since one with few values would quietly take most rows away."""
    for typed in others[: len(factors.series)]:
        known = typed.values[~np.isnan(typed.values)]
        if len(known) and not np.ptp(known):
            raise constant(typed.name)
    time = fund.time[~np.isnan(fund.values)]
    if times.has_dates(time):
        days = time.astype("M8[D]")
        time = time[(days >= np.datetime64(p.start or "0001-01-01")) & (days <= np.datetime64(p.end or "9999-01-01"))]
    if len(time) < 2 or any(typed.time.dtype != time.dtype for typed in others):
        return []
    shares = [_covered(typed, time) for typed in others]
    notes: list[str] = []
    for i, typed in enumerate(others[: len(factors.series)]):
        if shares[i] < max(shares) / 2 or 0 < shares[i] < _within(typed, time) / 2:
            told = f"{typed.name} is mostly missing: it covers only {percent(shares[i])} of the rows of {fund.name}"
            if shares[i] * len(time) < 2 * len(others) + 12:
                raise UserError(f"{told}, which is too few. Leave it out of factors.", "factors")
            notes.append(factors.without(i, f"{told}, and only those are used. Leave it out to use more."))
    return notes


def _covered(typed: TypedSeries, time: Times) -> float:
    """The share of these times that have one of its values near."""
    known, wanted = times.ticks_of(typed.time[~np.isnan(typed.values)]), times.ticks_of(time)
    reach = max(typed.clock.step, 4 * DAY) if times.has_dates(time) and not typed.clock.intraday else typed.clock.step
    near = np.searchsorted(known, wanted + 0.9 * reach, side="right") > np.searchsorted(known, wanted - 0.9 * reach)
    return float(near.mean())


def _within(typed: TypedSeries, time: Times) -> float:
    """The share of these times that lie within its file's."""
    return float(np.mean((time >= typed.time[0]) & (time <= typed.time[-1])))
