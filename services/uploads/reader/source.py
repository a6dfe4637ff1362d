"""From a file's bytes to its cells and the table among them, whatever holds them."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from services.clocks import zones
from services.errors import TooLarge, UserError, quoted
from services.uploads.reader import across, calendar_grid
from services.uploads.reader.cells import Cells, split
from services.uploads.reader.converting import open_table, open_workbook
from services.uploads.reader.decode import decode, is_json, plain_digits
from services.uploads.reader.numbers import read_numbers
from services.uploads.reader.numeric_times import ROW_NUMBERS, read_numeric
from services.uploads.reader.options import Fiscal
from services.uploads.reader.results import Ambiguous
from services.uploads.reader.separator import NAMES, find_separator
from services.uploads.reader.shapes import NUMBER, cleaned
from services.uploads.reader.table import Body, find_body, require_rows
from services.uploads.reader.unpack import unpack
from services.uploads.reader.wording import listed

Cover = tuple[tuple[str, ...], ...]  # lines of cells

_COVER_LINES = 200


@dataclass(frozen=True)
class Source:
    cells: Cells
    body: Body
    container: str = ""
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    zone: str | None = None  # As the file names it, apart from its table.
    typed: bool = False  # Its numbers were stored as numbers, so their mark is a point.
    cover: Cover = ()  # What the sheets before it say, which may be its columns' units.


def open_source(data: bytes, sheet: str | None, notes: list[str], fiscal: Fiscal | None = None) -> Source:
    unpacked = unpack(data, notes)
    inside = "" if unpacked.container == "text" else f" in {unpacked.container}"
    if unpacked.is_workbook:
        return replace(_best_sheet(unpacked.data, sheet, fiscal, notes), container=unpacked.container)
    if unpacked.data.startswith(b"PAR1"):
        return replace(_converted("Parquet file", unpacked.data, fiscal), container=f"Parquet{inside}")
    text, encoding = decode(unpacked.data, notes)
    if is_json(text):
        return replace(_converted("JSON", text, fiscal), container=f"JSON{inside}", encoding=encoding)
    separator, text = find_separator(text)
    named = NAMES.get(separator, separator.decode(errors="replace"))
    return replace(_found(text, separator, fiscal), container=unpacked.container, encoding=encoding, separator=named)


def _found(text: bytes, separator: bytes, fiscal: Fiscal | None) -> Source:
    cells = split(text, separator)
    notes: list[str] = []
    upright = calendar_grid.unrolled(cells, fiscal, notes)
    if upright is None:
        body = find_body(cells)
        if (body.dated and len(body.lines) >= 3) or not (upright := across.turned(cells, notes)):
            require_rows(cells, body)
            return Source(cells, replace(body, notes=(*notes, *body.notes)))
    cells = split(upright, b"\t")
    body = find_body(cells)
    return Source(cells, replace(body, notes=(*notes, *body.notes)))


def _converted(what: str, data: bytes, fiscal: Fiscal | None) -> Source:
    text, zone = open_table(what, data)
    # In JSON a number may also come as a text, with any mark.
    typed = what != "JSON" or not re.search(rb'"-?[\d.]*\d,\d+"', text[: 2**20])
    return replace(_found(text, b"\t", fiscal), zone=zones.named(zone or ""), typed=typed)


def _best_sheet(data: bytes, wanted: str | None, fiscal: Fiscal | None, notes: list[str]) -> Source:
    """The first sheet with a table of dated rows, and else the one with the most rows of numbers."""
    book = open_workbook(data, wanted)
    sources, refusal = [], UserError("The workbook is empty; choose one with a column of prices.")
    for name, text in book.texts.items():
        try:
            if text.strip():
                # A sheet of one column may hold the lines of a CSV file.
                text = plain_digits(text)
                separator, text = (b"\t", text) if b"\t" in text else find_separator(text)
                sources.append(replace(_found(text, separator, fiscal), sheet=name, sheets=book.names))
        except TooLarge:
            raise
        except Ambiguous:
            if not any(len(each.body.lines) >= 12 and _runs_in_time(each) for each in sources):
                raise  # This is the sheet to read.
        except UserError as error:
            refusal = error
    if not sources:
        raise refusal
    rows = {each.sheet: int(np.count_nonzero(each.body.holds[each.body.lines] & NUMBER)) for each in sources}
    # A cover has a few dates too: of its revisions, or of each series' last value.
    enough = max(3, min(12, max(rows.values()) // 4))
    best = next((each for each in sources if rows[each.sheet] >= enough and _runs_in_time(each)), None)
    best = best or max(sources, key=lambda each: (each.body.dated and rows[each.sheet] > 2, rows[each.sheet]))
    if wanted is None and len(book.names) > 1:
        skipped = listed([name for name in book.names if name != best.sheet])
        notes.append(f"Read the sheet {quoted(best.sheet or '')}, and skipped {skipped}.")
    before = takewhile(lambda name: name != best.sheet, book.texts)
    lines = [line for name in before for line in book.texts[name][: 2**16].splitlines()][:_COVER_LINES]
    return replace(best, cover=tuple(tuple(map(cleaned, line.split(b"\t"))) for line in lines))


def _runs_in_time(source: Source) -> bool:
    """Its rows have dates that differ, or start with numbers that read as times."""
    cells, body = source.cells, source.body
    times = cells.column(body.lines, body.anchor)
    if body.dated:
        return len(cells.labels(times)[1]) >= max(3, min(12, len(times) // 2))
    stamps = read_numeric(read_numbers(cells, times, None), named=False)
    return stamps is not None and stamps.format != ROW_NUMBERS
