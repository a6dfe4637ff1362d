"""From a file's bytes to its cells and the table among them, whatever holds them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from services.clocks import zones
from services.errors import TooLarge, UserError, quoted
from services.uploads.reader import across
from services.uploads.reader.cells import Cells, split
from services.uploads.reader.converting import open_table, open_workbook
from services.uploads.reader.decode import decode, is_json, plain_digits
from services.uploads.reader.separator import NAMES, find_separator
from services.uploads.reader.shapes import NUMBER
from services.uploads.reader.table import Body, find_body
from services.uploads.reader.unpack import unpack
from services.uploads.reader.wording import listed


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


def open_source(data: bytes, sheet: str | None, notes: list[str]) -> Source:
    unpacked = unpack(data, notes)
    inside = "" if unpacked.container == "text" else f" in {unpacked.container}"
    if unpacked.is_workbook:
        return replace(_best_sheet(unpacked.data, sheet, notes), container=unpacked.container)
    if unpacked.data.startswith(b"PAR1"):
        return replace(_converted("Parquet file", unpacked.data), container=f"Parquet{inside}")
    text, encoding = decode(unpacked.data, notes)
    if is_json(text):
        return replace(_converted("JSON", text), container=f"JSON{inside}", encoding=encoding)
    separator, text = find_separator(text)
    named = NAMES.get(separator, separator.decode(errors="replace"))
    return replace(_found(text, separator), container=unpacked.container, encoding=encoding, separator=named)


def _found(text: bytes, separator: bytes) -> Source:
    cells = split(text, separator)
    body = find_body(cells)
    notes: list[str] = []
    if (not body.dated or len(body.lines) < 3) and (upright := across.turned(cells, notes)):
        cells = split(upright, b"\t")
        body = find_body(cells)
        body = replace(body, notes=(*notes, *body.notes))
    return Source(cells, body)


def _converted(what: str, data: bytes) -> Source:
    text, zone = open_table(what, data)
    # In JSON a number may also come as a text, with any mark.
    typed = what != "JSON" or not re.search(rb'"-?[\d.]*\d,\d+"', text[: 2**20])
    return replace(_found(text, b"\t"), zone=zones.named(zone or ""), typed=typed)


def _best_sheet(data: bytes, wanted: str | None, notes: list[str]) -> Source:
    """The sheet with the most dated rows of numbers."""
    book = open_workbook(data, wanted)
    sources, refusal = [], UserError("The workbook is empty; choose one with a column of prices.")
    for name, text in book.texts.items():
        try:
            if text.strip():
                # A sheet of one column may hold the lines of a CSV file.
                text = plain_digits(text)
                separator, text = (b"\t", text) if b"\t" in text else find_separator(text)
                sources.append(replace(_found(text, separator), sheet=name, sheets=book.names))
        except TooLarge:
            raise
        except UserError as error:
            refusal = error
    if not sources:
        raise refusal

    def merit(source: Source) -> tuple[bool, int]:
        rows = int(np.count_nonzero(source.body.holds[source.body.lines] & NUMBER))
        return source.body.dated and rows > 2, rows

    best = max(sources, key=merit)
    if wanted is None and len(book.names) > 1:
        skipped = listed([name for name in book.names if name != best.sheet])
        notes.append(f"Read the sheet {quoted(best.sheet or '')}, and skipped {skipped}.")
    return best
