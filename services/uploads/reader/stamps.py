"""Calendar arithmetic on whole columns. An impossible date is NaT."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from services.arrays import Ints, Times

SECOND = 1_000_000  # µs
DAY = 86_400 * SECOND
NAT = np.datetime64("NaT", "us")

BUDDHIST = 543  # years that Thailand's calendar is ahead
BUDDHIST_YEARS = f"Read the years as Buddhist, and took {BUDDHIST} off."
_FIRST_YEAR, _LAST_YEAR = 1000, 2400
# The day on which each month starts: a look-up is many times quicker than numpy's own conversion.
_MONTHS = np.arange(f"{_FIRST_YEAR}-01", f"{_LAST_YEAR + 1}-02", dtype="M8[M]").astype("M8[D]").astype(np.int64)


@dataclass(frozen=True, eq=False)
class Stamps:
    """A column read as times: local datetime64[us], or row numbers as floats with NaN."""

    values: Times
    format: str
    dayfirst: bool | None = None
    offsets: Ints | None = None  # from UTC, in µs
    notes: tuple[str, ...] = ()
    zone: str | None = None  # as its cells name it
    unclear_zone: str | None = None  # a name that several zones have


def dates(year: Ints, month: Ints | int, day: Ints | int) -> Times:
    if year.max(initial=0) > _LAST_YEAR:
        year = np.where((year > _LAST_YEAR) & (year < 2700), year - BUDDHIST, year)
    index = (year - _FIRST_YEAR) * 12 + month - 1
    days = _MONTHS.take(index, mode="clip") + day - 1
    valid = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    valid &= days < _MONTHS.take(index + 1, mode="clip")
    return np.where(valid, (days * DAY).view("M8[us]"), NAT)


def clocks(hour: Ints, minute: Ints | int, second: Ints | int) -> Times:
    """Time since midnight; 24:00 is the end of the day."""
    seconds = hour * 3600 + minute * 60 + second
    valid = (minute < 60) & (second <= 60) & (seconds <= 86_400) & (seconds >= 0)
    return np.where(valid, (seconds * SECOND).view("m8[us]"), np.timedelta64("NaT", "us"))


def full_years(short: Ints) -> Ints:
    """Centuries for two-digit years, such that they form one span that does not end far in the future."""
    present = np.flatnonzero(np.bincount(short % 100))
    gaps = np.diff(present, append=present[0] + 100)
    today = date.today().year
    last = int(present[np.argmax(gaps)]) if gaps.max() > 1 else today % 100
    latest = today + 15
    end = latest - (latest - last) % 100
    return end - (end - short) % 100


def iso(time: np.datetime64) -> str:
    return str(time.astype("M8[s]")).replace("T", " ").removesuffix(" 00:00:00")
