"""Gathers what a file says of each column apart from its name: units, descriptions and titles."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from services.arrays import Flags
from services.uploads.reader.header import Grid
from services.uploads.reader.hints import Caption, Hints
from services.uploads.reader.long_form import Labels
from services.uploads.reader.price import Column
from services.uploads.reader.shapes import NUMBER, TEXT
from services.uploads.reader.vocabulary import Role

_MOST_LINES, _LONGEST = 80, 2000  # characters
_DESCRIBES = re.compile(
    r"(?i)\W*(units?|unit.(of.)?measure|uom|measure|einheit|unit[eé]|unidad|title|indicator).{0,12}"
)


def captions_of(
    grid: Grid,
    columns: Mapping[str, Column],
    labels: Labels | None,
    timed: Flags,
    cover: Sequence[Sequence[str]],
    file: str,
) -> dict[str, Caption]:
    """`timed` marks the rows with a time, and `cover` the lines of a workbook's sheets of notes."""
    own, title = _above(grid, {column.place for column in columns.values()}, cover)
    beside = _beside(grid, labels, timed)
    subject = "" if labels or _name_their_own(columns) else _subject(grid, timed, file)
    return {
        name: Caption(
            column.field if column.ticker or labels else "",
            " | ".join([*own[column.place], *beside.get(name if labels else "", ())])[:_LONGEST],
            title,
            _has_percent_signs(grid, column.place),
            subject,
        )
        for name, column in columns.items()
    }


def _name_their_own(columns: Mapping[str, Column]) -> bool:
    """Beside tickers, or beside a column that is named as a yield, the file's name does not speak for a close."""
    hints = (Hints(name, Caption()) for name in list(columns)[:40])
    return any(column.ticker for column in columns.values()) or any(each.rate or each.quoted_yield for each in hints)


def _subject(grid: Grid, timed: Flags, file: str) -> str:
    tickers = [place for place, role in enumerate(grid.roles) if role is Role.TICKER and grid.mostly(place, TEXT)][:3]
    texts = [re.split(r"[\\/]", file)[-1], *map(grid.cells.written, grid.matrix[tickers, np.argmax(timed)])]
    return " | ".join(text[:200] for text in texts)


def _has_percent_signs(grid: Grid, place: int) -> bool:
    written = grid.cells.written(grid.matrix[place, np.argmax(grid.kinds[place] == NUMBER)])
    return "%" in written or "％" in written


def _above(grid: Grid, places: set[int], cover: Sequence[Sequence[str]]) -> tuple[dict[int, list[str]], str]:
    """The texts about each column, and the rest as one title."""
    own: dict[int, list[str]] = defaultdict(list)
    title: list[str] = []
    named = {grid.fields[place]: place for place in places if grid.fields[place]}
    lines = [grid.cells.texts(line) for line in range(max(grid.lines[0] - _MOST_LINES, 0), grid.lines[0])]
    for number, texts in enumerate([*lines, *cover]):
        filled = [text for text in texts if text]
        if not filled:
            continue
        above = {place: texts[place] for place in places if place < len(texts) and texts[place]}
        if any(text == grid.fields[place] for place, text in above.items() if place or len(filled) == 1):
            continue  # the header
        if filled[0] in named:
            own[named[filled[0]]] += filled[1:]
        elif number >= len(lines):
            continue
        elif len(places) > 1 and len(texts) >= max(places) and above and (not texts[0] or 2 * len(above) > len(places)):
            for place, text in above.items():
                own[place].append(text)
        else:
            title += filled
    if len(places) == 1:
        own[min(places)] += [text for text in title if len(text) < 30]  # A unit can only be its own.
    return own, " | ".join(title)[:_LONGEST]


def _beside(grid: Grid, labels: Labels | None, timed: Flags) -> dict[str, list[str]]:
    """What columns of units and titles say: for each label in long form, and else under the empty name."""
    columns = [c for c, field in enumerate(grid.fields) if _DESCRIBES.fullmatch(field) and grid.mostly(c, TEXT)][:6]
    if not columns:
        return {}
    rows = np.flatnonzero(timed)
    names, firsts = (labels.names, np.unique(labels.codes, return_index=True)[1]) if labels else ([""], [0])
    return {
        name: [grid.cells.written(cell) for cell in grid.matrix[columns, rows[first]]]
        for name, first in zip(names, firsts, strict=True)
    }
