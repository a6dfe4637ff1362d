"""Between a caller's frames and arrays, and the tables that studies take. The caller's objects are only read."""

import hashlib
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from kalmanscope import _times
from kalmanscope._errors import UserError
from services.arrays import Floats, Ints, Times
from services.errors import quoted
from services.timeseries.tables import FIELD, RETURN_UNITS, Meaning, Stamping, Table
from services.uploads import reader
from services.uploads.reader.amounts import amounts_in
from services.uploads.reader.kinds import meaning_of
from services.uploads.reader.vocabulary import NEVER_PRICES, PRICES, role_of
from services.words import count

RECORD = "kalmanscope"  # In a frame's `attrs`: what the reader knew, and the numbers no longer show.


@dataclass(frozen=True, eq=False)
class Source:
    """A table, with the caller's own labels for its rows."""

    table: Table
    index: pd.Index | None = None
    rows: Ints | None = None  # The place in `index` of each of the table's rows.


def frame_of(table: Table) -> pd.DataFrame:
    assert table.meaning
    frame = pd.DataFrame(dict(table.columns), _times.index_of(table.time, table.meaning.stamping))
    digests = {name: _digest(table.time, values) for name, values in table.columns.items()}
    record = {"default": table.default, "digests": digests} | asdict(table.meaning)
    frame.attrs = {"notes": list(table.notes), RECORD: record}
    return frame


def source_of(data: Any, name: str) -> Source:
    """`name` is the parameter that it was given as."""
    frame = _as_frame(data, name)
    if frame.empty:
        raise UserError(f"{name} has no {'columns' if len(frame) else 'rows'}. Give a series of prices.", name)
    clock = _time_column(frame)
    columns = frame if clock is None else frame.drop(columns=clock)
    layered = isinstance(frame.index, pd.MultiIndex) or isinstance(frame.columns, pd.MultiIndex)
    if layered or not all(map(_is_numeric, columns.dtypes)) or not columns.shape[1]:
        # Tickers down the rows or in a second header, or numbers as text: the reader knows those layouts.
        text = frame.to_csv(index=not isinstance(frame.index, pd.RangeIndex))
        return Source(reader.read(text.encode(errors="replace")).table, None if layered else frame.index)
    notes: list[str] = []
    labels = frame.index if clock is None else pd.Index(frame[clock])
    time, stamping = _times.times_of(labels, name, notes)
    rows = _in_order(time, name, notes)
    names = [str(column) for column in columns]
    if twice := sorted({each for each in names if names.count(each) > 1}):
        raise UserError(f"{name} has two columns called {quoted(twice[0])}. Rename one.", name)
    numbers = np.ascontiguousarray(columns.to_numpy(float, na_value=np.nan)[rows].T)  # Indexing makes a copy.
    if infinite := int(np.count_nonzero(np.isinf(numbers))):
        numbers[np.isinf(numbers)] = np.nan
        notes.append(f"Took {count(infinite, 'infinite value')} for empty.")
    table = _understood(time[rows], dict(zip(names, numbers, strict=True)), stamping, getattr(data, "attrs", {}), notes)
    own = isinstance(data, pd.Series | pd.DataFrame)
    return Source(table, frame.index if own or clock is None else _times.as_dates(labels), rows)


def _as_frame(data: Any, name: str) -> pd.DataFrame:
    if type(data).__module__.partition(".")[0] == "polars":
        data = (data.collect() if hasattr(data, "collect") else data).to_pandas()
    if isinstance(data, pd.Series):
        words = data.name if isinstance(data.name, tuple) else [name if data.name is None else data.name]
        data = data.to_frame(" ".join(map(str, words)))
    if isinstance(data, pd.DataFrame):
        return data.infer_objects() if (data.dtypes == "object").any() else data
    try:
        if isinstance(data, dict):
            return pd.DataFrame(data)
        rows = data if hasattr(data, "__len__") else list(data)
        numbers: Floats = np.ma.filled(np.ma.asarray(rows, dtype=float), np.nan)
        if numbers.ndim not in (1, 2) or getattr(data, "dtype", numbers.dtype).kind in "mMc":
            raise ValueError
    except (TypeError, ValueError):
        raise UserError(
            f"{name} is a {type(data).__name__} that cannot be read as numbers. Give a pandas or Polars Series or "
            "DataFrame, or an array or a list with one row for each time.",
            name,
        ) from None
    return pd.DataFrame(numbers, columns=[name] if numbers.ndim == 1 else None)


def _is_numeric(dtype: Any) -> bool:
    return types.is_numeric_dtype(dtype) and not types.is_complex_dtype(dtype)


def _time_column(frame: pd.DataFrame) -> Any:
    """Where the index only counts rows, the first column of dates."""
    if not types.is_integer_dtype(frame.index) or not frame.columns.is_unique:
        return None
    for column, dtype in frame.dtypes.items():
        labels = None if _is_numeric(dtype) else _times.as_dates(pd.Index(frame[column]))
        if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
            return column
    return None


def _in_order(time: Times, name: str, notes: list[str]) -> Ints:
    """Oldest first, and the last row of each time."""
    rows = np.flatnonzero(time == time)  # NaT equals nothing.
    if not len(rows):
        raise UserError(f"No row of {name} has a time. Give it dates, or reset its index.", name)
    if len(rows) < len(time):
        notes.append(f"Left out {count(len(time) - len(rows), 'row')} with no time.")
    if (time[rows[1:]] > time[rows[:-1]]).all():
        return rows
    rows = rows[np.argsort(time[rows], kind="stable")]
    last = np.append(time[rows[1:]] != time[rows[:-1]], True)
    if not last.all():
        notes.append(f"Left out {count(int((~last).sum()), 'row')} whose time a later row has too.")
    return np.asarray(rows[last])


def _understood(time: Times, columns: dict[str, Floats], stamping: Stamping, attrs: Any, notes: list[str]) -> Table:
    meaning, default = meaning_of(time, columns, stamping), None
    # pandas hands `attrs` on through arithmetic, so the record holds only for columns that are still as they were read.
    record = attrs.get(RECORD, {})
    same = [n for n in columns if n in record.get("digests", ()) and record["digests"][n] == _digest(time, columns[n])]
    if same:
        kinds = {name: record["kinds"][name] for name in same if record["kinds"][name] != FIELD or len(columns) > 1}
        aliases = {old: new for old, new in record["aliases"].items() if new in columns}
        doubts = {name: others for name, others in meaning.doubts.items() if name not in kinds}
        doubts |= {name: tuple(others) for name, others in record.get("doubts", {}).items() if name in kinds}
        fields = {name: parts for name, parts in meaning.fields.items() if name not in same}
        for name in same:
            # The record also knows which parts a price has not: no dividends, if it was named adjusted.
            parts = {part: other for part, other in meaning.fields.get(name, {}).items() if other not in same}
            parts |= {part: other for part, other in record["fields"].get(name, {}).items() if other in same}
            fields |= {name: parts} if parts else {}
        meaning = replace(meaning, kinds={**meaning.kinds, **kinds}, fields=fields, aliases=aliases, doubts=doubts)
        meaning = replace(meaning, stamping=Stamping(**record["stamping"]))
    if record.get("default") in columns:
        default = record["default"]
    return Table(time, columns, default or _price(meaning, columns), tuple(notes), meaning=meaning)


def _price(meaning: Meaning, columns: dict[str, Floats]) -> str:
    roles = {name: role_of(name) for name in meaning.kinds}
    amounts = amounts_in(columns)
    if named := [name for name, role in roles.items() if role in PRICES and name not in amounts]:
        return min(named, key=lambda name: PRICES.index(roles[name]))

    def unlikely(name: str) -> tuple[bool, bool]:
        aside = roles[name] in NEVER_PRICES and not name.isupper()
        if amounts and meaning.kinds[name] in RETURN_UNITS:
            aside = False  # Its name may be Change.
        return meaning.kinds[name] == FIELD or aside, name in amounts

    return min(roles, key=unlikely)


def _digest(time: Times, values: Floats) -> str:
    return hashlib.blake2b(time.tobytes() + np.nan_to_num(values, nan=-np.inf).tobytes(), digest_size=8).hexdigest()
