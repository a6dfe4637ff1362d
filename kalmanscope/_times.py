"""Between a pandas index and a table's times."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd
from pandas.api import types

from kalmanscope._errors import UserError
from services.arrays import Times
from services.clocks import zones
from services.errors import quoted
from services.timeseries.tables import Stamping
from services.uploads.reader.stamps import Stamps
from services.uploads.reader.zoning import settle

_ISO = re.compile(r"\d{4}-\d\d")
_SOME_DATE = re.compile(r"\d+[-/. ]\w+[-/. ]\d+|.*\b(19|20)\d\d\b")


def as_dates(index: pd.Index) -> pd.Index:
    """Where it holds dates as objects or as ISO text. Any other stays as it is."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or types.is_numeric_dtype(index):
        return index
    first = next(iter(index.dropna()), None)
    if hasattr(first, "year") or (isinstance(first, str) and _ISO.match(first)):
        for utc in (False, True):  # Offsets that change with the season fit into no one zone.
            with suppress(TypeError, ValueError):
                return pd.DatetimeIndex(pd.to_datetime(index.astype(object), format="ISO8601", utc=utc))
    return index


def times_of(index: pd.Index, name: str, notes: list[str]) -> tuple[Times, Stamping]:
    """In the index's own order."""
    index = as_dates(index)
    if isinstance(index, pd.PeriodIndex):
        return _periods(index)
    if isinstance(index, pd.DatetimeIndex):
        local = index.tz_localize(None).to_numpy("M8[us]")
        if index.tz is None:
            return local, Stamping()
        ahead = (local - index.tz_convert(None).to_numpy("M8[us]")).view(np.int64)
        return settle(Stamps(local, "", offsets=ahead, zone=zones.named(str(index.tz))), None, None, [])
    if types.is_integer_dtype(index) and index.is_unique and index.is_monotonic_increasing:
        return index.to_numpy(np.int64), Stamping()
    if isinstance(index[0], str) and _SOME_DATE.match(index[0]):
        raise UserError(
            f"The index of {name} holds text such as {quoted(index[0])}. Turn it into dates with pandas.to_datetime.",
            name,
        )
    notes.append("The index holds no times in rising order, so the rows are taken in the order in which they stand.")
    return np.arange(len(index)), Stamping()


def _periods(index: pd.PeriodIndex) -> tuple[Times, Stamping]:
    starts, ends = index.to_timestamp(how="start"), index.to_timestamp(how="end").normalize()
    if (ends > starts).any():
        return ends.to_numpy("M8[us]"), Stamping(dated="end")
    return starts.to_numpy("M8[us]"), Stamping()


def index_of(time: Times, stamping: Stamping) -> pd.Index:
    """Times in UTC go on their market's clock."""
    index = pd.Index(time, name="time", copy=True)
    if not (stamping.utc and isinstance(index, pd.DatetimeIndex)):
        return index
    return index.tz_localize("UTC").tz_convert(zones.rules(stamping.zone or zones.UTC))
