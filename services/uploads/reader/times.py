"""Chooses the time column, and gives every row its time."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from services.arrays import Flags, Ints, Times
from services.errors import UserError, quoted
from services.timeseries.tables import Stamping
from services.uploads.reader import zoning
from services.uploads.reader.day_order import DAY_FIRST, decide_order
from services.uploads.reader.header import Grid
from services.uploads.reader.limits import MAX_UNREADABLE
from services.uploads.reader.months import month_of
from services.uploads.reader.numbers import read_numbers
from services.uploads.reader.numeric_times import (
    LIKE_PRICES,
    ROW_NUMBERS,
    YEAR_LAST,
    packed_clocks,
    read_numeric,
    year_last,
)
from services.uploads.reader.options import Options
from services.uploads.reader.shapes import CLOCK, DATE, NUMBER, TEXT
from services.uploads.reader.stamps import DAY, Stamps, dates
from services.uploads.reader.vocabulary import TIMES, Role, role_of
from services.uploads.reader.wording import counted, listed
from services.uploads.reader.written_times import read_clocks, read_dates, zones_in

_CLOCK_NAME = re.compile(r"(?i)^\W*(time|hour|hhmm(ss)?|zeit|uhrzeit|heure|hora|ora|время|时间|時刻)\W*$")


@dataclass(frozen=True, eq=False)
class Timing:
    values: Times  # for each row of the grid, in the file's order
    valid: Flags
    column: int | None
    candidates: list[int]
    spent: set[int]  # columns that are no series: times, parts of times, and what belongs to other times
    format: str
    dayfirst: bool | None
    stamping: Stamping = field(default_factory=Stamping)


def read_times(grid: Grid, options: Options, zone: str | None, notes: list[str]) -> Timing:
    """`zone` is one that the file names apart from its table."""
    written = [column for column in range(len(grid.names)) if _is_written(grid, column)]
    written.sort(key=lambda column: _may_be_label(grid, column))
    numeric = _numeric_columns(grid, written)
    counters = [column for column, stamps in numeric.items() if stamps.format == ROW_NUMBERS]
    candidates = [*written, *(column for column in numeric if column not in counters), *counters]
    column = _choose(grid, candidates, options.time)
    spent = {c for c in candidates if grid.names[c] != options.column or c == column}
    if column is None:
        if options.time is None:
            notes.append("The file has no dates, so its rows are numbered.")
        rows = np.arange(len(grid.lines))
        return Timing(rows, np.ones(len(rows), bool), None, candidates, spent, ROW_NUMBERS, None)
    if grid.count(column, DATE):
        stamps = read_dates(grid.cells, grid.matrix[column], options.dayfirst)
        spent |= _of_other_dates(grid, column, written, notes)
    else:
        found = numeric.get(column) or read_numeric(read_numbers(grid.cells, grid.matrix[column], None), named=True)
        if found is None:
            raise _unreadable(grid, column, 0)
        stamps = _with_month_and_day(grid, found, spent) if found.format == "years" else found
        if stamps.format == YEAR_LAST:
            readings = year_last(read_numbers(grid.cells, grid.matrix[column], None))
            order, guesses = decide_order(readings, grid.cells, grid.matrix[column], options.dayfirst)
            stamps = Stamps(readings[order], order, order == DAY_FIRST, notes=guesses)
        if stamps.format != ROW_NUMBERS:
            notes.append(f"Read {quoted(grid.names[column])} as {stamps.format}.")
    spent.add(column)
    notes.extend(stamps.notes)
    if stamps.format != ROW_NUMBERS:
        stamps = _with_clock(grid, column, stamps, spent, notes)
    valid = ~np.isnan(stamps.values)
    _report_unreadable(grid, column, valid, notes)
    if stamps.format == ROW_NUMBERS:
        values, stamping = np.nan_to_num(stamps.values).astype(np.int64), Stamping()
    else:
        values, stamping = zoning.settle(stamps, zone or zoning.named_in(grid, column, spent), options.zone, notes)
    return Timing(values, valid, column, candidates, spent, stamps.format, stamps.dayfirst, stamping)


def _is_written(grid: Grid, column: int) -> bool:
    count = grid.count(column, DATE)
    return count > 0 and (2 * count > len(grid.lines) or grid.roles[column] in TIMES or grid.mostly(column, DATE))


def _may_be_label(grid: Grid, column: int) -> bool:
    """A portfolio's 60/40 has the shape of the month 06/40."""
    time = grid.cells.shapes[grid.cells.code[grid.matrix[column, 0]]].time
    return time is not None and "either" in time.fields and role_of(grid.fields[column]) not in TIMES


def _numeric_columns(grid: Grid, written: list[int]) -> dict[int, Stamps]:
    """Columns of numbers that read as times, the likeliest first."""
    numbers = [c for c in range(len(grid.names)) if c not in written and 2 * grid.count(c, NUMBER) > len(grid.lines)]
    found: dict[int, Stamps] = {}
    for place, column in enumerate(numbers):
        role = grid.roles[column]
        named = role in TIMES and (role is not Role.MONTH or Role.YEAR not in grid.roles)
        # A lone column of numbers is the series, whatever it looks like.
        if not named and not grid.kinds[column + 1 :].any() and len(numbers) == 1:
            break
        leading = not place and (not written or column < written[0]) and role in (Role.OTHER, Role.ID)
        # With no other time in sight, epochs may stand anywhere, under any name.
        untimed = not set(grid.roles) & set(TIMES) and all(each.format == ROW_NUMBERS for each in found.values())
        stray = not written and place < 12 and (not grid.fields[column] or (untimed and role is Role.OTHER))
        if not (named or leading or stray):
            continue
        shape = grid.cells.shapes[grid.cells.code[grid.matrix[column, np.argmax(grid.kinds[column] == NUMBER)]]].number
        if not shape or not shape.bare or not (named or leading or shape.body.startswith("0" * 8)):
            continue
        stamps = read_numeric(read_numbers(grid.cells, grid.matrix[column], None), named)
        if stamps is None or (
            role is Role.ID and stamps.format.endswith("1970") and grid.fields[column].lower() != "index"
        ):
            continue
        fractional = bool(shape.body.strip("0"))
        # Beside written dates, prices near 2000 or 40000 are no years or serials.
        like_prices = stamps.format in LIKE_PRICES and role not in TIMES[1:] and (fractional or len(numbers) == 1)
        # Written with decimals, 1.0, 2.0, 3.0 is a series that happens to count.
        if not (written and like_prices) and (named or not fractional or stamps.format in LIKE_PRICES[1:]):
            found[column] = stamps

    def doubt(column: int) -> int:
        """A name counts for most, and ten-digit ids that go up by one look like seconds."""
        if grid.roles[column] in TIMES:
            return 0
        steps = np.diff(found[column].values[:100])
        return 2 if steps.dtype.kind == "m" and (steps == np.timedelta64(1, "s")).all() else 1

    return {column: found[column] for column in sorted(found, key=doubt)}


def _choose(grid: Grid, candidates: list[int], wanted: str | None) -> int | None:
    if wanted is None:
        full = [column for column in candidates if 2 * np.count_nonzero(grid.kinds[column]) > len(grid.lines)]
        # A column of words, beside real times, is the weekday or the like; beside none it is an unknown spelling.
        if not candidates or (grid.roles[candidates[0]] not in TIMES and not grid.count(candidates[0], DATE)):
            for column, role in enumerate(grid.roles):
                if role is Role.TIME and grid.mostly(column, TEXT):
                    raise _unreadable(grid, column, int(np.argmax(grid.kinds[column] == TEXT)))
        # The day of the download, or of the data's vintage, is the same in every row.
        moving = [column for column in full if not _stands_still(grid, column)]
        return next(
            iter(moving if any(grid.roles[c] in TIMES and grid.count(c, DATE) for c in moving) else full or candidates),
            None,
        )
    if wanted in grid.names:
        return grid.names.index(wanted)
    if wanted.lower() == "none":
        return None
    raise UserError(f"There is no column {quoted(wanted)}; choose none, or one of {listed(grid.names)}.", "time")


def _stands_still(grid: Grid, column: int) -> bool:
    return not grid.cells.labels(grid.matrix[column, np.linspace(0, len(grid.lines) - 1, 50, dtype=int)])[0].any()


def _unreadable(grid: Grid, column: int, row: int) -> UserError:
    return UserError(
        f"{quoted(grid.names[column])} has cells that cannot be read as times, first {grid.cite(column, row)}; "
        "write dates as 2024-01-31, check dayfirst, or choose time=none for row numbers.",
        "time",
    )


def _report_unreadable(grid: Grid, column: int, valid: Flags, notes: list[str]) -> None:
    if valid.all():
        return
    bad = ~valid & (grid.kinds[column] >= NUMBER)
    if not valid.any() or bad.sum() > max(MAX_UNREADABLE * len(valid), 1 if len(valid) > 4 else 0):
        raise _unreadable(grid, column, int(np.argmax(bad)))
    first = grid.cite(column, np.argmax(bad if bad.any() else ~valid))
    notes.append(f"Skipped {counted(int((~valid).sum()), 'row')} without a readable time, such as {first}.")


def _of_other_dates(grid: Grid, column: int, written: list[int], notes: list[str]) -> set[int]:
    """Tables that stand side by side, each with its own dates: the others' numbers must not go under these dates."""
    twins = [
        c
        for c in written
        if grid.fields[c] in (grid.fields[column], "") or c == written[0] or not grid.kinds[c - 1].any()
    ]
    twins = [c for c in twins if c == written[0] or (grid.kinds[written[0] : c] == NUMBER).any()]
    if len(twins) < 2 or column not in twins or not (grid.kinds[twins[-1] :] == NUMBER).any():
        return set()
    others: set[int] = set()
    for start, end in zip(twins, [*twins[1:], len(grid.names)], strict=True):
        codes, _ = grid.cells.labels(grid.matrix[[column, start]].ravel())
        ours, theirs = codes.reshape(2, -1)
        if ((ours != theirs) & (grid.kinds[start] == DATE)).any():
            others.update(range(start, end))
    if others:
        names = [grid.names[c] for c in sorted(others) if grid.count(c, NUMBER)]
        notes.append(f"Left out {listed(names)}, which have other dates; choose their time column to read them.")
    return others


def _with_month_and_day(grid: Grid, years: Stamps, spent: set[int]) -> Stamps:
    year = np.where(np.isnat(years.values), -1970, years.values.astype("M8[Y]").view(np.int64)) + 1970
    if Role.QUARTER in grid.roles and Role.MONTH not in grid.roles:
        column = grid.roles.index(Role.QUARTER)
        spent.add(column)
        quarter = _looked_up(grid, column, lambda text: int(text[-1]) if re.fullmatch("[QqTK]?[1-4]", text) else 0)
        return Stamps(dates(year, 3 * quarter - 2, 1), "years, with the quarter in its own column")
    parts: list[Ints] = []
    for role in (Role.MONTH, Role.DAY):
        if role not in grid.roles:
            break
        column = grid.roles.index(role)
        parts.append(_looked_up(grid, column, lambda t: int(t) if re.fullmatch("[0-9]{1,2}", t) else month_of(t) or 0))
        spent.add(column)
    if not parts:
        return years
    if len(parts) == 1:
        return Stamps(dates(year, parts[0], 1), "years, with the month in its own column")
    return Stamps(dates(year, parts[0], parts[1]), "years, with the month and the day in their own columns")


def _looked_up(grid: Grid, column: int, value_of: Callable[[str], int]) -> Ints:
    """For a column with few distinct cells; any past the first hundred are 0."""
    codes, firsts = grid.cells.labels(grid.matrix[column])
    values = [value_of(grid.cells.written(cell).rstrip(".")) for cell in grid.matrix[column, firsts[:100]]]
    return np.array([*values, 0]).take(codes, mode="clip")


def _with_clock(grid: Grid, column: int, stamps: Stamps, spent: set[int], notes: list[str]) -> Stamps:
    """Add the time of day from a column of its own, the nearest first."""
    for other in sorted(range(len(grid.names)), key=lambda c: (abs(c - column), c < column))[1:8]:
        if written := grid.mostly(other, CLOCK):
            since_midnight, offsets = read_clocks(grid.cells, grid.matrix[other])
            since_midnight[np.isin(grid.kinds[other], (NUMBER, TEXT))] = np.timedelta64("NaT", "us")
        elif _is_packed_clock(grid, column, other):
            values = read_numbers(grid.cells, grid.matrix[other], None)
            fraction = np.nanmax(values) < 1  # of a day, as a spreadsheet keeps it
            seconds = np.rint(np.nan_to_num(values).clip(0, 1) * 86_400).astype("m8[s]")
            since_midnight, offsets = seconds if fraction else packed_clocks(values), None
        else:
            continue
        if not written and np.isnat(since_midnight).mean() > MAX_UNREADABLE:
            continue
        if (stamps.values[~np.isnat(stamps.values)].view(np.int64) % DAY).any():
            break
        spent.add(other)
        notes.append(f"Joined the date in {quoted(grid.names[column])} and the time in {quoted(grid.names[other])}.")
        described = f"{stamps.format}, with the time of day in its own column"
        offsets = stamps.offsets if offsets is None else offsets
        zone = stamps.zone or zones_in(grid.cells, grid.matrix[other])[0]
        return replace(stamps, values=stamps.values + since_midnight, offsets=offsets, format=described, zone=zone)
    return stamps


def _is_packed_clock(grid: Grid, column: int, other: int) -> bool:
    if abs(other - column) != 1 or not grid.mostly(other, NUMBER):
        return False
    if grid.fields[other]:
        return bool(_CLOCK_NAME.search(grid.fields[other]))
    # Without a name it must be written like 093000, with a zero in front that no price has.
    written = [grid.cells.written(cell) for cell in grid.matrix[other, :: len(grid.lines) // 100 + 1]]
    return all(re.fullmatch(r"\d{4}|\d{6}", text) for text in written) and any(text[0] == "0" for text in written)
