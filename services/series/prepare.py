"""From series to a sample: window, gaps, resampling, transform, outliers and the training split."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from services import times
from services.cache import remember
from services.errors import UserError
from services.parameters import Values
from services.series.choices import RETURNS
from services.series.joining import check_in_step, join, span
from services.series.library import Library
from services.series.rows import Rows
from services.series.sample import FEWEST_ROWS, Dropped, Sample, training_rows
from services.tables import Series
from services.view import View
from services.words import count, listed, number

MAD_TO_SIGMA = 1.4826


def load(library: Library, view: View) -> Sample:
    """The sample that a view chooses."""
    p = view.values
    chosen = {role: library.series(p[role], role) for role in view.roles}
    insists = "every" in view.given
    ids = tuple((role, series.id) for role, series in chosen.items())
    key = (ids, p.start, p.end, p.gaps, p.every, insists, p.last, p.transform, p.outliers, p.train)
    return remember(("sample", key), lambda: _prepare(key, chosen, p, insists))


def windowed(series: Series, p: Values) -> Series:
    """A series from `start` to `end`, and otherwise as it is."""
    rows = Rows([series.name], series.time, series.values[None])
    _window(rows, p)
    return replace(series, id=f"{series.id} {p.start} {p.end}", time=rows.time, values=rows.values[0])


def _prepare(key: tuple[object, ...], chosen: Mapping[str, Series], p: Values, insists: bool) -> Sample:
    rows = join(chosen)
    _window(rows, p)
    check_in_step(rows, p)
    _gaps(rows, p.gaps)
    _resample(rows, p.every, insists)
    if p.last is not None:
        rows.keep(slice(-p.last, None), "last")
    rows.levels = rows.values
    _transform(rows, p.transform)
    _check_length(rows)
    dropped = _outliers(rows, p)
    _check_length(rows)
    values = np.ascontiguousarray(rows.values)
    if empty := int(np.isnan(values).any(axis=0).sum()):
        rows.notes.append(f"The filter predicts through {count(empty, 'row')} with a gap.")
    if np.nanmax(np.abs(values)) > 1e100:
        raise UserError(f"{listed(rows.names, 'or')} has values beyond 1e100. Rescale the series first.", "series")
    sources = tuple(dict.fromkeys(series.source for series in chosen.values()))
    return Sample(
        key, rows.time, values, rows.levels, training_rows(p.train, len(rows.time)), tuple(rows.names), p.transform,
        chosen["series"].unit, sources, tuple(rows.notes), dropped, roles=tuple(chosen),
    )  # fmt: skip


def _window(rows: Rows, p: Values) -> None:
    asked = [name for name in ("start", "end") if p[name] is not None]
    if not asked:
        return
    if not rows.dated:
        raise UserError(f"{rows.names[0]} has row numbers, not dates. Clear {listed(asked)}, or use last.", asked[0])
    if len(asked) == 2 and p.start > p.end:
        raise UserError(f"start ({p.start}) is after end ({p.end}), so the range is empty. Swap them.", "start")
    low = 0 if p.start is None else np.searchsorted(rows.time, np.datetime64(p.start, "us"))
    high = len(rows.time) if p.end is None else np.searchsorted(rows.time, np.datetime64(p.end, "D") + 1)
    if low >= high:
        raise UserError(
            f"No rows lie in the range with {listed(f'{name} {p[name]}' for name in asked)}: "
            f"the data runs from {span(rows.time)}. Choose dates within that.",
            asked[0],
        )
    rows.keep(slice(low, high), asked[0])


def _gaps(rows: Rows, gaps: str) -> None:
    empty = np.isnan(rows.values)
    if gaps == "predict" or not empty.any():
        return
    gone = rows.keep(empty.sum(axis=0) < (len(empty) if gaps == "fill" else 1), "gaps")
    empty = np.isnan(rows.values)
    if empty.any():
        latest = np.maximum.accumulate(np.where(empty, 0, np.arange(empty.shape[1])), axis=1)
        rows.values = np.take_along_axis(rows.values, latest, axis=1)
        whole = np.isfinite(rows.values).sum(axis=0) == len(empty)  # At the start there is nothing to carry.
        if carried := int((empty.any(axis=0) & whole).sum()):
            rows.notes.append(f"In {count(carried, 'row')} one series has a gap; its last value was carried forward.")
        gone += rows.keep(whole, "gaps")
    if gone:
        rows.notes.append(f"Dropped {count(gone, 'empty row')}.")


def _resample(rows: Rows, every: str, insists: bool) -> None:
    if every == "row" or not len(rows.time):
        return
    if not rows.dated:
        if insists:
            raise UserError(f"{rows.names[0]} has row numbers, not dates, so every must be row.", "every")
        rows.notes.append(f"The rows have no dates, so all are used rather than one a {every}.")
        return
    period = rows.time.astype("datetime64[M]" if every == "month" else "datetime64[D]").astype(np.int64)
    if every == "week":
        period = (period + 3) // 7  # Day 0 was a Thursday; weeks start on Monday.
    last = np.append(period[1:] != period[:-1], True)
    if not insists and last.sum() < 10 <= len(last):  # A default must not make a usable file unusable.
        rows.notes.append(f"The data spans only {count(int(last.sum()), every)}, so all rows are used.")
        return
    rows.keep(last, "every")


def _transform(rows: Rows, transform: str) -> None:
    if transform == "none":
        return
    logs = transform.startswith("log")
    bad = rows.values <= 0 if logs else rows.values[:, :-1] == 0
    if bad.any():
        row, which = np.argwhere(bad.T)[0]
        when = f"{'on' if rows.dated else 'at'} {times.label(rows.time, int(row))}"
        raise UserError(
            f"{rows.names[which]} is {number(rows.values[which, row], 6)} {when}, so it has no "
            f"{'logarithm' if logs else 'return'}. Choose no transform (transform=none), or a window without that row.",
            "transform",
        )
    if transform == "log":
        rows.values = np.log(rows.values)
        return
    with np.errstate(all="ignore"):
        ratio = rows.values[:, 1:] / rows.values[:, :-1]
        rows.keep(slice(1, None))
        for row in ratio:  # Steady growth has one return. A filter would go on to model its rounding errors.
            known = row[~np.isnan(row)]
            if len(known) and np.ptp(known) < 1e-14 * abs(known[0]):
                row[~np.isnan(row)] = known[0]
        rows.values = np.log(ratio) if logs else ratio - 1 if transform == "linear-return" else ratio


def _outliers(rows: Rows, p: Values) -> Dropped | None:
    if not p.outliers:
        return None
    if p.transform not in RETURNS:
        raise UserError("outliers works on returns only. Choose a return as the transform, or set it to 0.", "outliers")
    median = np.nanmedian(rows.values, axis=1, keepdims=True)
    distance = np.abs(rows.values - median)
    reach = p.outliers * MAD_TO_SIGMA * np.nanmedian(distance, axis=1, keepdims=True)
    if not reach.all():
        raise UserError("Over half of the returns are equal, so all others would be outliers. Set it to 0.", "outliers")
    beyond = (distance > reach).any(axis=0)
    dropped = Dropped(rows.time[beyond], rows.values[:, beyond], np.hstack([median - reach, median + reach]))
    rows.notes.append(
        f"Dropped {count(rows.keep(~beyond, 'outliers'), 'outlier')} of {len(beyond):,} rows. "
        "The bounds come from the whole window, test rows included, so this step looks ahead."
    )
    return dropped


def _check_length(rows: Rows) -> None:
    usable = int((~np.isnan(rows.values).any(axis=0)).sum())
    if usable < FEWEST_ROWS:
        cause = "gaps" if len(rows.time) >= FEWEST_ROWS else rows.cut_by
        way_out = "Choose a longer series." if cause == "series" else f"Change {cause} to keep more."
        raise UserError(
            f"{listed(rows.names)} {'leaves' if len(rows.names) == 1 else 'leave'} only {count(usable, 'row')} to "
            f"filter, and at least {FEWEST_ROWS} rows are needed. {way_out}",
            cause,
        )
