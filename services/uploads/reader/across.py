"""Turns a table whose dates run across its columns, so that each date has a row."""

import re

import numpy as np

from services.errors import UserError
from services.uploads.reader import limits
from services.uploads.reader.cells import Cells
from services.uploads.reader.grouping import Index
from services.uploads.reader.shapes import DATE, NUMBER, TEXT
from services.uploads.reader.wording import counted

_HIGHEST = 40  # lines, among which the dates are looked for
_YEAR = re.compile(r"(?:X|F|FY ?|YR)?((?:1[6-9]|20)\d\d)(?:\.0| ?\[YR\d{4}\])?")
_SHARES = re.compile(r"(1[3-9]|[2-9]\d)/(1[3-9]|[2-9]\d)")
_PACKED = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-3]\d)?")


def turned(cells: Cells, notes: list[str]) -> bytes | None:
    """The table as tab-separated text with a series for each row, or None if no line is a run of dates."""
    lines = len(cells.first) - 1
    for head in range(min(lines, _HIGHEST)):
        if (found := _dates(cells, head)) is not None:
            break
    else:
        return None
    places, dates = found
    below = np.arange(head + 1, lines)
    below = below[cells.widths(below) > places[0]]
    if len(below) * len(places) > limits.MAX_CELLS:
        raise limits.too_many_cells()
    matrix = cells.at(below, int(places[-1]) + 1)
    matrix = matrix[(cells.kind[matrix[:, places]] == NUMBER).any(axis=1)]
    if not len(matrix):
        if cells.kind[cells.first[head] + places[0]] == NUMBER:  # Or the years would be taken for prices.
            raise UserError("The dates run across the columns, but no numbers stand below them; export the rows too.")
        return None
    if len(matrix) > limits.MAX_COLUMNS:
        raise limits.too_many_columns()
    names = _names([[cells.written(cell) for cell in row] for row in matrix[:, : min(places[0], 20)].T], len(matrix))
    rows = ["\t".join(as_cell(text) for text in ("Date", *names)).encode()]
    for date, column in zip(dates, matrix[:, places].T, strict=True):
        spans = zip(cells.bounds[column].tolist(), cells.bounds[column + 1].tolist(), strict=True)
        values = (cells.text[start : end - 1].replace(b"\t", b" ") for start, end in spans)
        rows.append(b"\t".join([as_cell(date).encode(), *values]))
    notes.append(f"The dates run across the columns, so each of {counted(len(names), 'row')} became a series.")
    return b"\n".join(rows)


def _dates(cells: Cells, line: int) -> tuple[Index, list[str]] | None:
    """The places of a line's dates, and their texts."""
    own = np.arange(cells.first[line], cells.first[line + 1])
    places = np.flatnonzero(cells.kind[own] == DATE)
    if len(places) > max(2, np.count_nonzero(cells.kind[own]) / 2 - 4):
        dates = [cells.written(cell) for cell in own[places]]
        # 60/40 has the shape of a month, and so have 70/30 and 80/20 beside it.
        return None if any(map(_SHARES.fullmatch, dates)) else (places, dates)
    texts = [cells.written(cell) for cell in own[: 4 * limits.MAX_WIDTH]]
    years = {place: match[1] for place, text in enumerate(texts) if (match := _YEAR.fullmatch(text))}
    packed = {place: text for place, text in enumerate(texts) if _PACKED.fullmatch(text)}
    found = max(years, packed, key=len)
    steps = np.diff([int(text) for text in found.values()])
    in_turn = len(found) > 3 and ((steps > 0).all() or (steps < 0).all())
    # Prices near 2000 also rise for a while, but they have no name in front, and do not go one by one.
    if not in_turn or not (np.median(np.abs(steps)) == 1 or cells.kind[own[0]] == TEXT):
        return None
    if np.count_nonzero(cells.kind[own] == NUMBER) > len(found):
        return None
    return np.array(list(found)), list(found.values())


def _names(labels: list[list[str]], rows: int) -> list[str]:
    """From the fewest of the leading columns that tell the rows apart."""
    names, told_apart = [""] * rows, 0
    for column in sorted(labels, key=lambda texts: len(set(texts)) < rows):
        joined = [f"{name} {text}".strip() for name, text in zip(names, column, strict=True)]
        if len(set(joined)) > max(told_apart, rows > 1):
            names, told_apart = joined, len(set(joined))
    return [name or f"Row {place}" for place, name in enumerate(names, 1)]


def as_cell(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
