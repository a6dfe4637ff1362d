"""The times of the rows to come, without the market's holidays."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from services.arrays import Times, distinct
from services.clocks.clock import Clock
from services.clocks.holidays import Holidays, holidays
from services.clocks.trading_days import FULL, open_weekdays
from services.timeseries import times

REMEMBERED = 12 * 366  # days, in which each date falls on every weekday
_YEARS = np.array(["1600", "9000"], "M8[D]").view(np.int64)


@dataclass(frozen=True, eq=False)
class Coming:
    """What a series' past says of its future. `time` has all its rows."""

    time: Times
    clock: Clock
    holidays: Holidays | None = None  # None where no day is to be skipped.
    daily: bool = False  # Its next row may be any day's.

    @classmethod
    def of(cls, time: Times, valued: Times, clock: Clock) -> "Coming":
        """`valued` are the times that have a value: some sources keep an empty row for a holiday."""
        if not (clock.bar == "day" or clock.intraday) or not len(valued):
            return cls(time, clock)
        days = distinct(clock.days(valued[-times.RECENT_INTRADAY_ROWS :]))
        days = days[days > days[-1] - REMEMBERED]
        span = np.arange(days[0], days[-1] + 1)
        due = span[open_weekdays(days)[times.weekdays_of(span * times.DAY)]]
        had = np.isin(due, days)
        if not len(due) or not _YEARS[0] < days[0] <= days[-1] < _YEARS[1] or had[-500:].mean() < FULL:
            return cls(time, clock, daily=True)
        if len(due) == len(span) > 7:  # It never closes.
            return cls(time, clock)
        return cls(time, clock, holidays(dict(zip(due.view("M8[D]").tolist(), had.tolist(), strict=True))), True)

    def ahead(self, steps: int) -> Times:
        """The likeliest."""
        ahead, asked = times.future(self.time, steps), steps
        while self.holidays and steps:
            days, places = np.unique(self.clock.days(ahead), return_inverse=True)
            closed = np.array([day < _YEARS[1] and self.holidays.closed(_date(day)) for day in days.tolist()])
            kept = ahead[~(closed & (days != self._today))[places]]
            if len(kept) >= steps:
                return kept[:steps]
            if asked > 10 * steps + 2 * 10**6:  # Rows so dense that a holiday has millions.
                break
            ahead = times.future(self.time, asked := 2 * asked + 8)
        return ahead[:steps]

    @property
    def _today(self) -> int:
        return int(self.clock.days(self.time[-1:])[0])

    @property
    def sure(self) -> bool:
        """Whether the next row's day is known."""
        if not self.daily:
            return True
        skipped, day = (int(self.clock.days(each)[0]) for each in (times.future(self.time, 1), self.ahead(1)))
        if day == self._today or self.holidays is None:
            return day == self._today
        passed = (_date(skipped) + timedelta(i) for i in range(day - skipped))
        return all(map(self.holidays.sure, [_date(day), *(each for each in passed if each.weekday() < 5)]))


def _date(day: int) -> date:
    return date(1970, 1, 1) + timedelta(day)
