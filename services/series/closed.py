"""Finds rows that only pad the hours in which a market is closed."""

import numpy as np

from services.arrays import Flags, Ints
from services.timeseries.tables import Series
from services.timeseries.times import DAY, has_dates, ticks_of, weekdays_of


def closed_rows(series: Series) -> tuple[Flags, str]:
    """The rows, and what gave them away."""
    known = np.flatnonzero(~np.isnan(series.values))
    closed = np.zeros(len(series.values), bool)
    if len(known) < 3 or not has_dates(series.time):
        return closed, ""
    same = np.append(False, series.values[known[1:]] == series.values[known[:-1]])
    if not same.any():
        return closed, ""
    fields = series.fields
    if "volume" in fields and (traded := fields["volume"]()[known] > 0).any():
        same[0] = same[1]  # The file may open in a closed market.
        still, sign = same & ~traded, "flat bars with no volume"
    else:
        still, sign = _weekends(ticks_of(series.time)[known], same), "the last price, carried over the weekend"
    rows = known[still]
    if len(rows) and {"high", "low"} <= fields.keys():
        rows = rows[fields["high"]()[rows] == fields["low"]()[rows]]
    closed[rows] = True
    return closed, sign


def _weekends(ticks: Ints, still: Flags) -> Flags:
    """Runs of still rows that cover a Saturday, where nearly every Saturday is still and other days are not."""
    weekdays = weekdays_of(ticks)
    saturday = weekdays == 5
    midweek = (weekdays >= 1) & (weekdays <= 3)
    rests = saturday.any() and still[saturday].mean() >= 0.7 and np.ptp(ticks[saturday]) > DAY
    if not (rests and midweek.any() and still[midweek].mean() < 0.5):
        return np.zeros(len(ticks), bool)
    runs = np.cumsum(~still)
    return still & np.isin(runs, runs[saturday & still])
