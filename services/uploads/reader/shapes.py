"""What a cell is, judged by its shape: its text with every digit written as 0.

A million cells have a few dozen shapes. Each is parsed once in Python, and numpy then gathers the digits.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from services.uploads.converters.process import STORED
from services.uploads.reader.number_shapes import NumberShape, number_shape
from services.uploads.reader.time_shapes import TimeShape, time_shape

# Bits, so that one `or` tells what a line holds.
EMPTY, MISSING, NUMBER, DATE, CLOCK, TEXT = 0, 1, 2, 4, 8, 16

LONGEST = 96  # bytes; a longer cell is text
_TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")

_MISSING = re.compile(
    r"(?i)[-–—−.:?*…_/]+|[-+]?(nan|inf|infinity|∞)|null|none|nil|nat|missing|<na>|\\n|n[./]?[acdv]\.?|k\.a\.|н/д"
    r"|#n/a.*|#[^\W\d][\w/¡]*[!?]?|#div/0!|#+|[$€£] ?-|- ?[$€£%]"
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\ufeff"))


@dataclass(frozen=True)
class Shape:
    kind: int
    digits: tuple[int, ...] = ()  # the place of each digit, in bytes from the cell's start
    number: NumberShape | None = None
    time: TimeShape | None = None
    quoted: bool = False


PROSE = Shape(TEXT)


def cleaned(cell: bytes) -> str:
    """A cell's text without its quotes and the spaces around it."""
    text = cell.decode(errors="replace").translate(_INVISIBLE).strip()
    if text.endswith('"') and (opening := re.match('=?"(?=.)', text, re.DOTALL)):
        text = text[opening.end() : -1].replace('""', '"')
    return " ".join(text.replace("\0", "\ufffd").split())


def shape_of(cell: bytes) -> Shape:
    return PROSE if len(cell) > LONGEST else _parse(cell.translate(_TO_SHAPE))


@lru_cache(maxsize=8192)
def _parse(shape: bytes) -> Shape:
    text = cleaned(shape)
    quoted = b'"' in shape
    if not text:
        return Shape(EMPTY, quoted=quoted)
    if _MISSING.fullmatch(text):
        return Shape(MISSING)
    digits = tuple(place for place, byte in enumerate(shape) if byte == ord("0"))
    if not digits:
        return PROSE
    if number := number_shape(text, stored=shape.endswith(STORED.encode())):
        return Shape(NUMBER, digits, number=number, quoted=quoted)
    if time := time_shape(text):
        return Shape(DATE if time.dated else CLOCK, digits, time=time)
    return Shape(TEXT, digits)
