"""The stretches in which an intraday market is closed."""

import numpy as np

from services.arrays import Times
from services.timeseries.times import HOUR, MINUTE, has_dates, middle, ticks_of


def pauses(time: Times, most: int) -> Times:
    """(pauses, 2): from one step after a row until the next row. If there are too many, only the weekends, or none."""
    if not has_dates(time) or len(time) < 3:
        return np.empty((0, 2), "M8[us]")
    ticks = ticks_of(time)
    step = middle(np.diff(ticks[-2000:]))
    waits = np.diff(ticks if step < 20 * HOUR else ticks[:1])
    for shortest in (max(2.5 * step, 45 * MINUTE), 36 * HOUR, np.inf):
        rows = np.flatnonzero(waits > shortest)
        if len(rows) <= most:
            break
    return np.column_stack([ticks[rows] + step, ticks[rows + 1]]).view("M8[us]")
