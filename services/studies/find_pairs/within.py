"""The rows within each week or month, for a table with blank cells.

A pair's own page takes the last row of a period on which both have a price. That row differs from pair to pair.
"""

from dataclasses import dataclass

import numpy as np

from services.arrays import Floats, Ints, Times


@dataclass(frozen=True, eq=False)
class Within:
    time: Times
    logs: Floats  # (series, rows)
    latest: Ints  # (series, rows): the last row with a price up to each, or −1.
    firsts: Ints  # Each period's first row,
    lasts: Ints  # and its last.

    @classmethod
    def of(cls, time: Times, logs: Floats, firsts: Ints, lasts: Ints) -> "Within":
        rows = np.where(np.isnan(logs), -1, np.arange(len(time), dtype=np.int32))
        return cls(time, logs, np.maximum.accumulate(rows, axis=1), firsts, lasts)

    def own(self) -> Ints:
        """(series, periods): each one's last row with a price, or −1."""
        rows = self.latest[:, self.lasts]
        return np.where(rows < self.firsts, -1, rows)

    def shared(self, series: int, others: Ints, periods: int) -> Ints:
        """(others, periods): the last row on which `series` and each other have a price, or −1."""
        lasts, firsts = self.lasts[:periods], self.firsts[:periods]
        mine, theirs = self.latest[series, lasts], self.latest[np.ix_(others, lasts)]
        rows = np.minimum(mine, theirs)
        other, period = np.nonzero((mine != theirs) & (rows >= firsts))
        while len(other):  # Each steps back to the other's last price, until they meet or leave the period.
            at = rows[other, period]
            rows[other, period] = back = np.minimum(self.latest[series, at], self.latest[others[other], at])
            going = (back < at) & (back >= firsts[period])
            other, period = other[going], period[going]
        return np.where(rows < firsts, -1, rows)

    def at(self, series: Ints | int, rows: Ints) -> Floats:
        """The log prices of each series at its line of `rows`."""
        return np.where(rows < 0, np.nan, self.logs[np.reshape(series, (-1, 1)), rows])
