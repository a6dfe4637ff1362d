"""How a column's numbers behave, measured on a sample of them."""

from dataclasses import dataclass

import numpy as np

from services.arrays import Floats, Times
from services.clocks.clock import bar_of
from services.runtime.lazy import cached_property
from services.timeseries.times import DAY, HOUR, YEAR

JUDGED = 2000  # rows
UNROUNDED = 9  # decimals


@dataclass(frozen=True, eq=False)
class Behaviour:
    """Each measure is taken when it is first asked for, and needs at least one number."""

    time: Times
    values: Floats

    @cached_property
    def known(self) -> Floats:
        """Some of its numbers: runs of neighbours, from all through it."""
        values = self.values
        if len(values) > 20 * JUDGED:
            some = values[np.linspace(0, len(values) - 200, 40, dtype=int)[:, None] + np.arange(200)].ravel()
            values = some if np.count_nonzero(~np.isnan(some)) > 200 else values
        return values[~np.isnan(values)].clip(-1e100, 1e100)[: 20 * JUDGED]

    @cached_property
    def largest(self) -> float:
        return float(np.abs(self.known).max())

    @cached_property
    def rows_a_year(self) -> float:
        """Roughly. Rows without dates are taken for days."""
        bar, step = bar_of(self.time[~np.isnan(self.values)])
        if bar == "tick":
            return 1e5
        return 252 * max(6.5 * HOUR / step, 1) if 0 < step < DAY else 252 if step <= DAY else YEAR / step

    @cached_property
    def on_weekends(self) -> bool:
        """Daily rows that move on Saturdays and Sundays too, as a coin's do."""
        moving = self.time[np.nan_to_num(self.values) != 0][:JUDGED]
        if self.time.dtype.kind != "M" or self.rows_a_year < 252 or not len(moving):
            return False
        return bool(np.is_busday(moving.astype("M8[D]")).mean() < 0.75)

    @cached_property
    def spread(self) -> float:
        """The deviation, with the wildest values drawn in."""
        return float(self.known.clip(*np.quantile(self.known, [0.01, 0.99])).std())

    @cached_property
    def volatility(self) -> float:
        """A year's, if they are returns in fractions."""
        return float(self.spread * self.rows_a_year**0.5)

    @cached_property
    def persistence(self) -> float:
        """Lag-1 autocorrelation, with the wildest values drawn in."""
        centred = self.known.clip(*np.quantile(self.known, [0.02, 0.98]))
        centred = centred - centred.mean()
        return float(centred[1:] @ centred[:-1] / squares) if (squares := centred @ centred) else 1.0

    @cached_property
    def rarer_sign(self) -> float:
        """Its share among the numbers that have a sign."""
        below, above = int(np.count_nonzero(self.known < 0)), int(np.count_nonzero(self.known > 0))
        return min(below, above) / max(below + above, 1)

    @cached_property
    def decimals(self) -> int:
        """As they were rounded, also if they have since passed through single precision."""
        some = self.known[:: len(self.known) // 500 + 1]
        for decimals in range(UNROUNDED):
            if (np.abs(some - some.round(decimals)) <= 1e-12 + 1e-7 * np.abs(some) * (decimals < 5)).all():
                return decimals
        return UNROUNDED

    @property
    def counts(self) -> bool:
        """Whole numbers that leap about, as volumes do."""
        known = self.known
        if len(known) < 3 or (known != np.rint(known)).any() or known.min() < 0:
            return False
        return bool(np.median(np.abs(np.diff(known))) > 0.15 * np.median(known))


def side_by_side(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The latest rows that both have."""
    rows = np.flatnonzero(~(np.isnan(first) | np.isnan(second)))[-JUDGED:]
    return first[rows].clip(-1e100, 1e100), second[rows].clip(-1e100, 1e100)


def correlation(first: Floats, second: Floats) -> float:
    """0 where there are too few rows to tell."""
    if len(first) < 20 or not (scale := first.std() * second.std()):
        return 0.0
    return float(np.mean((first - first.mean()) * (second - second.mean())) / scale)
