"""Times as text, and the calendar that a series keeps: what comes next, and what is missing."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from services.arrays import Ints, Times

Unit = Literal["D", "s", "ms", "us"]

# Calendars count in microseconds since 1970, or in row numbers.
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
YEAR = 365 * DAY
MONDAY = 4 * DAY  # 1970-01-05
TRADING_DAYS = 252

# A calendar is read from the end of a series: that is the one the future follows, and it keeps long series quick.
RECENT_ROWS = 120
RECENT_INTRADAY_ROWS = 60_000
_NAMED_DAYS = range(-20 * 365, 80 * 365)  # From 1950 to 2049.


def iso_unit(time: Times) -> Unit:
    """The coarsest numpy unit that loses nothing. Row numbers have none, and give "D"."""
    if not has_dates(time):
        return "D"
    ticks = ticks_of(time)
    sizes: dict[Unit, int] = {"D": DAY, "s": SECOND, "ms": 1000}
    return next((unit for unit, size in sizes.items() if not (ticks % size).any()), "us")


def iso(time: Times, unit: Unit | None = None) -> list[str] | list[int]:
    """ISO dates or date-times; row numbers stay numbers. Pass the whole series' `unit` to write a part of it alike."""
    if not has_dates(time):
        return time.tolist()
    unit = unit or iso_unit(time)
    if unit == "D" and len(time) > 100:
        days = time.astype("M8[D]").view(np.int64) - _NAMED_DAYS.start
        if days.min() >= 0 and days.max() < len(_NAMED_DAYS):
            return list(_day_names()[days].tolist())
    return np.datetime_as_string(time, unit=unit).tolist()


@cache
def _day_names() -> NDArray[np.object_]:
    """Looking a date up is ten times faster than writing it."""
    return np.datetime_as_string(np.array(_NAMED_DAYS).astype("M8[D]")).astype(object)


def label(time: Times, index: int) -> str:
    """One time as it stands in a message: "2020-04-20", "2020-04-20 09:30:00" or "row 17"."""
    if not has_dates(time):
        return f"row {time[index]}"
    unit = iso_unit(np.append(time[:RECENT_ROWS], time[index]))
    return str(np.datetime_as_string(time[index], unit=unit)).replace("T", " ")


def when(time: Times, row: int) -> str:
    """For a sentence: on a date, or at a row."""
    return f"{'on' if has_dates(time) else 'at'} {label(time, row)}"


def future(time: Times, steps: int) -> Times:
    """The next `steps` times in the series' own calendar. Holidays to come are not known, so they are not skipped."""
    calendar = _calendar(time)
    ticks = calendar.at(calendar.position(ticks_of(time[-1:])) + np.arange(1, steps + 1))
    return ticks.view("datetime64[us]") if has_dates(time) else ticks


def slots_per_year(time: Times) -> float:
    """How many rows a year of this calendar has room for, whether or not they are all there."""
    return _calendar(time).per_year


def missing_before(time: Times) -> Ints:
    """For each row, how many rows its calendar lacks just before it. Nights, weekends and holidays count as none."""
    missing = np.zeros(len(time), dtype=np.int64)
    if len(time) > 2:
        calendar, ticks = _calendar(time), ticks_of(time)
        skipped = np.diff(calendar.position(ticks)) - 1
        missing[1:] = np.where(skipped > calendar.excused(ticks), skipped, 0)
    return missing


class _Calendar(Protocol):
    """Numbers the times at which a row is due. `at(position(t) + 1)` is always later than t."""

    @property
    def per_year(self) -> float: ...

    def position(self, ticks: Ints) -> Ints: ...

    def at(self, positions: Ints) -> Ints: ...

    def excused(self, ticks: Ints) -> Ints | int:
        """How many rows may be absent between neighbours without making a hole."""


@dataclass(frozen=True)
class _Even:
    """One step, for ever: row numbers, weeks, every day, or bars round the clock."""

    anchor: int
    step: int
    per_year: float
    slack: int = 0

    def position(self, ticks: Ints) -> Ints:
        # The nearest, so that a Thursday before a holiday stands for its Friday.
        return (ticks - self.anchor + self.step // 2) // self.step

    def at(self, positions: Ints) -> Ints:
        return self.anchor + positions * self.step

    def excused(self, ticks: Ints) -> int:
        return self.slack


@dataclass(frozen=True)
class _Timetable:
    """The same slots every week, as offsets from Monday 00:00: trading days, or the bars of their trading hours."""

    slots: Ints
    slots_per_day: int
    slack: int = 0
    lead: int = 0  # A row this much ahead of its slot still fills it: daily rows move with summer time.

    @property
    def per_year(self) -> float:
        days = len(self.slots) / self.slots_per_day
        return len(self.slots) * 365 / 7 if days > 6.5 else len(self.slots) * TRADING_DAYS / 5

    def position(self, ticks: Ints) -> Ints:
        week, offset = np.divmod(ticks + self.lead - MONDAY, WEEK)
        return week * len(self.slots) + np.searchsorted(self.slots, offset, side="right") - 1

    def at(self, positions: Ints) -> Ints:
        week, slot = np.divmod(positions, len(self.slots))
        return MONDAY + week * WEEK + self.slots[slot]

    def excused(self, ticks: Ints) -> Ints:
        if len(self.slots) == 7 * self.slots_per_day and self.slots_per_day == 1:
            return np.zeros(len(ticks) - 1, dtype=np.int64)
        # Easter and Christmas close a market for two days, and the day before may end early.
        holidays = 3 * self.slots_per_day - 1
        closed = (np.diff(ticks // DAY) > 0) & (np.diff(ticks) > 4 * HOUR)
        return np.where(closed, max(holidays, self.slack), self.slack)


@dataclass(frozen=True)
class _Months:
    """Every `step` months, on one day of the month (31 is its end), moved to a weekday if `roll` says which way."""

    anchor: int
    step: int
    day: int
    roll: Literal["forward", "backward"] | None
    clock: int

    @property
    def per_year(self) -> float:
        return 12 / self.step

    def position(self, ticks: Ints) -> Ints:
        # Rounded up, so that an unfinished last quarter stands for its end.
        return -((self.anchor - months_of(ticks)) // self.step)

    def at(self, positions: Ints) -> Ints:
        month = (self.anchor + positions * self.step).view("datetime64[M]")
        day = np.minimum(month.astype("datetime64[D]") + (self.day - 1), (month + 1).astype("datetime64[D]") - 1)
        return ticks_of(np.busday_offset(day, 0, roll=self.roll) if self.roll else day) + self.clock

    def excused(self, ticks: Ints) -> int:
        return 0


def _calendar(time: Times) -> _Calendar:
    ticks = ticks_of(time[-RECENT_ROWS:])
    if len(ticks) == 1:
        return _days(ticks) if has_dates(time) else _even(ticks, 1)
    step = middle(np.diff(ticks))
    if not has_dates(time):
        return _even(ticks, step)
    if step < 20 * HOUR:
        return _intraday(ticks_of(time[-RECENT_INTRADAY_ROWS:]))
    if step < 5 * DAY:
        return _days(ticks)
    # Of three monthly rows the last may be an unfinished month, and its short step would be the median.
    three_months = len(ticks) == 3 and (np.diff(months_of(ticks)) == 1).all()
    if step < 27 * DAY and not three_months:
        return _weeks(ticks, step)
    return _monthly(ticks, step)


def _even(ticks: Ints, step: int) -> _Even:
    return _Even(int(ticks[-1]), step, YEAR / step, _slack(ticks, step))


def _slack(ticks: Ints, step: int) -> int:
    """Trades come at random, so among uneven rows only a very long wait is a hole."""
    gaps = np.diff(ticks)
    return 0 if 2 * np.count_nonzero(abs(gaps - step) <= step // 10) >= len(gaps) else 30


def _days(ticks: Ints) -> _Calendar:
    counts = np.bincount(weekdays_of(ticks), minlength=7)
    if ticks[-1] - ticks[0] >= 3 * WEEK:
        trading = np.flatnonzero(4 * counts > counts.max())
    else:  # Too short to tell a holiday from a day that is always closed.
        trading = np.arange(7 if counts[5:].any() else 5)
    clock = int(ticks[-1] % DAY)
    timetable = _Timetable(trading * DAY + clock, slots_per_day=1, lead=clock)
    if len(ticks) > 1 and middle(np.diff(timetable.position(ticks))) > 1:
        return _even(ticks, round(middle(np.diff(ticks)) / DAY) * DAY)
    return timetable


def _weeks(ticks: Ints, step: int) -> _Calendar:
    weeks = round(step / WEEK)
    if abs(step - weeks * WEEK) > DAY + HOUR and len(ticks) > 3:
        return _even(ticks, round(step / DAY) * DAY)
    # The last row may be an unfinished week, so the weekday is the usual one, not the last one.
    weekdays = weekdays_of(ticks)
    anchor = int(ticks[-1] + (commonest(weekdays) - weekdays[-1]) * DAY)
    return _Even(anchor if anchor + weeks * WEEK > ticks[-1] else int(ticks[-1]), weeks * WEEK, 52 / weeks)


def _monthly(ticks: Ints, step: int) -> _Calendar:
    months, days = months_of(ticks), ticks // DAY
    every = max(1, middle(np.diff(months)))
    anchor, clock = commonest(months % every), int(ticks[-1] % DAY)
    usual_day = commonest(days - ticks_of(months.view("datetime64[M]")) // DAY) + 1
    rules = [
        _Months(anchor, every, 31, None, clock),
        _Months(anchor, every, 31, "backward", clock),
        _Months(anchor, every, usual_day, None, clock),
        _Months(anchor, every, 1, "forward", clock),
    ]
    hits = [np.count_nonzero(rule.at(rule.position(ticks)) // DAY == days) for rule in rules]
    if 2 * max(hits) <= len(ticks) and len(ticks) > 2 and (np.diff(ticks) == step).all():
        return _even(ticks, step)  # Every four weeks, say.
    return rules[int(np.argmax(hits))]


def _intraday(ticks: Ints) -> _Calendar:
    ticks = ticks[min(int(np.searchsorted(ticks, ticks[-1] - 4 * WEEK)), max(0, len(ticks) - RECENT_ROWS)) :]
    gaps = np.diff(ticks)
    step = middle(gaps)
    slack = _slack(ticks, step)
    if slack and step > SECOND:  # Uneven rows: their mean wait, without the nights.
        step = round(float(gaps[gaps <= 10 * step].mean()) / SECOND) * SECOND
    never_closes = gaps.max() < max(2 * step, HOUR) or ticks[0] // DAY == ticks[-1] // DAY
    # Below a second, a week's slots would not fit in memory, and a forecast seldom reaches the close.
    if never_closes or step < SECOND:
        return _Even(int(ticks[-1]), step, YEAR / step, slack)
    clocks = _trading_hours(ticks, step, even=not slack)
    slots = (np.arange(7)[:, None] * DAY + clocks).ravel()
    start, length = _weekend(ticks, round_the_clock=len(clocks) * step >= DAY)
    trading = slots[(slots - start) % WEEK >= length]
    return _Timetable(trading if len(trading) else slots, len(clocks), slack)


def _trading_hours(ticks: Ints, step: int, even: bool) -> Ints:
    """The times of day at which a row is due."""
    clocks = ticks % DAY
    if even and len(np.unique(ticks // DAY)) > 2:
        # A vote among the days keeps a lunch break, and drops one late evening.
        seen, counts = np.unique(clocks, return_counts=True)
        usual = seen[3 * counts >= counts.max()]
        if len(usual) * step <= 2 * DAY and counts.max() > 1:
            return usual
    first, last = int(clocks.min()), int(clocks.max())
    return np.arange(first - first % SECOND, last + 1, step)


def _weekend(ticks: Ints, round_the_clock: bool) -> tuple[int, int]:
    """When the weekly break starts, from Monday 00:00, and its length."""
    offsets = np.sort((ticks - MONDAY) % WEEK)
    if ticks[-1] - ticks[0] >= 2 * WEEK:
        waits = np.diff(offsets, append=offsets[0] + WEEK)
        longest = int(np.argmax(waits))
        return (int(offsets[longest]) + 1, int(waits[longest]) - 1) if waits[longest] > DAY else (0, 0)
    # Too short to have shown its week: Saturday and Sunday are closed, unless the rows say otherwise.
    weekdays = offsets // DAY
    if (weekdays == 5).any() or (round_the_clock and np.diff(ticks).max() <= DAY):
        return 0, 0
    sunday = offsets[weekdays == 6]
    return 5 * DAY, int(sunday[0]) - 5 * DAY if len(sunday) else 2 * DAY


def has_dates(time: Times) -> bool:
    return time.dtype.kind == "M"


def ticks_of(time: Any) -> Ints:
    return time.astype("datetime64[us]" if has_dates(time) else np.int64, copy=False).view(np.int64)


def months_of(ticks: Ints) -> Ints:
    return ticks.view("datetime64[us]").astype("datetime64[M]").view(np.int64)


def weekdays_of(ticks: Ints) -> Ints:
    return (ticks - MONDAY) // DAY % 7


def middle(values: Ints) -> int:
    """The lower median: always one of the values, and of a weekday and a weekend it is the weekday."""
    return int(np.sort(values)[(len(values) - 1) // 2])


def commonest(values: Ints) -> int:
    """Of equally common values, the earliest: the last row is the one that may be unfinished."""
    seen, first, counts = np.unique(values, return_index=True, return_counts=True)
    return int(seen[np.lexsort((first, -counts))[0]])
