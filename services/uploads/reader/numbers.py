"""Reads cells as numbers, correctly rounded."""

import numpy as np

from services.arrays import Floats, Ints
from services.runtime.pool import spread
from services.uploads.reader.cells import Cells
from services.uploads.reader.grouping import Index
from services.uploads.reader.options import Mark
from services.uploads.reader.shapes import Shape

_PIECE = 2**18  # cells, for one core at a time
# Powers of ten that are exact, in a float64 and in the 64 bits of an x86 long double.
_TENS = np.array([float(10**power) for power in range(23)])
_LONG_TENS = np.cumprod(np.array([1] + [10] * 27, np.longdouble))
_HAS_LONG = np.finfo(np.longdouble).nmant in (63, 112)


def read_numbers(cells: Cells, which: Index, mark: Mark | None) -> Floats:
    """NaN where a cell is no finite number under this decimal mark. With None, either mark is taken, a point first."""
    flat = which.ravel()
    values = np.full(len(flat), np.nan)

    def read(piece: slice) -> None:
        for shape, places, starts in cells.by_shape(flat[piece]):
            if shape.number:
                power = shape.number.powers.get(mark or next(iter(shape.number.powers)))
                if power is not None:
                    values[piece][places] = _values(cells, shape, starts, power)

    spread(read, [slice(start, start + _PIECE) for start in range(0, len(flat), _PIECE)])
    return values.reshape(which.shape)


def _values(cells: Cells, shape: Shape, starts: Index, power: int) -> Floats:
    number = shape.number
    assert number
    digits = shape.digits[: number.digits]
    if len(digits) <= 15 and not number.exponent_sign and abs(power) < len(_TENS):
        # Both operands are exact, so the one operation rounds correctly.
        whole = cells.whole(starts, digits)
        values = whole / _TENS[-power] if power < 0 else whole * _TENS[power]
    else:
        powers = power + number.exponent_sign * cells.whole(starts, shape.digits[number.digits :])
        values = np.full(len(starts), np.nan)
        if _HAS_LONG and len(starts) >= 64:
            values = _by_long_double(cells.whole(starts, digits[-18:]), powers)
            for place in digits[:-18]:
                values[cells.whole(starts, (place,)) != 0] = np.nan
        if len(rest := np.flatnonzero(np.isnan(values))):
            values[rest] = _by_text(cells, starts[rest], digits, powers[rest])
    return -values if number.negative else values


def _by_long_double(whole: Ints, powers: Ints) -> Floats:
    """Rounding twice errs only if the first lands halfway between two floats; those are left as NaN."""
    scale = _LONG_TENS[np.minimum(np.abs(powers), len(_LONG_TENS) - 1)]
    long = whole / scale if (powers <= 0).all() else np.where(powers < 0, whole / scale, whole * scale)
    values = long.astype(np.float64)
    error = (long - values).astype(np.float64)
    halfway = (error != 0) & ((values + 2 * error) - values == 2 * error)
    values[halfway | (np.abs(powers) >= len(_LONG_TENS))] = np.nan
    return values


def _by_text(cells: Cells, starts: Index, digits: tuple[int, ...], powers: Ints) -> Floats:
    written = np.frombuffer(cells.text, np.uint8)[starts[:, None] + np.array(digits)].view(f"S{len(digits)}").ravel()
    values = np.array([float(b"%be%d" % pair) for pair in zip(written.tolist(), powers.tolist(), strict=True)])
    values[np.isinf(values)] = np.nan
    return values
