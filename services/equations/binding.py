"""Which series each data name stands for, and the values of the tables' indexes, as a view says or leaves to match."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from services.equations import limits
from services.equations.faults import code
from services.equations.indexes import index_values
from services.errors import UserError, did_you_mean, quoted
from services.parameters import Numbers, Parameter, SeriesList, SeriesName, Values
from services.series import lists
from services.series.choices import meaning_choices, overruling
from services.series.library import FILE, Library, is_table, split
from services.timeseries.tables import Series
from services.words import compact, count, first_few, listed

Data = Mapping[str, str | None]  # Each data name, with its index if it is a table: an outline's `data`.
_TABLE = SeriesList(most=limits.SERIES, firm=True, fields=True)


@dataclass(frozen=True)
class Bound:
    series: tuple[Series, ...]
    is_table: bool
    role: str  # The view's name that chose them: `data.y`, or `series`.


@dataclass(frozen=True, eq=False)
class Binding:
    data: Mapping[str, Bound]
    indexes: Mapping[str, tuple[float, ...]]
    notes: tuple[str, ...] = ()


def data_parameters(data: Data) -> tuple[Parameter, ...]:
    """The names that a text adds to its view."""
    slots = [_slot(name, index) for name, index in data.items()]
    about = "A number for each column, with commas between them."
    indexes = [
        Parameter(f"index.{index}", Numbers(limits.SERIES), None, about, index, unset="from the columns' names")
        for index in dict.fromkeys(filter(None, data.values()))
    ]
    clocks = [
        replace(each, label=f"{slot.label}: {each.label.rpartition(': ')[2]}")
        for slot in slots
        for each in meaning_choices(slot.name)
        if each.name in (overruling(slot.name, "zone"), overruling(slot.name, "dated"))
    ]
    return *slots, *indexes, *clocks


def binding(data: Data, p: Values, library: Library) -> Binding:
    """`p` may have `series`, and any of `data_parameters`."""
    found = {
        name: _named(_slot(name, index), text, library)
        for name, index in data.items()
        if (text := p.get(f"data.{name}"))
    }
    if rest := {name: index for name, index in data.items() if name not in found}:
        taken = {each.id for bound in found.values() for each in bound.series}
        found |= _matched(rest, p.get("series"), taken, library)
    found = {name: found[name] for name in data}
    indexes, notes = {}, []
    for index in dict.fromkeys(filter(None, data.values())):
        tables = {name: found[name].series for name in data if data[name] == index}
        indexes[index] = _index(index, tables, p.get(f"index.{index}"))
        for name, columns in tables.items():
            pairs = zip(indexes[index], columns, strict=True)
            told = listed(f"{compact(value, 6)} for {each.name}" for value, each in pairs)
            notes.append(f"In {code(name)}, {code(index)} is {told}.")
    return Binding(found, indexes, tuple(notes))


def _slot(name: str, index: str | None) -> Parameter:
    about = (
        "Several series with commas between them, or an upload's id for all its columns." if index else "Any series."
    )
    return Parameter(f"data.{name}", _TABLE if index else SeriesName(), None, about, name, unset="from series")


def _named(slot: Parameter, text: str, library: Library) -> Bound:
    if isinstance(slot.scale, SeriesList):
        labels = lists.members(slot, text, library).labels
        found = [library.series(name, slot.name) for name in labels]
        if len({each.name for each in found}) < len(found):
            found = [replace(each, name=label) for each, label in zip(found, labels.values(), strict=True)]
        return Bound(tuple(found), True, slot.name)
    if len(lists.items(text, library, slot.name)) > 1 or (text in lists.TITLES and lists.is_whole(text, library)):
        raise UserError(
            f"{slot.name} names several series, but {code(slot.label)} is one. Choose one, or make it a table with "
            f"{code(f'data {slot.label}[i]')}.",
            slot.name,
        )
    if lists.is_whole_file(text, library):
        columns = library.columns(text, slot.name)
        text = _column_called(slot.label, columns) or (columns[0] if len(columns) == 1 else text)
    return Bound((library.series(text, slot.name),), False, slot.name)


def _matched(data: Data, series: str | None, taken: set[str], library: Library) -> dict[str, Bound]:
    """A series takes the column of its name, and a table those that are left. A lone name takes what there is."""
    first = next(iter(data))
    if not series:
        raise UserError(f"{code(first)} has no data. Set data.{first}, or series.", f"data.{first}")
    upload = split(series)[0] if is_table(series) else FILE if library.is_file(series) else None
    if len(data) == 1 and not (upload and data[first]):
        return {first: _named(replace(_slot(first, data[first]), name="series"), series, library)}
    if upload is None:
        raise UserError(
            f"The equations need {listed(map(code, data))}, and {quoted(series)} is only one series. Use a file with "
            f"such columns, or choose a series for each ({listed(f'data.{name}' for name in data)}).",
            f"data.{[*data][1]}",
        )
    columns, found = library.columns(upload, "series"), {}
    for name in (name for name, index in data.items() if not index):
        if (column := _column_called(name, columns)) is None:
            names = [lists.short_name(each) for each in columns]
            way_out = did_you_mean(name, names) or f"It has {first_few([*map(quoted, names)], 8)}."
            raise UserError(
                f"The file has no column called {code(name)}. {way_out} Set data.{name}, or rename it in the text.",
                f"data.{name}",
            )
        found[name] = Bound((library.series(column),), False, "series")
    tables = [name for name, index in data.items() if index]
    if len(tables) > 1:
        raise UserError(
            f"The file does not say which columns belong to {listed(map(code, tables), 'and which to')}. "
            f"Set data.{tables[0]}.",
            f"data.{tables[0]}",
        )
    for name in tables:
        slot, used = _slot(name, data[name]), taken | {bound.series[0].id for bound in found.values()}
        file = library.series(columns[0]).id.partition(":")[0]  # The shell's file has an id too.
        left = [each for each in columns if f"{file}:{lists.short_name(each)}" not in used]
        if not left:
            raise UserError(f"The file has no column left for {code(name)}. Set {slot.name}.", slot.name)
        lists.check_count(slot, left)
        found[name] = Bound(tuple(map(library.series, left)), True, "series")
    return found


def _column_called(name: str, columns: Sequence[str]) -> str | None:
    """Whatever its case, unless it takes the case to tell two apart."""
    alike = [each for each in columns if lists.short_name(each).casefold() == name.casefold()]
    exact = [each for each in alike if lists.short_name(each) == name]
    if len(alike) > 1 and not exact:
        told = listed((quoted(lists.short_name(each)) for each in alike), "or")
        raise UserError(f"{code(name)} may be the column {told}. Set data.{name} to one of them.", f"data.{name}")
    return next(iter(exact or alike), None)


def _index(index: str, tables: Mapping[str, Sequence[Series]], given: Sequence[float] | None) -> tuple[float, ...]:
    setting, ((first, columns), *others) = f"index.{index}", tables.items()
    for name, theirs in others:
        if len(theirs) != len(columns):
            raise UserError(
                f"{code(first)} has {count(len(columns), 'column')} and {code(name)} has {len(theirs)}, so they cannot "
                f"share {code(index)}. Give each an index of its own, or choose as many columns.",
                f"data.{name}",
            )
    if given:
        if len(given) != len(columns) or len(set(given)) != len(given):
            raise UserError(
                f"{setting} needs {count(len(columns), 'different number')}, one for each column of {code(first)}. "
                "Clear it to read them from the columns' names.",
                setting,
            )
        return tuple(given)
    read = {name: values for name, each in tables.items() if (values := index_values([*map(_heading, each)]))}
    if len(set(read.values())) > 1:
        raise UserError(
            f"The columns of {listed(map(code, read))} give {code(index)} different values. Put them in the same "
            f"order, or set {setting}.",
            setting,
        )
    return next(iter(read.values()), tuple(map(float, range(1, len(columns) + 1))))


def _heading(series: Series) -> str:
    """A column called Close goes by its file's name."""
    return series.name if series.column else series.id
