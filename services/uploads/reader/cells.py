"""Cuts a text into lines and cells. A cell is a pair of offsets and a shape, never a Python object."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from services.arrays import Ints
from services.errors import quoted
from services.runtime.lazy import cached_property
from services.uploads.reader import limits
from services.uploads.reader.grouping import BLOCK, PADDING, Bytes, Index, factorize, hash_cells, shape_cells
from services.uploads.reader.shapes import Shape, cleaned

_LONGEST_LABEL = 256
_NEWLINE, _QUOTE = ord("\n"), ord('"')


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells are numbered through the file; line i has `first[i]` up to `first[i + 1]`. The last is an empty spare."""

    text: bytes
    separator: bytes
    bounds: Index  # cell i is text[bounds[i] : bounds[i + 1] - 1]
    first: Index
    shapes: list[Shape]
    code: Index  # of each cell, into `shapes`
    kind: Bytes

    def at(self, lines: Index, width: int) -> Index:
        """The cells of these lines as a matrix, with the spare where a line is short."""
        matrix: Index = np.add.outer(np.arange(width, dtype=np.int32), self.first.take(lines)).T
        short = np.flatnonzero(self.widths(lines) < width)
        matrix[short] = np.where(matrix[short] < self.first[lines[short] + 1, None], matrix[short], len(self.code) - 1)
        return matrix

    def column(self, lines: Index, place: int) -> Index:
        cells = self.first.take(lines) + place
        cells[cells >= self.first[1:].take(lines)] = len(self.code) - 1
        return cells

    def widths(self, lines: Index) -> Index:
        return self.first[1:].take(lines) - self.first.take(lines)

    def written(self, cell: Any) -> str:
        start = self.bounds[cell]
        return cleaned(self.text[start : min(self.bounds[cell + 1] - 1, start + 1000)])

    def texts(self, line: Any) -> list[str]:
        start = self.first[line]
        return [self.written(cell) for cell in range(start, min(self.first[line + 1], start + limits.MAX_WIDTH))]

    def line_number(self, line: Any) -> int:
        """As an editor counts: a quoted cell can span several."""
        return self.text.count(b"\n", 0, self.bounds[self.first[line]]) + 1

    def cite(self, cell: Any, line: Any) -> str:
        return f"{quoted(self.written(cell))} on line {self.line_number(line):,}"

    def labels(self, cells: Index) -> tuple[Index, Index]:
        """A code for each cell's exact text, and the place of each code's first cell."""
        start = self.bounds[cells]
        return factorize(hash_cells(self._padded, start, self.bounds[cells + 1] - 1 - start, _LONGEST_LABEL))

    @cached_property
    def _padded(self) -> bytes:
        """A copy of the whole text, which most files never need."""
        return self.text + bytes(PADDING)

    def by_shape(self, cells: Index) -> Iterator[tuple[Shape, Index | slice, Index]]:
        """Groups of cells with one shape: that shape, their places in `cells`, and their starts in the text."""
        for offset in range(0, len(cells), 4 * BLOCK):
            block = cells[offset : offset + 4 * BLOCK]
            codes = self.code.take(block)
            starts = self.bounds.take(block).astype(np.intp)
            if (codes == codes[0]).all():
                yield self.shapes[codes[0]], slice(offset, offset + len(block)), starts
                continue
            order = np.argsort(codes.astype(np.uint8) if len(self.shapes) < 256 else codes, kind="stable")
            ordered, starts = codes.take(order), starts.take(order)
            order += offset
            edges = [0, *(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1).tolist(), len(block)]
            for begin, end in pairwise(edges):
                yield self.shapes[ordered[begin]], order[begin:end], starts[begin:end]

    def whole(self, starts: Index, places: tuple[int, ...]) -> Ints:
        """The whole number that the digits at these places spell (18 at most), in each cell."""
        text = np.frombuffer(self.text, np.uint8)
        if len(starts) < 64:
            return (text[starts[:, None] + np.array(places, int)] - 48) @ 10 ** np.arange(len(places))[::-1]
        total = np.zeros(len(starts), np.int64)
        # Four digits at a time in 16 bits, which moves a quarter of the memory.
        for group in (places[i : i + 4] for i in range(0, len(places), 4)):
            part = np.zeros(len(starts), np.uint16)
            for place in group:
                part *= 10
                part += text[place:].take(starts, mode="wrap") & 15
            total *= 10 ** len(group)
            total += part
        return total


def split(text: bytes, separator: bytes) -> Cells:
    if separator.startswith(b" "):
        text, separator = _squeeze(text, separator)
    text = text if text.endswith(b"\n") else text + b"\n"
    bounds, first = _bounds(text, separator)
    if len(first) > limits.MAX_LINES and np.count_nonzero(np.diff(bounds[first]) > np.diff(first)) > limits.MAX_LINES:
        raise limits.too_many_rows()
    return Cells(text, separator, bounds, first, *shape_cells(text, bounds))


def _squeeze(text: bytes, separator: bytes) -> tuple[bytes, bytes]:
    """Make each run of spaces one separator."""
    while separator + b" " in text:
        text = text.replace(separator + b" " * 8, separator).replace(separator + b" ", separator)
    if separator == b"  ":
        text, separator = text.replace(b"  ", b"\v"), b"\v"
    return text.replace(b"\n" + separator, b"\n").replace(separator + b"\n", b"\n").lstrip(separator), separator


def _bounds(text: bytes, separator: bytes) -> tuple[Index, Index]:
    """Where each cell starts, after a separator or a line end outside quotes, and the first cell of each line."""
    data = np.frombuffer(text, np.uint8)
    quotes = _quotes(text, separator) if b'"' in text else None
    bounds, first = [np.zeros(1, np.int32)], [np.zeros(1, np.int32)]
    cells = lines = 0
    for offset in range(0, len(data), 2**18):
        block = data[offset : offset + 2**18]
        ends = np.flatnonzero((block == _NEWLINE) | (block == (separator or b"\n")[0]))
        if quotes is not None:
            ends = ends[np.searchsorted(quotes, (ends + offset).astype(np.int32)) & 1 == 0]
        bounds.append(ends.astype(np.int32) + (offset + 1))
        first.append(np.flatnonzero(block.take(ends) == _NEWLINE).astype(np.int32) + (cells + 1))
        cells, lines = cells + len(ends), lines + len(first[-1])
        # Twice the limit, since some programs leave a blank line after every row.
        if lines > 2 * limits.MAX_LINES:
            raise limits.too_many_rows()
        if cells > limits.MAX_CELLS + 2 * limits.MAX_LINES:
            raise limits.too_many_columns() if cells > lines * limits.MAX_WIDTH else limits.too_many_cells()
        limits.reserve_reading(len(text), lines, cells)
    spare = np.array([len(text) + 1], np.int32)
    return np.concatenate([*bounds, spare]), np.concatenate(first)


def _quotes(text: bytes, separator: bytes) -> Index:
    """The places of the quotes that open and close cells, in pairs."""
    if (count := text.count(b'"')) > 2 * limits.MAX_CELLS:
        raise limits.too_many_cells()
    limits.reserve_reading(len(text), cells=count // 2)
    data = np.frombuffer(text, np.uint8)
    blocks = range(0, len(data), 2**20)
    quotes = np.concatenate([(np.flatnonzero(data[i : i + 2**20] == _QUOTE) + i).astype(np.int32) for i in blocks])
    beside = np.zeros(256, bool)
    beside[list(b'\n" =' + separator)] = True
    opening, closing = quotes[::2], quotes[1::2]
    if len(opening) == len(closing) and beside[data[opening - 1]].all() and beside[data[closing + 1]].all():
        return quotes
    # Some quote is astray. It must not swallow the lines that follow, so here no cell spans lines.
    edge = re.escape(separator) + rb"\n"
    cell = re.compile(rb'(?<![^%b]) {0,8}=?("(?:[^"\n]|""){0,2000}+") {0,8}(?=[%b])' % (edge, edge))
    return np.fromiter((place for m in cell.finditer(text) for place in (m.start(1), m.end(1) - 1)), np.int32)
