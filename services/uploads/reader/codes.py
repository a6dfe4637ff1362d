"""Numbers that stand for a missing value, such as −99.99."""

from collections.abc import Sequence

import numpy as np

from services.arrays import Floats
from services.uploads.reader.wording import counted, listed
from services.words import compact

# Nothing is measured as one of the first. The others could be, so they must also lie far from the rest.
_SURE = (-99.99, -999.99, -9999.99, -99999.99)
_LOW = (-66, -77, -88, -99, -99.9, -999, -999.9, -9999, -9999.9, -99999, -999999)
_HIGH = (999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.99, 999999, 999999.99, 9999999, 99999999, 999999999)


def blank_missing(names: Sequence[str], columns: Sequence[Floats], notes: list[str]) -> None:
    found: dict[float, list[str]] = {}
    cells = 0
    for name, values in zip(names, columns, strict=True):
        for code in _missing_codes(values):
            coded = values == code
            values[coded] = np.nan
            cells += int(coded.sum())
            found.setdefault(code, []).append(name)
    if found:
        codes = " and ".join(compact(code, 12).replace("-", "−") for code in found)
        where = listed(list(dict.fromkeys(name for each in found.values() for name in each)))
        notes.append(f"Read {codes} as missing, in {counted(cells, 'cell')} of {where}.")


def _missing_codes(values: Floats) -> list[float]:
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if low not in (*_SURE, *_LOW) and high not in _HIGH:
        return []
    coded = np.isin(values, (*_SURE, *_LOW, *_HIGH))
    rest, codes = values[~coded & ~np.isnan(values)], np.unique(values[coded]).tolist()
    if len(rest) < 2:  # Nothing to lie far from.
        return [code for code in codes if code in _SURE]
    low, high = rest.min(), rest.max()
    below = low if low >= 0 else low - (high - low)
    return [code for code in codes if code < (low if code in _SURE else below) or code > 10 * high > 0]
