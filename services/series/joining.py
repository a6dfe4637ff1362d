"""Put any number of series on one clock."""

from collections.abc import Mapping
from functools import reduce
from itertools import combinations

import numpy as np

from services import times
from services.arrays import Times
from services.errors import UserError
from services.parameters import Values
from services.series.rows import Rows
from services.series.sample import FEWEST_ROWS
from services.tables import Series
from services.words import count, listed


def join(chosen: Mapping[str, Series]) -> Rows:
    """Over the span that all cover, with a row for each time that any has. The keys are their names in the view."""
    _check(chosen)
    every, names = list(chosen.values()), [series.name for series in chosen.values()]
    if len(every) == 1:
        return Rows(names, every[0].time, every[0].values[None])
    spans = {role: series.time[~np.isnan(series.values)][[0, -1]] for role, series in chosen.items()}
    latest, earliest = max(spans, key=lambda role: spans[role][0]), min(spans, key=lambda role: spans[role][1])
    # The first series is what the view is about, so the fault is another's.
    limiting = [role for role in chosen if role in (latest, earliest)]
    blamed = limiting[-1] if limiting[-1] != next(iter(chosen)) else list(chosen)[1]
    start, end = spans[latest][0], spans[earliest][1]
    if start > end:
        told = [f"{chosen[role].name} runs from {span(spans[role])}" for role in limiting]
        raise UserError(f"{listed(told)}: they share no time. Choose another series for {blamed}.", blamed)
    time = reduce(np.union1d, (series.time for series in every))
    values = np.full((len(every), len(time)), np.nan)
    for row, series in zip(values, every, strict=True):
        row[np.searchsorted(time, series.time)] = series.values
    rows = Rows(names, time, values)
    first, last = max(series.time[0] for series in every), min(series.time[-1] for series in every)
    rows.keep((time >= first) & (time <= last), blamed)
    if blank := rows.keep((rows.time >= start) & (rows.time <= end), blamed):
        rows.notes.append(f"Dropped {count(blank, 'row')} at the start or the end, where one series is empty.")
    return rows


def _check(chosen: Mapping[str, Series]) -> None:
    for role, series in chosen.items():
        if np.isnan(series.values).all():
            raise UserError(f"{series.name} has no values at all. Choose another column for {role}.", role)
    for (one, first), (other, second) in combinations(chosen.items(), 2):
        if first.id == second.id:
            raise UserError(f"{one} and {other} are both {first.name}. Choose two different series.", other)
        if first.time.dtype.kind != second.time.dtype.kind:
            raise UserError(
                f"One of {first.name} and {second.name} has dates and the other row numbers, so they cannot be "
                f"joined. Choose another series for {other}.",
                other,
            )


def span(time: Times) -> str:
    return f"{times.label(time, 0)} to {times.label(time, len(time) - 1)}"


def check_in_step(rows: Rows, p: Values) -> None:
    """Closes at 16:00 against closes at midnight, or months against days: each moves while the other is carried."""
    if len(rows.values) == 1 or not rows.dated:
        return
    known = ~np.isnan(rows.values)
    shared, rows_with_any = int(known.all(axis=0).sum()), int(known.any(axis=0).sum())
    told = f"{listed(rows.names)} have a value at the same time in only {shared:,} of {count(rows_with_any, 'row')}"
    way_out = f"every to a period that {'both' if len(known) == 2 else 'all'} cover"
    if p.gaps != "fill" and shared < FEWEST_ROWS <= known.sum(axis=1).min():
        raise UserError(f"{told}. Set gaps to fill, and {way_out}.", "gaps")
    if p.gaps == "fill" and p.every == "row" and 2 * shared < rows_with_any:
        rows.notes.append(f"{told}, so they seem less related than they are. Set {way_out}.")
