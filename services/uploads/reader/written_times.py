"""Reads a column of written dates, or of times of day."""

from collections import Counter

import numpy as np

from services.arrays import Ints, Times
from services.errors import UserError, quoted
from services.uploads.reader.cells import Cells
from services.uploads.reader.day_order import DAY_FIRST, MONTH_FIRST, YEAR_FIRST, decide_order
from services.uploads.reader.grouping import Index
from services.uploads.reader.shapes import Shape
from services.uploads.reader.stamps import BUDDHIST_YEARS, DAY, NAT, SECOND, Stamps, clocks, dates, full_years
from services.uploads.reader.time_shapes import CLOCK_FIELDS, TimeShape


def read_dates(cells: Cells, which: Index, dayfirst: bool | None) -> Stamps:
    year, month, day = np.zeros((3, len(which)), np.int64)
    short, unordered, weekly, dayless, periodic, either = np.zeros((6, len(which)), bool)
    formats: Counter[str] = Counter()
    since_midnight, offsets = read_clocks(cells, which)
    for shape, places, starts in cells.by_shape(which):
        time = shape.time
        if not time or not time.dated:
            continue
        part = {name: _field(cells, shape, starts, name) for name in time.fields if name not in CLOCK_FIELDS}
        if time.period:
            part["period"] = np.full(len(starts), time.period)
        last = "last" if "last" in part else "year"
        year[places] = part[last] + time.era
        short[places] = time.fields[last][1] - time.fields[last][0] == 2 and not time.era
        month[places] = time.month or _month(part)
        day[places] = part.get("day", part.get("first", part.get("week", 1)))
        unordered[places], weekly[places] = last == "last", "week" in part
        dayless[places] = (bool(time.month) and "day" not in part) or "either" in part
        periodic[places], either[places] = "period" in part, "either" in part
        formats[_describe(time)] += len(starts)
    notes: list[str] = []
    described = formats.most_common(1)[0][0]
    if periodic.any():
        month[periodic], day[periodic], unit = _periods(year[periodic], month[periodic], day[periodic])
        described = f"year, {unit}"
        notes.append(f"Read dates such as {quoted(cells.written(which[np.argmax(periodic)]))} as {described}.")
    if either.any():
        year[either], month[either], described = _month_and_year(month[either], year[either])
    written_year = year.copy()
    if (year > 2400).mean() > 0.5:
        notes.append(BUDDHIST_YEARS)
    if short.any():
        year[short] = full_years(year[short])
    values = dates(year, month, day)
    if weekly.any():
        values[weekly] = _mondays(year[weekly], day[weekly])
    order = None
    if unordered.any():
        rows = np.flatnonzero(unordered)
        readings = {DAY_FIRST: values[rows], MONTH_FIRST: dates(year[rows], day[rows], month[rows])}
        if short[rows].all():
            readings[YEAR_FIRST] = dates(full_years(day[rows]), month[rows], written_year[rows])
        order, guesses = decide_order(readings, cells, which[rows], dayfirst)
        notes += guesses
        values[rows] = readings[order]
        described = described.replace("first, middle, last", order)
    if (short & dayless).all():
        _require_years(values, cells, which)
    if len(known := values[short & ~np.isnat(values)]):
        years = dict.fromkeys(str(end.item().year) for end in (known.min(), known.max()))
        notes.append(f"Read two-digit years as {' to '.join(years)}.")
    first = None if order in (None, YEAR_FIRST) else order == DAY_FIRST
    return Stamps(values + since_midnight, described, first, offsets, tuple(notes), *zones_in(cells, which))


def zones_in(cells: Cells, which: Index) -> tuple[str | None, str | None]:
    """The zone that the cells name, and a name that could be several."""
    shapes = [shape.time for shape in cells.shapes if shape.time]
    if any(time.zone or time.unclear_zone for time in shapes):
        shapes = [time for code in np.unique(cells.code[which]) if (time := cells.shapes[code].time)]
    named, unclear = ({getattr(time, part) for time in shapes} - {None} for part in ("zone", "unclear_zone"))
    return min(named) if len(named) == 1 else None, min(unclear, default=None)


def read_clocks(cells: Cells, which: Index) -> tuple[Times, Ints | None]:
    """The time since midnight (zero where none is written), and the offsets from UTC if any is written."""
    values = np.zeros(len(which), "m8[us]")
    offsets, in_chicago = None, zones_in(cells, which)[0] == "America/Chicago"
    for shape, places, starts in cells.by_shape(which):
        time = shape.time
        if time and "hour" in time.fields:
            hour, minute, second = (_field(cells, shape, starts, name) for name in ("hour", "minute", "second"))
            if time.afternoon is not None:
                hour = np.where(hour > 12, hour, hour % 12 + 12 * time.afternoon)
            found = clocks(hour, minute, second)
            if "fraction" in time.fields:
                digits = shape.digits[slice(*time.fields["fraction"])][:6]
                found += (cells.whole(starts, digits) * 10 ** (6 - len(digits))).view("m8[us]")
            values[places] = found
        zone_hours = time.zone_hours if time else None
        if time and time.unclear_zone == "CST" and in_chicago:
            zone_hours = -6  # Beside CDT, CST is not China's.
        if time and zone_hours is not None:
            offsets = np.zeros(len(which), np.int64) if offsets is None else offsets
            hours, minutes = (_field(cells, shape, starts, name) for name in ("offset_hours", "offset_minutes"))
            offsets[places] = (zone_hours * 60 + time.offset_sign * (hours * 60 + minutes)) * 60 * SECOND
    return values, offsets


def _field(cells: Cells, shape: Shape, starts: Index, name: str) -> Ints:
    assert shape.time
    return cells.whole(starts, shape.digits[slice(*shape.time.fields.get(name, (0, 0)))])


def _month(part: dict[str, Ints]) -> Ints | int:
    for name, months in (("month", 1), ("period", 1), ("either", 1), ("middle", 1), ("quarter", 3), ("semester", 6)):
        if name in part:
            return (part[name] - 1) * months + 1
    return 1


def _periods(year: Ints, period: Ints, day: Ints) -> tuple[Ints, Ints, str]:
    """The month and day of 1957:02. It is a quarter if the year turns and no period is past the fourth."""
    if (day > 1).any():
        return period, day, "month, day"
    last = int(np.quantile(period, 0.95, method="higher")) if np.ptp(year) else 12
    months, unit = (6, "half") if last == 2 else (3, "quarter") if last in (3, 4) else (1, "month")
    return np.where(period > 0, (period - 1) * months + 1, 0), np.ones_like(day), unit


def _month_and_year(first: Ints, second: Ints) -> tuple[Ints, Ints, str]:
    """The year and month of 01/19 or 19/01, by which reading is possible, and then by which has the shorter steps."""

    def faults(reading: tuple[Ints, Ints, str]) -> tuple[int, int]:
        year, month, _ = reading
        return int(np.count_nonzero((month < 1) | (month > 12))), int(np.abs(np.diff(12 * year + month)).sum())

    return min((second, first, "month, year"), (first, second, "year, month"), key=faults)


def _mondays(year: Ints, week: Ints) -> Times:
    """The first ISO week is the one with 4 January, and day 0 of the epoch was a Thursday."""
    fourth = dates(year, 1, 4)
    days = (week - 1) * 7 - (fourth.view(np.int64) // DAY + 3) % 7
    return np.where((week >= 1) & (week <= 53), fourth + (days * DAY).view("m8[us]"), NAT)


def _describe(time: TimeShape) -> str:
    names = [name for name in sorted(time.fields, key=time.fields.__getitem__) if name not in CLOCK_FIELDS]
    text = ", ".join(names) + (" and the month's name" if time.month else "")
    return text + (", with a time of day" if "hour" in time.fields else "")


def _require_years(values: Times, cells: Cells, which: Index) -> None:
    """Jan-24 is a month, unless the next row is Jan-25: then these are days without a year."""
    months = values[~np.isnat(values)].astype("M8[M]").astype(np.int64)
    if len(months) > 2 and np.median(np.abs(np.diff(months))) >= 12 and (months // 12 + 1970).max() % 100 <= 31:
        raise UserError(
            f"Dates such as {quoted(cells.written(which[0]))} seem to have no year; "
            "write them as 2024-01-31, or choose time=none for row numbers.",
            "time",
        )
