"""What the data page shows of a series: its health, its returns' spread, some rows, and how its file was read."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from services.arrays import Floats, Ints
from services.clocks.trading_days import rows_per_year
from services.parameters import Between, Parameter
from services.runtime.cache import remember
from services.runtime.effort import checkpoint
from services.series.choices import MEANING, data_choices, overrules
from services.series.health import Health, health
from services.series.library import HELD_WHOLE, Library, is_stored
from services.series.prepare import window
from services.series.typed_series import TypedSeries, understand
from services.series.zoom import ZOOM, zoomed_rows
from services.timeseries import times
from services.timeseries.tables import Series
from services.view import View

if TYPE_CHECKING:
    from services.uploads.repository import Info, Provenance

DEVIATIONS = Parameter(
    "deviations", Between(0.5, 100, shown=(1, 10)), 3.0,
    "A return further than this from the centre of all returns is an outlier.", "Outlier bound, in standard deviations",
)  # fmt: skip
CHOICES = ("series", "start", "end", "repair", *MEANING)
PARAMETERS = (
    *(each for each in data_choices({"series": "NVDA"}) if each.name in CHOICES),
    DEVIATIONS,
    ZOOM,
)
AROUND = 8  # rows on each side of a finding
WHOLE = 24  # A span of up to so many rows is listed in full, and a longer one by its ends.
ENDS = 4
COLUMNS = 7
BINS = 80


@dataclass(frozen=True, eq=False)
class Inspection:
    name: str  # As it stands in a view.
    series: Series  # As it is understood, from `start` to `end`.
    typed: TypedSeries  # The same rows.
    rows_per_year: float | None
    health: Health
    file: "Info | None"
    provenance: "Provenance | None"


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Some rows of the series, beside other columns of its file."""

    rows: Ints
    columns: dict[str, Floats]
    more_columns: int


@dataclass(frozen=True, eq=False)
class Histogram:
    centres: Floats
    counts: Floats
    normal: Floats  # The counts that a Normal of the same mean and variance would give.


def inspect(library: Library, view: View) -> Inspection:
    p = view.values
    whole, given, file, provenance = library.series(p.series), overrules(p, "series"), None, None
    if library.store and is_stored(p.series):
        upload = whole.id.partition(":")[0]
        file, provenance = library.store.info(upload), library.store.provenance(upload)
    duplicates = provenance.duplicates if provenance else None

    def checked() -> tuple[TypedSeries, Health, float | None]:
        typed = understand(whole, "series", given)
        rows = window(typed.time, typed.clock, typed.name, p)
        inside = [
            replace(each, row=each.row - rows.start) for each in typed.faults if rows.start <= each.row < rows.stop
        ]
        typed = replace(typed.take(rows), faults=tuple(inside))
        found = health(_as_series(whole, typed), p.deviations, duplicates, typed.faults, given.repair)
        return typed, found, rows_per_year(typed.time[~np.isnan(typed.values)], typed.clock)

    typed, found, per_year = remember(("health", whole.id, given, p.start, p.end, p.deviations), checked)
    return Inspection(library.as_named(whole.id), _as_series(whole, typed), typed, per_year, found, file, provenance)


def others(seen: Inspection, library: Library) -> dict[str, list[str] | None]:
    """The titles of what each other series of its file has, between its own ends. None in a file too large to check."""
    file = seen.file
    if file is None or not (names := [name for name in library.members(file.id, "series") if name != seen.series.id]):
        return {}
    if file.rows * len(file.columns) > HELD_WHOLE:
        return dict.fromkeys(names)

    def doubts(series: Series) -> list[str]:
        checkpoint()
        known = np.flatnonzero(np.isfinite(series.values))
        rows = slice(known[0], known[-1] + 1) if len(known) else slice(None)
        found = health(replace(series, time=series.time[rows], values=series.values[rows]))
        return [each.title for each in found.doubts if each.key != "holes"]  # The calendar is the file's.

    return remember(
        ("health of the others", seen.series.id),
        lambda: {each.column: doubts(each) for each in library.several(names, "series")},
    )


def _as_series(whole: Series, typed: TypedSeries) -> Series:
    return replace(whole, time=typed.time, values=typed.values, kind=typed.kind)


def excerpt(seen: Inspection, library: Library, view: View) -> Excerpt:
    """Of the zoomed span."""
    span = zoomed_rows(seen.series.time, view.values.zoom)
    rows = np.arange(span.start, span.stop)
    rows = rows if len(rows) <= WHOLE else np.concatenate([rows[:ENDS], rows[-ENDS:]])
    columns = {seen.series.column or seen.series.name: seen.series.values[rows]}
    if seen.file is None:
        return Excerpt(rows, columns, 0)
    others = [name for name in seen.file.columns if name != seen.series.column]
    in_file = rows if seen.typed.origin is None else seen.typed.origin[rows]
    for name in others[: COLUMNS - 1]:
        columns[name] = library.series(f"{seen.file.id}:{name}").values[in_file]
    return Excerpt(rows, columns, len(others[COLUMNS - 1 :]))


def zoom_around(series: Series, row: int) -> str:
    ends = series.time[[max(row - AROUND, 0), min(row + AROUND, len(series.time) - 1)]]
    return "..".join(map(str, times.iso(ends)))


def histogram(checked: Health) -> Histogram | None:
    """None where the returns have no spread."""
    if "outliers_sd" not in checked.bounds:
        return None
    returns = checked.returns[np.isfinite(checked.returns)]
    mean, deviation = returns.mean(), returns.std(ddof=1)
    scaled = (returns - mean) / deviation
    span = min(scaled.min(), -3), max(scaled.max(), 3)  # Room for both sides of the Normal.
    counts, edges = np.histogram(scaled, min(BINS, 15 + len(returns) // 5), span)
    centres = (edges[1:] + edges[:-1]) / 2
    normal = len(returns) * (edges[1] - edges[0]) * np.exp(-(centres**2) / 2) / np.sqrt(2 * np.pi)
    return Histogram(mean + deviation * centres, counts.astype(float), normal)
