"""The arrays that every service passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Strictly increasing: datetime64[us] without a zone, or int64 row numbers.
Times = NDArray[Any]
Signs = NDArray[np.int8]  # 1, 0 or −1, or another small whole number.


def distinct(values: Ints) -> Ints:
    """As `np.unique`, which hashes whole numbers and is ten times slower on those that are nearly in order."""
    ordered = np.sort(values)
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])
