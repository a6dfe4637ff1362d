"""Time zones: their names, their offsets from UTC, and which one a run of offsets keeps. Times are in µs."""

import re
from collections.abc import Iterable
from datetime import timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from services.arrays import Ints
from services.timeseries.times import DAY, HOUR, MINUTE

UTC = "UTC"
EXAMPLES = "a zone such as America/New_York, UTC or UTC+05:30"
# One for each rule that a market keeps. Where several fit, the earlier gives its name.
MARKETS = (
    "America/New_York", "Europe/London", "Europe/Berlin", "Asia/Tokyo", "Asia/Shanghai", "Asia/Kolkata",
    "Australia/Sydney", "America/Chicago", "Europe/Athens", "Europe/Moscow", "America/Sao_Paulo", "Pacific/Auckland",
    "Asia/Bangkok", "Asia/Dubai", "Africa/Johannesburg", "America/Los_Angeles", "America/Denver", "Asia/Karachi",
    "Asia/Jerusalem", "Australia/Brisbane", "Australia/Adelaide", "America/Mexico_City", "America/Bogota",
    "America/Santiago", "Africa/Lagos", "Africa/Cairo", "Europe/Istanbul", "Asia/Dhaka", "Asia/Kathmandu",
    "Asia/Tehran",
)  # fmt: skip
# As people use them: whoever writes EST above a year of prices means New York's clock, summer and winter.
_SHORT = {
    UTC: "utc gmt z",
    "America/New_York": "et est edt eastern",
    "America/Chicago": "ct cdt",
    "America/Los_Angeles": "pt pst pdt",
    "Europe/London": "bst",
    "Europe/Berlin": "cet cest mez mesz",
    "Europe/Athens": "eet eest",
    "Europe/Moscow": "msk",
    "Asia/Tokyo": "jst",
    "Asia/Seoul": "kst",
    "Asia/Hong_Kong": "hkt",
    "Asia/Singapore": "sgt",
    "Australia/Sydney": "aest aedt",
}
_ABBREVIATIONS = {word: zone for zone, words in _SHORT.items() for word in words.split()}
# In an address, a plus sign arrives as a space.
_FIXED = re.compile(r"(?:(?:utc|gmt) ?(?=[-+ \d]))?([-+]?)(\d\d?)(?::?([0-5]\d))?", re.ASCII)
_QUARTER = 15 * MINUTE  # Clocks change on the quarter of an hour.
_YEARS = 250 * 365 * DAY  # either side of 1970, within which pandas knows the rules


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in sorted(available_timezones()) if "/" in name}


def named(text: str) -> str | None:
    """The usual name of Europe/Berlin, US/Eastern, CET or UTC+05:30, however it is spelled."""
    text = text.strip().lower().replace("−", "-")
    if fixed := _FIXED.fullmatch(text):
        minutes = 60 * int(fixed[2]) + int(fixed[3] or 0)
        return fixed_at((-minutes if fixed[1] == "-" else minutes) * MINUTE) if minutes <= 14 * 60 else None
    return _ABBREVIATIONS.get(text) or (_names().get(text.replace(" ", "_")) if "/" in text else None)


def fixed_at(offset: int) -> str:
    hours, minutes = divmod(abs(offset) // MINUTE, 60)
    return f"{UTC}{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}" if offset else UTC


def rules(zone: str) -> tzinfo:
    if "/" in zone:
        return ZoneInfo(zone)
    hours, _, minutes = zone[4:].partition(":")
    return timezone((-1 if "-" in zone else 1) * timedelta(hours=int(hours or 0), minutes=int(minutes or 0)))


def offsets(instants: Ints, zone: str) -> Ints:
    """What the zone's clock is ahead of UTC."""
    import pandas as pd

    quarters = instants.clip(-_YEARS, _YEARS) // _QUARTER
    starts = np.flatnonzero(np.diff(quarters, prepend=quarters[:1] - 1))
    index = pd.DatetimeIndex((quarters[starts] * _QUARTER).view("M8[us]"))
    ahead = index.tz_localize(UTC).tz_convert(rules(zone)).tz_localize(None) - index
    return np.repeat(ahead.to_numpy("m8[us]").view(np.int64), np.diff(starts, append=len(quarters)))


def offsets_of_local(local: Ints, zone: str) -> Ints:
    """The same for times on the zone's own clock. In the hour that autumn repeats, the rows' order tells which."""
    if len(local) > 1 and local[0] > local[-1]:
        return offsets_of_local(local[::-1], zone)[::-1]
    found, later = offsets(local - DAY, zone), offsets(local + DAY, zone)
    near = np.flatnonzero(found != later)
    for rows in np.split(near, np.flatnonzero(np.abs(np.diff(local[near])) > 2 * DAY) + 1) if len(near) else ():
        fits_before, fits_after = (offsets(local[rows] - each[rows], zone) == each[rows] for each in (found, later))
        twice, steps = rows[fits_before & fits_after], np.diff(local[rows[fits_before & fits_after]])
        back = np.flatnonzero(steps <= 0 if len(twice) == 2 else steps < 0)
        second = np.concatenate([rows[~fits_before & fits_after], twice[back[0] + 1 :] if len(back) else twice[:0]])
        found[second] = later[second]
    return found


def keeping(instants: Ints, ahead: Ints) -> str | None:
    """A zone whose clock is this far ahead at these instants. None for UTC, which says nothing of the market."""
    if not ahead.any():
        return None
    changes = np.flatnonzero(np.diff(ahead))[:100]
    rows = np.unique(np.concatenate([changes, changes + 1, np.arange(0, len(ahead), len(ahead) // 100 + 1)]))
    steady = not len(changes)
    candidates: Iterable[str] = MARKETS if steady else (*MARKETS, *_names().values())
    found = next((zone for zone in candidates if (offsets(instants[rows], zone) == ahead[rows]).all()), None)
    return found or fixed_at(int(np.median(ahead)) // MINUTE * MINUTE)


def with_midnight_at(instants: Ints) -> str | None:
    """A market whose midnights these are. A few may be off, as the row of a day that is still running is."""
    some = instants[:: len(instants) // 200 + 1]
    if np.mean(some % _QUARTER == 0) < 0.9:
        return None
    hits = [np.mean((some + offsets(some, zone)) % DAY == 0) for zone in MARKETS]
    return MARKETS[int(np.argmax(hits))] if max(hits) >= 0.9 else None


def works_sundays(offset: int) -> bool:
    """The markets that trade from Sunday to Thursday lie between Cairo and Dhaka."""
    return 2 * HOUR <= offset <= 6 * HOUR
