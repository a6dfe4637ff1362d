"""Runs the stages in order: unpack, decode, find the table, read times, read numbers, name the series."""

import logging
from dataclasses import replace

import numpy as np

from services.errors import Busy, UserError, quoted
from services.timeseries.tables import FIELD, Meaning, Table
from services.uploads.reader import codes, limits, price, renamed
from services.uploads.reader.captions import captions_of
from services.uploads.reader.decimal_mark import decide_mark
from services.uploads.reader.header import Grid, build_grid
from services.uploads.reader.kinds import meaning_of, overruled
from services.uploads.reader.long_form import find_labels
from services.uploads.reader.minus import settle_minus
from services.uploads.reader.options import Mark, Minus, Options
from services.uploads.reader.restating import restated
from services.uploads.reader.results import Detected, Reading
from services.uploads.reader.series import first_ticker, in_order, pivot, series_names
from services.uploads.reader.shapes import NUMBER, TEXT
from services.uploads.reader.source import Cover, open_source
from services.uploads.reader.times import Timing, read_times
from services.uploads.reader.vocabulary import BAR, PRICES
from services.uploads.reader.wording import counted, listed


def read(data: bytes, options: Options = Options(), name: str = "") -> Reading:  # noqa: B008 (Options is frozen)
    """Read a file. Raises Ambiguous where two readings remain, TooLarge past a limit, and otherwise only UserError.

    Its `name` may tell a yield from a price, and never changes a number.
    """
    try:
        return read_unguarded(data, options, name)
    except (UserError, Busy):
        raise
    except Exception as error:
        # A fault of the reader's own: the host gets the trace, and the user a way out.
        logging.getLogger(__name__).exception("A file could not be read")
        raise UserError("The file could not be read; save it as a plain CSV of dates and prices.") from error


def read_unguarded(data: bytes, options: Options, name: str = "") -> Reading:
    notes: list[str] = []
    source = open_source(data, options.sheet, notes, options.fiscal)
    options = replace(options, decimal="point") if source.typed else options
    grid = build_grid(source.cells, source.body, notes)
    timing = read_times(grid, options, source.zone, notes)
    table, mark, shape, minus = _table(grid, timing, options, source.cover, name, notes)
    detected = Detected(
        container=source.container,
        encoding=source.encoding,
        separator=source.separator,
        sheet=source.sheet,
        sheets=source.sheets,
        time_column=None if timing.column is None else grid.names[timing.column],
        time_columns=tuple(grid.names[column] for column in timing.candidates),
        date_format=timing.format,
        dayfirst=timing.dayfirst,
        decimal=mark,
        header_line=grid.header_line,
        shape=shape,
        minus=minus,
    )
    return Reading(table, detected)


def _table(
    grid: Grid, timing: Timing, options: Options, cover: Cover, file: str, notes: list[str]
) -> tuple[Table, Mark, str, Minus | None]:
    labels = find_labels(grid, timing, notes)
    spent = timing.spent | set(labels.columns if labels else ())
    free = [place for place in range(len(grid.names)) if place not in spent]
    places = [place for place in free if _may_be_series(grid, place)]
    if not places:
        raise price.no_numbers()
    if len(places) > limits.MAX_COLUMNS:
        raise limits.too_many_columns()
    if others := [grid.names[p] for p in sorted(set(free) - set(places)) if grid.fields[p] or grid.kinds[p].any()]:
        notes.append(f"Left out {listed(others)}: no numbers.")
    mark = options.decimal or decide_mark(grid, places, notes)
    columns = price.read_columns(grid, places, mark, timing.valid)
    codes.blank_missing([column.name for column in columns], [column.values for column in columns], notes)
    price.name_bars(columns, timing.values, notes)
    price.blank_suspended(columns, notes)

    # The names follow the file's own price column, so that choosing another one leaves them as they were.
    usual = price.choose_price(columns, notes if options.column is None else [])
    names = dict(zip(columns, series_names(columns, usual), strict=True))
    picked = next((column for column in columns if names[column] == options.column), None)
    chosen = picked or usual
    price.require_readable(grid, chosen, mark)
    columns = price.keep_sound(grid, columns, notes)
    if labels:
        labels, former = renamed.joined(labels, timing.values[timing.valid], chosen.values[timing.valid], notes)
        time, series, duplicates, made_from = pivot(timing, labels, columns, chosen, notes)
        aliases = {old: new for old, new in {**labels.keys, **former}.items() if new in series and old not in series}
        by = listed([grid.names[column] for column in labels.columns])
        notes.append(
            f"Made one column of {quoted(chosen.name)} for each of {counted(len(labels.names), 'name')} in {by}."
        )
        default, shape = first_ticker(series, len(labels.names), notes), "long form"
    else:
        time, values, duplicates = in_order(timing, columns, notes)
        series = dict(zip((names[column] for column in columns), values, strict=True))
        default, shape = names[chosen], _shape(columns, timing)
        made_from, aliases = {names[column]: column for column in columns}, {}
    # Whoever gives a kind speaks of the numbers as they are written.
    series, renames = (series, {}) if options.kind else restated(time, series, notes)
    made_from |= {new: made_from[old] for old, new in renames.items()}
    aliases = {key: renames.get(name, name) for key, name in aliases.items()} | renames
    default = renames.get(default, default)
    if options.column is not None and picked is None:
        default = aliases.get(options.column, options.column)
        if default not in series:
            message = f"There is no column of numbers {quoted(options.column)}; choose one of {listed(list(series))}."
            raise UserError(message, "column")
    if default not in series or np.isnan(series[default]).all():
        raise UserError(
            "Every price was replaced by a later row with the same time; choose another time column.", "time"
        )
    minus = settle_minus(time, series, made_from, default, options.minus, notes)
    captions = captions_of(grid, {name: made_from[name] for name in series}, labels, timing.valid, cover, file)
    captions |= {name: captions[name]._replace(percent_signs=True) for name in renames.values() if "%" in name}
    meaning = meaning_of(time, series, replace(timing.stamping, dated=options.dated), captions)
    meaning = replace(_overruled(meaning, default, options.kind), aliases=aliases)
    return Table(time, series, default, tuple(notes), duplicates, meaning), mark, shape, minus


def _overruled(meaning: Meaning, default: str, kind: str | None) -> Meaning:
    """A wrong guess about the price column is wrong about all that were taken for the same."""
    guess = meaning.kinds[default]
    alike = [name for name, each in meaning.kinds.items() if name == default or each == guess != FIELD]
    return overruled(meaning, alike, kind) if kind else meaning


def _may_be_series(grid: Grid, place: int) -> bool:
    """Any column with a number, and a close without one: it is refused, where skipping it would mislead."""
    if grid.count(place, NUMBER):
        return grid.roles[place] in PRICES or 10 * grid.count(place, NUMBER) > grid.count(place, TEXT)
    return grid.roles[place] in PRICES[:4] and any(map(str.isdigit, grid.cells.written(grid.matrix[place, 0])))


def _shape(columns: list[price.Column], timing: Timing) -> str:
    if len(columns) == 1:
        return "one series" if timing.column is not None else "one bare column"
    if not any(column.ticker for column in columns) and {column.role for column in columns} >= set(BAR[:3]):
        return "open, high, low, close"
    return "one column per series"
