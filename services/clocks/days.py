"""Which day of its market a row belongs to. That is not always the date on it."""

from dataclasses import dataclass

import numpy as np

from services.arrays import Ints, distinct
from services.clocks import zones
from services.timeseries.times import DAY, HOUR, MINUTE, RECENT_INTRADAY_ROWS, commonest, weekdays_of

_SLIP = 90 * MINUTE  # A stamp this far before midnight may be one that summer time moved.
_SLOT = 15 * MINUTE
# One for each way of changing to summer time.
_SUMMER_RULES = ("America/New_York", "Europe/London", "Australia/Sydney", "Pacific/Auckland")


@dataclass(frozen=True)
class Cut:
    """A stamp is moved from UTC to the clock of `wall`, if there is one, and then on by `lead`. Its date is its day."""

    wall: str | None = None
    lead: int = 0

    def local(self, ticks: Ints) -> Ints:
        return ticks + zones.offsets(ticks, self.wall) if self.wall else ticks

    def days(self, ticks: Ints) -> Ints:
        return (self.local(ticks) + self.lead) // DAY


def of_bars(ticks: Ints, utc: bool, zone: str | None) -> Cut:
    """For rows that are a day or more apart."""
    clocks = ticks % DAY
    if not clocks.any():
        return Cut()  # These are dates, whatever zone they are written in.
    if utc and zone:
        return Cut(zone, _lead(Cut(zone).local(ticks), latest=19 * HOUR))
    # With no zone on them, only a change of summer time shows that stamps are in UTC.
    may_be_utc = not zone and (utc or len(np.unique(clocks)) == 2)
    if may_be_utc and (found := midnights(ticks, ticks // DAY, on_a_tie=True)):
        return Cut(found, _SLIP)
    return Cut(None, _lead(ticks, latest=DAY))


def midnights(instants: Ints, written: Ints, on_a_tie: bool) -> str | None:
    """The zone in which these instants are midnights, if its days are likelier than the `written` ones."""
    zone = zones.with_midnight_at(instants)
    if zone is None:
        return None
    days = Cut(zone, _SLIP).days(instants)
    if (days == written).all():
        return zone if on_a_tie else None
    gain = _weekends(written) - _weekends(days)
    firsts = np.mean(days.view("M8[D]") == days.view("M8[D]").astype("M8[M]")) > 0.9
    # Where the written days have weekends too, a few more or fewer are chance.
    tied = gain == 0 or (_weekends(written) > len(days) / 8 and _weekends(days) < len(days) / 2.5)
    return zone if gain > 0 or firsts or (tied and on_a_tie and len(days) >= 7) else None


def _lead(local: Ints, latest: int) -> int:
    clocks = local % DAY
    usual = commonest(clocks)
    if np.mean(clocks == 0) >= 0.1 and np.mean((clocks + _SLIP) % DAY <= 2 * _SLIP) >= 0.9:
        return _SLIP
    # A session that opens on Sunday evening is Monday's.
    evening = 17 * HOUR <= usual <= latest and usual % HOUR == 0
    if evening and not _weekends(local // DAY + 1) and _weekends(local // DAY):
        return DAY - usual + _SLIP
    return 0


def of_sessions(ticks: Ints, step: int, utc: bool, zone: str | None) -> Cut:
    """For intraday rows. A day ends where the market pauses, or else at the hour at which its week opens."""
    wall = (zone if utc else None) if zone else _steady_zone(ticks, step)
    local = Cut(wall).local(ticks[-RECENT_INTRADAY_ROWS:])
    if local[-1] - local[0] < 2 * DAY and step >= MINUTE and not (np.diff(local) > max(2 * step, HOUR)).any():
        return Cut(wall)  # Too short to have shown a pause.
    start = _pause(local, step)
    if start is None:
        everything = Cut(wall).local(ticks[1:][np.diff(ticks) > max(DAY, 2 * step)])
        start = commonest(everything % DAY // HOUR) * HOUR if _weekly(everything) else 0
    if not start:
        return Cut(wall)
    # The session belongs to the day on which it opens or to the next: whichever is never a weekend, or has most of it.
    leads = sorted((-start, DAY - start), key=lambda lead: np.count_nonzero((local + lead) // DAY != local // DAY))
    return Cut(wall, min(leads, key=lambda lead: _weekend_share(distinct((local + lead) // DAY))))


def _pause(local: Ints, step: int) -> int | None:
    """The middle of the longest daily pause: 0 if midnight lies in it, and None if there is no pause."""
    slots_by_day = distinct(local // _SLOT)
    seen, days = np.unique(slots_by_day % (DAY // _SLOT), return_counts=True)
    usual = seen[10 * days >= days.max()] * _SLOT
    waits = np.diff(usual, append=usual[0] + DAY)
    longest = len(waits) - 1 - int(np.argmax(waits[::-1]))
    if waits[longest] <= 1.5 * max(step, _SLOT):
        return None
    return 0 if longest == len(waits) - 1 else int(usual[longest] + (waits[longest] + _SLOT) // 2)


def _weekly(opens: Ints) -> bool:
    """Whether these rows, each after a long wait, open the week. Otherwise they merely follow holes."""
    return len(opens) > 0 and bool(np.isin(weekdays_of(opens), (6, 0)).mean() >= 0.5)


def _steady_zone(ticks: Ints, step: int) -> str | None:
    """Where sessions open an hour earlier in summer, the rows are in UTC. Gives a clock on which they do not."""
    opens = ticks[1:][np.diff(ticks) > max(1.5 * step, 30 * MINUTE)][-2000:]
    if len(opens) < 4:
        return None

    def agreement(wall: str | None) -> int:
        return int(np.bincount(Cut(wall).local(opens) % DAY // _SLOT).max())

    best = max((None, *_SUMMER_RULES), key=agreement)
    return best if 2 * agreement(best) > len(opens) else None


def _weekends(days: Ints) -> int:
    return int(np.count_nonzero(weekdays_of(days * DAY) >= 5))


def _weekend_share(days: Ints) -> int:
    """Roughly, so that a market that is open every day has no preference."""
    counts = np.bincount(weekdays_of(days * DAY), minlength=7)
    return 0 if counts.all() else int(counts[5:].sum())
