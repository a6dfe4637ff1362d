"""Puts the rows in order of time, and names the series."""

import numpy as np

from services.arrays import Floats, Times
from services.errors import quoted
from services.timeseries.tables import Duplicates
from services.uploads.reader import limits
from services.uploads.reader.grouping import Index
from services.uploads.reader.header import distinct
from services.uploads.reader.long_form import Labels
from services.uploads.reader.price import Column
from services.uploads.reader.stamps import iso
from services.uploads.reader.times import Timing
from services.uploads.reader.vocabulary import BAR, PRICES, Role, role_of
from services.uploads.reader.wording import counted, listed

_MOST_DUPLICATES = 200  # whose times are kept


def series_names(columns: list[Column], price: Column) -> list[str]:
    """Under two header rows the prices go by their tickers alone, and the other fields by both."""
    return distinct(
        [c.name if not c.ticker else c.ticker if c.field == price.field else f"{c.ticker} {c.field}" for c in columns]
    )


def in_order(timing: Timing, columns: list[Column], notes: list[str]) -> tuple[Times, list[Floats], Duplicates]:
    time = timing.values
    if timing.valid.all() and (time[1:] > time[:-1]).all():
        return time, [column.values for column in columns], Duplicates()
    rows = np.flatnonzero(timing.valid)
    if (time[rows[1:]] < time[rows[:-1]]).any():
        notes.append("Sorted the rows, oldest first.")
        rows = rows[::-1] if _newest_first(time[rows]) else rows
    # A line without a number, such as a dividend's notice, must not displace that day's prices.
    filled = np.logical_or.reduce([~np.isnan(column.values[rows]) for column in columns])
    rows = np.concatenate([rows[~filled], rows[filled]])
    kept, duplicates = _last_of_each(time[rows].view(np.int64), time[rows], notes)
    rows = rows[kept]
    return time[rows], [column.values[rows] for column in columns], duplicates


def pivot(
    timing: Timing, labels: Labels, columns: list[Column], price: Column, notes: list[str]
) -> tuple[Times, dict[str, Floats], Duplicates, dict[str, Column]]:
    """One column for each label's price, and its other fields while they fit the limits; and what each was made of."""
    rows, codes = np.flatnonzero(timing.valid), labels.codes
    if _newest_first(timing.values[rows]):
        rows, codes = rows[::-1], codes[::-1]
    time, slots = np.unique(timing.values[rows], return_inverse=True)
    count = len(labels.names)
    if count * len(time) > limits.MAX_CELLS:
        raise limits.too_many_cells()
    limits.reserve_reading(0, len(time), count * len(time))
    others = [column for column in columns if column is not price]
    if count * len(columns) > min(limits.MAX_COLUMNS, limits.MAX_CELLS // 4 // len(time)) and others:
        notes.append(f"Left out {listed([c.name for c in others])}, which would make the table too large.")
        others = []
    kept, duplicates = _last_of_each(slots * count + codes, timing.values[rows], notes)
    names, series = [], []
    for column in (price, *others):
        wide = np.full((count, len(time)), np.nan)
        wide[codes[kept], slots[kept]] = column.values[rows[kept]]
        names += [name if column is price else f"{name} {column.name}" for name in labels.names]
        series += list(wide)
    named = dict(zip(distinct(names), series, strict=True))
    if empty := [name for name, values in named.items() if np.isnan(values).all()]:
        notes.append(f"Left out {listed(empty)}: empty.")
    made_from = {name: (price, *others)[place // count] for place, name in enumerate(named)}
    return time, {name: values for name, values in named.items() if name not in empty}, duplicates, made_from


def first_ticker(series: dict[str, Floats], tickers: int, notes: list[str]) -> str:
    """The first name, unless the names are fields (open, close), or it stands on one row alone and looks a slip."""
    rows = {name: np.count_nonzero(~np.isnan(series[name])) for name in list(series)[: min(tickers, 20)]}
    first = next(iter(rows), "")
    if role_of(first) in (*BAR, Role.VOLUME) and (prices := [name for name in rows if role_of(name) in PRICES]):
        return min(prices, key=lambda name: PRICES.index(role_of(name)))
    if rows.get(first) != 1 or max(rows.values()) < 5:
        return first
    taken = next(name for name, count in rows.items() if count > 1)
    notes.append(f"{quoted(first)} has only one row, so {quoted(taken)} was taken as the price.")
    return taken


def _newest_first(time: Times) -> bool:
    """Then, of rows with one time, the first in the file is the latest."""
    return bool(np.count_nonzero(time[1:] < time[:-1]) > np.count_nonzero(time[1:] > time[:-1]))


def _last_of_each(keys: Index, time: Times, notes: list[str]) -> tuple[Index, Duplicates]:
    """The places of the keys in rising order; of equal keys, the last."""
    order = np.argsort(keys, kind="stable")
    last = np.append(keys[order[1:]] != keys[order[:-1]], True)
    if not last.all():
        first = time[order[np.argmin(last)]]
        notes.append(
            f"Dropped {counted(int((~last).sum()), 'duplicate row')}, first at "
            f"{iso(first) if time.dtype.kind == 'M' else first}: of rows with the same time, the latest is kept."
        )
    repeated = np.unique(time[order[~last]].view(np.int64))[:_MOST_DUPLICATES]
    return order[last], Duplicates(int((~last).sum()), tuple(repeated.tolist()))
