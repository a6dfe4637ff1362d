"""Finds rows that only pad the hours in which a market is closed."""

import numpy as np

from services.arrays import Flags, Ints
from services.tables import Series
from services.times import DAY, has_dates, ticks_of, weekdays_of


def closed_rows(series: Series) -> tuple[Flags, str]:
    """The rows, and what gave them away."""
    known = np.flatnonzero(~np.isnan(series.values))
    closed = np.zeros(len(series.values), bool)
    if len(known) < 3 or not has_dates(series.time):
        return closed, ""
    same = np.append(False, series.values[known[1:]] == series.values[known[:-1]])
    if not same.any():
        return closed, ""
    fields = {part: values[known] for part, values in series.fields().items()}
    flat = fields["high"] == fields["low"] if {"high", "low"} <= fields.keys() else np.ones(len(known), bool)
    if "volume" in fields and (fields["volume"] > 0).any():
        idle = flat & ~(fields["volume"] > 0)
        same[0] = same[1]  # The file may open in a closed market.
        closed[known[idle & same]] = True
        return closed, "flat bars with no volume"
    closed[known[_weekends(ticks_of(series.time)[known], flat & same)]] = True
    return closed, "the last price, carried over the weekend"


def _weekends(ticks: Ints, still: Flags) -> Flags:
    """Runs of still rows that cover a Saturday, where nearly every Saturday is still and other days are not."""
    weekdays = weekdays_of(ticks)
    saturday = weekdays == 5
    midweek = still[(weekdays >= 1) & (weekdays <= 3)]
    if len(np.unique(ticks[saturday] // DAY)) < 2 or still[saturday].mean() < 0.7 or not len(midweek):
        return np.zeros(len(ticks), bool)
    runs = np.cumsum(~still)
    return still & np.isin(runs, runs[saturday & still]) & (midweek.mean() < 0.5)
