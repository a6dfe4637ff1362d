"""Unrolls a grid of years by months or quarters, as fact sheets and statistical offices print one series."""

import calendar
import re
from itertools import product
from typing import NamedTuple

import numpy as np

from services.uploads.reader.across import as_cell
from services.uploads.reader.cells import Cells
from services.uploads.reader.grouping import Index
from services.uploads.reader.months import folded, month_of
from services.uploads.reader.options import Fiscal
from services.uploads.reader.results import Alternative, Ambiguous
from services.uploads.reader.shapes import NUMBER, TEXT
from services.uploads.reader.vocabulary import Role, role_of

_HIGHEST = 40  # lines, among which the head is looked for
_MOST_LINES, _WIDEST = 3000, 400
_YEAR = re.compile(r"(?:FY ?)?((?:1[6-9]|20)\d\d)(?:\.0|年度?|년| ?\*+| ?\(\w\)|[-/–](\d\d|\d{4}))?")
_INITIALS = ("jfmamjjasond", "efmamjjasond", "gfmamglasond")  # Most languages', Spanish and Italian.
_MONTH = re.compile(r"m?(0?[1-9]|1[0-2])[月월]?")
_QUARTER = re.compile(r"(?:[qtk]|qtr|quarter) ?0?([1-4])|([1-4])(?:st|nd|rd|th|\.)? ?(?:[qt]|qtr|quarter|quartal)")
_RETURNS = re.compile(r"(?i)\bytd\b|year.to.date")

Period = tuple[int, int]  # a year as its row names it, and the number of a month or quarter
Series = dict[str, dict[Period, int]]  # for each label, the cell of each period


class _Head(NamedTuple):
    places: dict[int, int]  # of each month or quarter, by its number
    spelling: str
    unit: str
    year: int | None = None  # the place of a column that is named so

    @property
    def fiscal(self) -> bool:
        """The calendar year turns within a row."""
        numbers = list(self.places)
        return numbers != sorted(numbers) and set(np.diff(numbers) % max(numbers)) == {1}

    def dated(self, period: Period, named_for: Fiscal | None) -> str:
        year, number = period
        if self.fiscal:
            year += (number < next(iter(self.places))) - (named_for == "end")
        return self.spelling.format(year, number)


def unrolled(cells: Cells, fiscal: Fiscal | None, notes: list[str]) -> bytes | None:
    """The grid as tab-separated text with a row for each period, or None if the table is no such grid."""
    lines = np.arange(len(cells.first) - 1)
    if not 1 < len(lines) <= _MOST_LINES or (width := int(cells.widths(lines).max())) > _WIDEST:
        return None
    matrix = cells.at(lines, width)
    found = _years_down(cells, matrix) or _years_across(cells, matrix)
    if found is None:
        return None
    top, head, by_year = found
    if head.fiscal:
        fiscal = _named_for(cells, matrix[top:], head, min(min(each) for each in by_year.values())[0], fiscal)
        notes.append(f"Each fiscal year was taken to {fiscal} in the year that it is named for.")
    series = {name: {head.dated(key, fiscal): cell for key, cell in each.items()} for name, each in by_year.items()}
    # Only returns have a total for the year to date.
    totals = _RETURNS.search(" ".join(cells.written(cell) for cell in (*matrix[top], *matrix[top:, 0][:20])))
    names = ["Return" if totals else "Value"] if len(series) == 1 else [name or "Value" for name in series]
    periods = sorted({period for each in series.values() for period in each})
    filled = [
        period for period in periods if any(cells.kind[each.get(period, -1)] >= NUMBER for each in series.values())
    ]
    rows = [as_cell(" | ".join(filter(None, cells.texts(line)))).encode() for line in range(top)]
    rows.append("\t".join(map(as_cell, ["Date", *names])).encode())
    for period in periods[periods.index(filled[0]) : periods.index(filled[-1]) + 1]:
        rows.append(b"\t".join([period.encode(), *(_raw(cells, each.get(period)) for each in series.values())]))
    notes.append(f"The table is a grid of years by {head.unit}, so it was read in order of time, without its totals.")
    return b"\n".join(rows)


def _named_for(cells: Cells, rows: Index, head: _Head, year: int, given: Fiscal | None) -> Fiscal:
    """2023/24 starts in 2023. So does Japan's year 2023, while Australia's ends in it."""
    if any(_spans_two(cells.written(cell)) for cell in (*rows[0], *rows[:20, :3].ravel())):
        return "start"
    if given:
        return given
    first = (year, next(iter(head.places)))
    cell = f"{year}, {calendar.month_abbr[first[1]] if head.unit == 'months' else f'Q{first[1]}'}"
    end = Alternative("end", f"{year} ends in {year}", ((cell, head.dated(first, "end")),))
    start = Alternative("start", f"{year} starts in {year}", ((cell, head.dated(first, "start")),))
    raise Ambiguous(
        f"The grid's rows are fiscal years, and nothing in the file says whether {year} starts or ends in {year}; "
        "choose fiscal=start or fiscal=end.",
        "fiscal",
        (end, start),
    )


def _spans_two(text: str) -> bool:
    match = _YEAR.fullmatch(text)
    return bool(match and match[2] and str(int(match[1]) + 1).endswith(match[2]))


def _year(text: str, head: _Head) -> int | None:
    """2023-04 is a month, and 2023/24 a year only above a fiscal year's months."""
    match = _YEAR.fullmatch(text)
    if match is None or (match[2] and not _spans_two(text)):
        return None
    return int(match[1]) if head.fiscal or not (match[2] or "FY" in text or "度" in text) else None


def _years_down(cells: Cells, matrix: Index) -> tuple[int, _Head, Series] | None:
    for top, row in enumerate(matrix[:_HIGHEST, :30]):
        if np.count_nonzero(cells.kind[row]) >= 4 and (head := _head(cells, row)):
            series = _series(cells, matrix[top + 1 :], head)
            return (top, head, series) if series else None
    return None


def _years_across(cells: Cells, matrix: Index) -> tuple[int, _Head, Series] | None:
    side = matrix[: _HIGHEST + 12, 0]
    head = _head(cells, side) if np.count_nonzero(cells.kind[side] == TEXT) >= 4 else None
    if head is None or not (top := min(head.places.values())):
        return None
    head = head._replace(places={number: place - top + 1 for number, place in head.places.items()}, year=None)
    series = _series(cells, matrix[top - 1 : _HIGHEST + 12, 1:].T, head)
    return (top - 1, head, series) if series else None


def _head(cells: Cells, row: Index) -> _Head | None:
    texts = [folded(cells.written(cell)).rstrip(".") for cell in row]
    texts = _without_initials(texts)
    for count, number_of, spelling, unit in ((12, _month, "{}-{:02}", "months"), (4, _quarter, "{}Q{}", "quarters")):
        numbered = [(number, place) for place, text in enumerate(texts) if (number := number_of(text))]
        places = dict(numbered)
        # Some months may be lacking, unless they are bare numbers: those could be maturities.
        whole = len(places) == count or (len(places) > 5 and not any(texts[p].isdigit() for p in places.values()))
        if whole and len(places) == len(numbered):
            year = next((place for place, text in enumerate(texts) if role_of(text) is Role.YEAR), None)
            return _Head(places, spelling, unit, year)
    return None


def _without_initials(texts: list[str]) -> list[str]:
    """J, F, M are months only where all twelve stand in their order."""
    letters = "".join(text if len(text) == 1 else " " for text in texts)
    for initials, first in product(_INITIALS, range(12)):
        if (place := letters.find(initials[first:] + initials[:first])) >= 0:
            return [*texts[:place], *(f"m{(first + i) % 12 + 1}" for i in range(12)), *texts[place + 12 :]]
    return texts


def _month(text: str) -> int | None:
    if match := _MONTH.fullmatch(text):
        return int(match[1])
    return month_of(text) if text.isalpha() else None


def _quarter(text: str) -> int | None:
    match = _QUARTER.fullmatch(text)
    return int(match[1] or match[2]) if match else None


def _series(cells: Cells, rows: Index, head: _Head) -> Series:
    """A year may have several rows, told apart by a label: the fund and its benchmark. Empty if years do not lead."""
    series: Series = {}
    year, strays = None, 0
    places = list(head.places.values())
    leading = sorted({*range(min(places)), *([] if head.year is None else [head.year])})
    for row in rows:
        texts = [cells.written(cell) for cell in row[leading]]
        own = next(filter(None, (_year(text, head) for text in texts)), None)
        label = " ".join(text for text in texts if re.search(r"[^\W\d]", text) and not _YEAR.fullmatch(text))
        year = own or year
        if not (cells.kind[row[places]] == NUMBER).any() or _head(cells, row[:30]):
            continue
        if year is None or not (own or label):
            strays += 1
            continue
        periods = {(year, number): row[place] for number, place in head.places.items()}
        if periods.keys() & series.setdefault(label, {}).keys():
            if own and label:
                return {}
            break  # Another table starts.
        series[label] |= periods
    return _without_totals(series, len(head.places)) if strays <= len(rows) // 4 else {}


def _without_totals(series: Series, count: int) -> Series:
    """A row such as Average stands once, below the years."""
    sizes = [len(each) for each in series.values()]
    if len(series) > 1 and max(sizes) == count and len({period[0] for each in series.values() for period in each}) > 1:
        return {}
    return {name: each for name, each in series.items() if len(each) > count or max(sizes) == count}


def _raw(cells: Cells, cell: int | None) -> bytes:
    return b"" if cell is None else cells.text[cells.bounds[cell] : cells.bounds[cell + 1] - 1].replace(b"\t", b" ")
