"""The regular holidays of the markets that most series come from, by today's rules."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import lru_cache

Calendar = Callable[[int], frozenset[date]]
_MONDAY, _THURSDAY, _SATURDAY, _SUNDAY = 0, 3, 5, 6


@lru_cache(64)
def easter(year: int) -> date:
    """By the anonymous Gregorian algorithm."""
    golden, (century, rest) = year % 19, divmod(year, 100)
    moon = (19 * golden + century - century // 4 - (century - (century + 8) // 25 + 1) // 3 + 15) % 30
    sunday = (32 + 2 * (century % 4) + 2 * (rest // 4) - moon - rest % 4) % 7
    return date(year, 3, 22) + timedelta(moon + sunday - 7 * ((golden + 11 * moon + 22 * sunday) // 451))


def _first(weekday: int, year: int, month: int, day: int) -> date:
    """On or after that date."""
    start = date(year, month, day)
    return start + timedelta((weekday - start.weekday()) % 7)


def _nearest_weekday(day: date) -> date:
    """Never into the year before."""
    back = (day.month, day.day) != (1, 1)
    return day + timedelta({_SATURDAY: -back, _SUNDAY: 1}.get(day.weekday(), 0))


def _united_states(year: int) -> set[date]:
    dated = [(1, 1), (7, 4), (12, 25), *[(6, 19)] * (year >= 2022)]
    mondays = {_first(_MONDAY, year, *start) for start in ((1, 15), (2, 15), (5, 25), (9, 1))}
    return {_nearest_weekday(date(year, *each)) for each in dated} | mondays | {_first(_THURSDAY, year, 11, 22)}


@lru_cache(64)
def new_york(year: int) -> frozenset[date]:
    return frozenset(_united_states(year) | {easter(year) - timedelta(2)})


@lru_cache(64)
def federal(year: int) -> frozenset[date]:
    """With Columbus Day and Veterans Day, and without Good Friday."""
    return frozenset(_united_states(year) | {_first(_MONDAY, year, 10, 8), _nearest_weekday(date(year, 11, 11))})


def treasuries(year: int) -> frozenset[date]:
    return new_york(year) | federal(year)


@lru_cache(64)
def target(year: int) -> frozenset[date]:
    """The ECB's and Euronext's."""
    dated = {date(year, *each) for each in ((1, 1), (5, 1), (12, 25), (12, 26))}
    return frozenset(dated | {easter(year) + timedelta(days) for days in (-2, 1)})


def frankfurt(year: int) -> frozenset[date]:
    return target(year) | {date(year, 12, 24), date(year, 12, 31)}


@lru_cache(64)
def london(year: int) -> frozenset[date]:
    christmas = {day + timedelta(2 * (day.weekday() >= _SATURDAY)) for day in (date(year, 12, 25), date(year, 12, 26))}
    new_year = date(year, 1, 1) if date(year, 1, 1).weekday() < _SATURDAY else _first(_MONDAY, year, 1, 1)
    mondays = {_first(_MONDAY, year, *start) for start in ((5, 1), (5, 25), (8, 25))}
    return frozenset(christmas | mondays | {new_year} | {easter(year) + timedelta(days) for days in (-2, 1)})


CALENDARS: tuple[Calendar, ...] = (new_york, federal, treasuries, target, frankfurt, london)
