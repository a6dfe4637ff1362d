"""A market's holidays to come, from the days on which its series has had no row.

If a well-known calendar explains those days, it is used. Otherwise each holiday is learnt from its own recurrence.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from services.clocks.calendars import CALENDARS, Calendar, easter

MATCHED = timedelta(2 * 366)  # A calendar is judged on the last years only, since markets change theirs.
LATEST = 3  # occurrences of a day, which must all have been holidays
Key = tuple[str, int, int, int]


@dataclass(frozen=True, eq=False)
class Holidays:
    calendars: tuple[Calendar, ...]  # Those that fit best. A short series leaves several.
    history: Mapping[Key, list[bool]]  # For each way to name a day: whether it was closed, the latest first.
    known: bool  # Whether these account for the past, so that a day which they leave open will be open.
    suspects: frozenset[Key] = frozenset()  # The names of late gaps that no rule explains.

    def closed(self, day: date) -> bool:
        if self.calendars:
            return 2 * sum(day in each(day.year) for each in self.calendars) > len(self.calendars)
        return any(_recurs(key, self.history) for key in _keys(day))

    def sure(self, day: date) -> bool:
        """Of what `closed` says."""
        if self.calendars:
            return self.known and len({day in each(day.year) for each in self.calendars}) == 1
        unseen = (key for key in _keys(day) if key[0] == "moved" and key not in self.history)
        weekend = any(_recurs(("date", *key[1:3], 0), self.history) for key in unseen)
        return self.closed(day) or (self.known and not weekend and self.suspects.isdisjoint(_keys(day)))


def holidays(traded: Mapping[date, bool]) -> Holidays:
    """From every day of the market's usual week, in order, with whether it has a row."""
    first, last = next(iter(traded)), max(traded)
    gaps = {day for day, had in traded.items() if not had and day > last - MATCHED}
    years, whole_year, misses = range(max(first.year, last.year - 3), last.year + 1), (last - first).days >= 364, {}
    for each in CALENDARS:
        own = {day for year in years for day in each(year) if day in traded and day > last - MATCHED}
        # Days of mourning and storms are in no calendar.
        if len(own - gaps) <= len(own) // 10 and len(gaps - own) <= len(own) // 5:
            misses[each] = len(own ^ gaps)
    if misses and (gaps or not whole_year):
        best = tuple(each for each in misses if misses[each] == min(misses.values()))
        return Holidays(best, {}, whole_year or len(gaps) >= 3)
    history = _history(traded)
    unexplained = [day for day in gaps if not any(_recurs(key, history) for key in _keys(day))]
    suspects = frozenset(key for day in unexplained for key in _keys(day))
    return Holidays((), history, whole_year and len(unexplained) <= 2, suspects)


def _history(traded: Mapping[date, bool]) -> dict[Key, list[bool]]:
    """Christmas may fall on December's fourth Monday twice running, which says nothing of that Monday."""
    history: dict[Key, list[bool]] = defaultdict(list)
    days = [(list(_keys(day)), not had) for day, had in reversed([*traded.items()])]
    for keys, closed in days:
        history[keys[0]].append(closed)
    for (dated, *others), closed in days:
        for key in () if closed and _recurs(dated, history) else others:
            history[key].append(closed)
    return dict(history)


def _recurs(key: Key, history: Mapping[Key, list[bool]]) -> bool:
    """A holiday falls on a weekend too seldom to be seen moved twice."""
    latest = history.get(key, [])[:LATEST]
    if key[0] == "moved":
        return bool(latest) and latest[0] and _recurs(("date", *key[1:3], 0), history)
    return len(latest) >= 2 and all(latest)


def _keys(day: date) -> Iterator[Key]:
    """The ways in which calendars name a holiday. Its date comes first."""
    weekday = day.weekday()
    yield "date", day.month, day.day, 0
    yield "nth", day.month, weekday, (day.day - 1) // 7
    if (day + timedelta(7)).month != day.month:
        yield "last", day.month, weekday, 0
    if (since := (day - easter(day.year)).days) in (-48, -47, -3, -2, 1, 39, 50, 60):  # Carnival to Corpus Christi.
        yield "easter", since, 0, 0
    for shift in {0: (-1, -2), 1: (-2,), 4: (1,)}.get(weekday, ()):
        weekend = day + timedelta(shift)
        yield "moved", weekend.month, weekend.day, shift
