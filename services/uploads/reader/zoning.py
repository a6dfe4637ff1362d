"""Finds the zone that a file names, and puts its times in UTC or, for daily rows, on the market's days."""

import re

import numpy as np

from services.arrays import Ints, Times
from services.clocks import days, zones
from services.clocks.clock import BARS, bar_of
from services.errors import quoted
from services.timeseries.tables import Stamping
from services.timeseries.times import DAY, middle
from services.uploads.reader.header import Grid
from services.uploads.reader.shapes import CLOCK, TEXT
from services.uploads.reader.stamps import Stamps

_NAME = r"[a-z]+/[a-z_/-]+|(?:utc|gmt) ?[-+−] ?\d\d?(?::?\d\d)?|(?<![a-z])[a-z]{2,7}(?![a-z])"
_SAYS_ZONE = re.compile(r"(?i)time\W?zone|time_zone|zeitzone|fuseau|\btz\b|\btimes? (?:are |is )?in\b")


def named_in(grid: Grid, column: int, spent: set[int]) -> str | None:
    """In the time column's name, in a column of its own, or in a line above the table."""
    places = [grid.fields[each] for each in sorted(spent) if each == column or grid.mostly(each, CLOCK)]
    for other, name in enumerate(grid.fields):
        if (_SAYS_ZONE.search(name) or name.lower() == "zone") and grid.kinds[other, 0] == TEXT:
            codes, _ = grid.cells.labels(grid.matrix[other, :: len(grid.lines) // 1000 + 1])
            places += [] if codes.any() else [grid.cells.written(grid.matrix[other, 0])]
    for line in range(min(int(grid.lines[0]), 40)):
        text = " ".join(grid.cells.texts(line))
        if found := _SAYS_ZONE.search(text):
            places.append(text[found.end() :][:60])
    words = (word for place in places for word in re.findall(_NAME, place.lower()))
    return next(filter(None, map(zones.named, words)), None)


def settle(stamps: Stamps, named: str | None, chosen: str | None, notes: list[str]) -> tuple[Times, Stamping]:
    """`named` is the zone that the file names for its times, and `chosen` the market's as the user gave it."""
    valid = ~np.isnat(stamps.values)
    named = stamps.zone or named
    market = chosen or (None if named == zones.UTC else named)
    if stamps.format.endswith("1970"):
        return stamps.values, Stamping(market, utc=True)
    if stamps.offsets is None and named is None:
        if stamps.unclear_zone and not chosen:
            notes.append(f"{quoted(stamps.unclear_zone)} can mean several zones, so the times are kept as written.")
        return stamps.values, Stamping(chosen)
    local, times = stamps.values[valid].view(np.int64), stamps.values.copy()
    if not (local % DAY).any():  # Midnights are dates, in any zone.
        notes += ["The rows are daily, so each keeps its local date."] * (stamps.offsets is not None)
        ahead = local[:0] if stamps.offsets is None else stamps.offsets[valid]
        return times, Stamping(market or zones.keeping(local[: len(ahead)] - ahead, ahead))
    ahead = zones.offsets_of_local(local, named or "") if stamps.offsets is None else stamps.offsets[valid]
    instants = local - ahead
    if daily := _as_days(instants, ahead, market, chosen, notes):
        times[valid] = (daily[0] * DAY).view("M8[us]")
        return times, Stamping(daily[1], stamp=middle(instants - daily[0] * DAY))
    if ahead.any():
        notes.append(f"Converted the times{f' from {named}' if stamps.offsets is None else ''} to UTC.")
    times[valid] = instants.view("M8[us]")
    return times, Stamping(market or zones.keeping(instants, ahead), utc=True)


def _as_days(
    instants: Ints, ahead: Ints, market: str | None, chosen: str | None, notes: list[str]
) -> tuple[Ints, str | None] | None:
    """Each row's day and the market's zone, unless two rows would share a day."""
    first = np.unique(instants[:200])
    if len(first) > 2 and middle(np.diff(first)) < 0.8 * DAY:
        return None
    moments, rows, slots = np.unique(instants, return_index=True, return_inverse=True)
    if len(moments) < 2 or bar_of(moments.view("M8[us]"))[0] in BARS[:2]:
        return None
    local = moments + ahead[rows]
    if chosen or not ahead.any():
        cut = days.of_bars(moments, utc=True, zone=market)
        found, zone = cut.days(moments), market or cut.wall
    elif not zones.works_sundays(middle(ahead)) and (zone := days.midnights(moments, local // DAY, on_a_tie=False)):
        found = days.of_bars(moments, utc=True, zone=zone).days(moments)
    else:
        found = days.of_bars(local, utc=False, zone=zones.UTC).days(local)
        zone = market or zones.keeping(moments, ahead[rows])
    if not np.diff(found).all():
        return None
    if moved := int(np.count_nonzero(found != local // DAY)):
        clock = f" on the clock of {zone}" if zone else ""
        notes.append(f"The rows are daily, so each goes under its market's day{clock}: for {moved:,}, another date.")
    else:
        notes.append("The rows are daily, so each keeps its local date.")
    return found[slots], zone
