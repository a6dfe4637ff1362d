"""The rows that a zoomed chart shows."""

import numpy as np

from services.arrays import Times
from services.parameters import Parameter, Text

ZOOM = Parameter("zoom", Text("two times with .. between them"), None, "The span that the time charts show.")


def zoomed_rows(time: Times, zoom: str | None) -> slice:
    """From `first..last`, with a row more at each end so that lines reach the edges. All rows if it cannot be used."""
    whole = slice(0, len(time))
    ends = (zoom or "").split("..")
    try:
        if time.dtype.kind == "M":
            bounds = np.array([end[:26].removesuffix("Z") for end in ends], dtype="datetime64[us]")
        else:
            bounds = np.array(ends, dtype=float)
        low, high = np.searchsorted(time, bounds)
    except (ValueError, OverflowError):
        return whole
    start, stop = max(int(low) - 1, 0), min(int(high) + 1, len(time))
    return slice(start, stop) if stop - start >= 2 else whole
