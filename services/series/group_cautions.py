"""The cautions and questions that the series of a user's table raise, where a view takes them all as a group."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from services.errors import Caution, Question, UserError
from services.parameters import Parameter, SeriesList, Values
from services.runtime.cache import remember
from services.runtime.effort import checkpoint
from services.series import doubts
from services.series.by_column import saying
from services.series.choices import data_choices, meaning_choices, overrules, overruling
from services.series.dividends import ADD, IGNORE
from services.series.library import Library, is_stored
from services.series.lists import members, scale_of
from services.series.prepare import window
from services.series.prices import ALWAYS_LOG
from services.series.transforms import PRICES
from services.series.typed_series import TypedSeries, understand
from services.timeseries.tables import OTHER
from services.view import View, parse
from services.words import first_few

_MOST_NAMED = 8


def group_cautions(parameters: Sequence[Parameter], view: View, library: Library) -> list[Caution]:
    names, found = {each.name for each in parameters}, []
    for group in (each for each in parameters if isinstance(each.scale, SeriesList) and not each.scale.joined):
        role = group.name if overruling(group.name, "kind") in names else "series"
        if overruling(role, "kind") not in names:  # Then it takes the numbers as they are written.
            continue
        # A screen's names are checked by its model, so they are still text here.
        p = parse((*data_choices({}), *meaning_choices(role)), view.given, lenient=True).values
        # A group beside a series only explains it, and is standardised.
        transform = "none" if role != "series" else PRICES if ALWAYS_LOG in parameters else view.values.transform
        p |= {"transform": transform or "none", "splits": view.values.get("splits")}
        try:
            found += _of_group(group, view.values[group.name], role, p, library)
        except UserError:
            continue  # The study says what is wrong with it.
    return found


def _of_group(group: Parameter, text: str, role: str, p: Values, library: Library) -> list[Caution]:
    found = members(replace(group, scale=replace(scale_of(group), fields=False)), text or "", library)
    if not (ids := [name for name in found.names if library.is_file(name) or is_stored(name)]):
        return []

    def compute() -> list[Caution]:
        given, inputs = overrules(p, role, p.transform not in ("none", "log")), []
        for series in library.in_turn(ids, group.name):
            checkpoint()
            inputs.append(_cautious_part(understand(series, role, given), p))
        return [*doubts.questions(inputs, p, p.transform), *_dividends(inputs, p, role), *_faults(inputs, p, role)]

    return remember(("group cautions", found.key, role, *p.values()), compute)


def _cautious_part(typed: TypedSeries, p: Values) -> TypedSeries:
    """Its last rows within the view's dates, and its faults within those. A large group is not held whole."""
    try:
        inside = typed.time[window(typed.time, typed.clock, typed.name, p)]
        first, last = inside[-p.last if p.last and p.every == "row" else 0 :][[0, -1]]
    except UserError:
        first, last = typed.time[[-1, 0]]
    part = typed.take(np.flatnonzero(~np.isnan(typed.values))[-500:])
    return replace(part, faults=tuple(each for each in typed.faults if first <= each.time <= last))


def _dividends(inputs: Sequence[TypedSeries], p: Values, role: str) -> list[Caution]:
    doubted = [typed for typed in inputs if any(isinstance(note, Question) for note in typed.notes)]
    if not doubted:
        return []
    name, told = overruling(role, "dividends"), first_few([typed.name for typed in doubted], _MOST_NAMED)
    labels = {ADD: "No: add the dividends", IGNORE: "Yes: the closes are adjusted"}
    choices = {saying(p[name], dict.fromkeys(doubted, word), inputs): label for word, label in labels.items()}
    return [Question(f"Do the closes of {told} already hold their dividends? Their moves do not tell.", name, choices)]


def _faults(inputs: Sequence[TypedSeries], p: Values, role: str) -> list[Caution]:
    found = []
    told_by_study = p.get("splits") is not None
    if role == "series" and not (p.repair or told_by_study) and (faulty := [t.name for t in inputs if t.faults]):
        told = f"There seem to be splits or bad ticks in {first_few(faulty, _MOST_NAMED)}."
        found.append(Caution(told, "Mend them (looks ahead)", {"repair": "true"}))
    rates = [typed.name for typed in inputs if typed.kind == OTHER and not (typed.reading or typed.doubts)]
    if rates and p.transform not in ("none", "log"):
        told = f"Percent changes are no returns for a rate or a count, as {first_few(rates, _MOST_NAMED)} may be."
        found.append(Caution(f"{told} Set kind if they are prices."))
    return found
