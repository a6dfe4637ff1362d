"""Groups millions of cells by their shape or their text, through a hash of their bytes."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from services.uploads.reader.shapes import LONGEST, PROSE, TEXT, Shape, shape_of

Index = NDArray[np.integer[Any]]
Bytes = NDArray[np.uint8]
Hashes = NDArray[np.uint64]

BLOCK = 2**15  # cells worked on at once, few enough to stay in the processor's cache
PADDING = 8  # bytes after a text, so that its last cell can be read in words of 8

# A column of ids has as many shapes as cells. These bound the work that is done in Python for each shape.
_MOST_IN_BLOCK, _MOST_SHAPES, _MOST_TRIED = 2000, 30_000, 100_000
_ID = re.compile(rb"(?i)(0[a-z].*?){4}")  # digits and letters take turns more often than in any date

_MASKS = np.array([2 ** (8 * n) - 1 for n in range(9)], dtype=np.uint64)
_ODD = np.uint64(0x9E3779B97F4A7C15)
_SLOT_BITS = 14


def factorize(values: NDArray[Any]) -> tuple[Index, Index]:
    """Codes in order of appearance, and the place where each first appears."""
    import pandas as pd

    codes, distinct = pd.factorize(values, size_hint=1024)
    firsts = np.empty(len(distinct), np.intp)
    firsts[codes[::-1]] = np.arange(len(codes) - 1, -1, -1)
    return codes, firsts


def hash_cells(text: bytes | Bytes, start: Index, length: Index, longest: int) -> Hashes:
    """64 bits for each cell, from its first `longest` bytes and whether it has more."""
    words = np.ndarray(len(text) - 7, "<u8", text, strides=(1,))
    hashes = words[start] & _MASKS.take(length, mode="clip")
    rest = np.flatnonzero(length > 8)
    for offset in range(8, longest + 1, 8):
        if not len(rest):
            break
        left = length.take(rest) - offset
        mixed = hashes.take(rest) * _ODD
        mixed ^= mixed >> np.uint64(29)
        mixed *= _ODD
        hashes[rest] = mixed ^ (words[start.take(rest) + offset] & _MASKS.take(left, mode="clip"))
        rest = rest[left > 8]
    return hashes


def shape_cells(text: bytes, bounds: Index) -> tuple[list[Shape], Index, Bytes]:
    """The shapes that occur, and for each cell the code of its shape and its kind."""
    data = np.frombuffer(text, np.uint8)
    book = _Book()
    code, kind = np.empty(len(bounds) - 1, np.uint16), np.empty(len(bounds) - 1, np.uint8)
    for offset in range(0, len(code), BLOCK):
        edges = bounds[offset : offset + BLOCK + 1].astype(np.intp)
        written = data[edges[0] : edges[-1] + PADDING - 1]
        if edges[-1] + PADDING > len(data):
            written = np.pad(written, (0, PADDING))
        digit = written - np.uint8(ord("0"))
        digit *= digit < 10
        codes = book.codes(written - digit, edges[:-1] - edges[0], np.diff(edges) - 1)
        code[offset : offset + BLOCK] = codes
        kind[offset : offset + BLOCK] = book.kinds.take(codes)
    return book.shapes, code, kind


class _Book:
    """The shapes met so far. All text shares code 0."""

    def __init__(self) -> None:
        self.shapes = [PROSE]
        self.kinds = np.full(_MOST_SHAPES, TEXT, np.uint8)
        self._known: dict[int, int] = {}
        # A cache that numpy can search. A hash of 1 does not belong in slot 0, nor one of 0 in any other.
        self._slot_hash = np.zeros(2**_SLOT_BITS, np.uint64)
        self._slot_hash[0] = 1
        self._slot_code = np.zeros(2**_SLOT_BITS, np.uint16)

    def codes(self, shaped: Bytes, start: Index, length: Index) -> Index:
        hashes = hash_cells(shaped, start, length, LONGEST)
        slots = ((hashes * _ODD) >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
        codes = self._slot_code.take(slots)
        new = np.flatnonzero(self._slot_hash.take(slots) != hashes)
        if len(new):
            local, firsts = factorize(hashes[new])
            cells, rare = new[firsts], np.bincount(local) <= 4
            found = np.zeros(len(cells), np.uint16)
            # Of very many shapes, only the common and the short can be numbers or dates.
            for i in np.argsort(length[cells] * rare, kind="stable")[:_MOST_IN_BLOCK].tolist():
                cell = cells[i]
                key = int(hashes[cell])
                if key not in self._known:
                    shape = shaped[start[cell] : start[cell] + min(length[cell], LONGEST + 1)].tobytes()
                    if rare[i] and (len(self._known) > _MOST_TRIED or _ID.search(shape)):
                        continue
                    self._known[key] = self._enter(shape_of(shape))
                found[i] = self._slot_code[slots[cell]] = self._known[key]
                self._slot_hash[slots[cell]] = key
            codes[new] = found[local]
        return codes

    def _enter(self, shape: Shape) -> int:
        if shape.kind == TEXT or len(self.shapes) == _MOST_SHAPES:
            return 0
        self.kinds[len(self.shapes)] = shape.kind
        self.shapes.append(shape)
        return len(self.shapes) - 1
