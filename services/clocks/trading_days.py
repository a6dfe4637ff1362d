"""The days on which a series trades: how many rows make its year, and whether its last period is over."""

import numpy as np

from services.arrays import Flags, Ints, Times, distinct
from services.clocks.clock import Clock, clock_of, period_of
from services.timeseries.times import (
    DAY,
    HOUR,
    RECENT_INTRADAY_ROWS,
    TRADING_DAYS,
    YEAR,
    has_dates,
    middle,
    slots_per_year,
    ticks_of,
    weekdays_of,
)

FULL = 0.85  # of its calendar. With this much a series has holidays, and with less it is thinly traded.
_HOLE = 10  # times the usual wait


def rows_per_year(time: Times, clock: Clock | None = None) -> float | None:
    """The factor that annualises a variance: 252 for weekdays, 12 for months. None without dates or with one row."""
    if not has_dates(time) or len(time) < 2:
        return None
    clock = clock or clock_of(time)
    if clock.bar == "day":
        return _days_per_year(distinct(clock.days(time)))
    if not clock.intraday:
        nominal, share = slots_per_year(time), _share(np.diff(clock.periods(time)))
        return nominal * share if share < FULL and clock.bar else nominal
    waits = np.diff(ticks_of(time))
    days, rows = np.unique(clock.days(time), return_counts=True)
    if len(days) == 1 or waits.max() < max(2 * middle(waits), HOUR):  # It has not been seen to close.
        return float(YEAR / waits.mean())
    # The first and the last session may be cut short.
    a_day = rows[1:-1].mean() if len(days) > 2 else rows.max()
    return float(a_day * _days_per_year(days))


def open_weekdays(days: Ints) -> Flags:
    counts = np.bincount(weekdays_of(days * DAY), minlength=7)
    if not counts[5:].any():
        return np.arange(7) < 5
    return 10 * counts > counts.max() if days[-1] - days[0] >= 14 else np.ones(7, bool)


def _days_per_year(days: Ints) -> float:
    week, dates = open_weekdays(days), days.view("M8[D]")
    share = _share(np.busday_count(dates[:-1], dates[1:], weekmask=week.tolist()))
    if share < FULL:
        return float(share * week.sum() * 365 / 7)
    return 365.0 if week.all() else float(week.sum() * TRADING_DAYS / 5)


def _share(waits: Ints) -> float:
    """Of the periods that pass, how many have a row. A long hole says nothing of how often the series trades."""
    usual = waits[waits <= _HOLE * max(middle(waits), 1)] if len(waits) > 10 else waits[:0]
    return float(len(usual) / usual.sum()) if usual.any() else 1.0


def _calendar(days: Ints) -> np.busdaycalendar:
    """Without New Year's Day and Christmas, unless it trades every day."""
    week = open_weekdays(days)
    years = days[[0, -1]].view("M8[D]").astype("M8[Y]")
    new_years = np.concatenate([years, years + 1]).astype("M8[D]")
    return np.busdaycalendar(week.tolist(), [] if week.all() else np.concatenate([new_years, new_years - 7]))


def day_before(days: Ints) -> int:
    """The trading day before the first of these."""
    return int(np.busday_offset(days[:1].view("M8[D]"), -1, "forward", busdaycal=_calendar(days)).view(np.int64)[0])


def days_left(days: Ints, until: int) -> int:
    """Trading days after the last of these, up to and including `until`."""
    ends = np.array([days[-1] + 1, until + 1]).view("M8[D]")
    return int(np.busday_count(ends[0], ends[1], busdaycal=_calendar(days)))


def stops_short(time: Times, clock: Clock, until: int) -> bool:
    """Whether the rows end before the market's close on the day `until`."""
    time = time[-RECENT_INTRADAY_ROWS:]
    closes = clock.closes(time)
    if clock.step > DAY:
        return bool(closes[-1] + clock.step // DAY <= until)
    if days_left(np.unique(closes), until) > 0:
        return True
    if not clock.intraday or closes[0] == closes[-1]:
        return False
    hours = (clock.cut.local(ticks_of(time)) + clock.cut.lead - 1) % DAY
    usual = middle(hours[np.flatnonzero(np.diff(closes))[-3:]])
    return bool(hours[-1] < usual - max(clock.step, HOUR // 4) // 2)


def last_day_of(day: int, every: str) -> int:
    """Of the day, week or month in which `day` lies."""
    following = day + np.arange(31)
    periods = period_of(following, every)
    return int(following[periods == periods[0]][-1])
