"""Judges again what the columns of an upload are, if it was stored under earlier rules."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from services.arrays import Floats, Times
from services.timeseries.tables import FIELD, OTHER, PERCENT, PRICE, Meaning
from services.uploads.reader.behaviour import Behaviour
from services.uploads.reader.hints import Caption
from services.uploads.reader.kinds import meaning_of, overruled

_PIVOTED = re.compile("Made one column of “(.*)” for each of ")


def rejudged(
    time: Times, columns: Mapping[str, Floats], stored: Meaning, kind: str | None, notes: Sequence[str]
) -> Meaning:
    """What the numbers no longer show is kept from `stored`. `kind` is the one that its uploader gave."""
    cells = {name: Behaviour(time, values) for name, values in columns.items()}
    cells = {name: each for name, each in cells.items() if len(each.known)}
    signed = _had_percent_signs(cells, stored.kinds)
    field = next((match[1] for note in notes if (match := _PIVOTED.match(note))), "")
    # In long form the prices come first, and every other column's name starts with one of theirs.
    own = {name for name in columns if not any(name[: cut.start()] in columns for cut in re.finditer(" ", name))}
    captions = {name: Caption(field if name in own else "", percent_signs=name in signed) for name in columns}
    meaning = replace(meaning_of(time, columns, stored.stamping, captions), aliases=stored.aliases)
    rates = [name for name in cells if meaning.kinds[name] == PRICE and _was_rate(name, cells[name], stored)]
    meaning = overruled(meaning, rates, OTHER)
    if kind is None:
        return meaning
    told = [name for name, each in stored.kinds.items() if each == kind]
    return overruled(meaning, [name for name in told if meaning.kinds[name] != FIELD] or told, kind)


def _had_percent_signs(cells: Mapping[str, Behaviour], kinds: Mapping[str, str]) -> set[str]:
    """The columns that were percents though neither their numbers nor their neighbours' made them so."""
    percents = {name: each for name, each in cells.items() if kinds.get(name) == PERCENT}
    plain = [each.spread for each in percents.values() if each.known.min() < -1 or each.volatility > 2.5]
    if not plain:
        return set(percents)
    typical = float(np.median(plain))
    return {name for name, each in percents.items() if each.spread < typical / 20 and each.rarer_sign > 0.2}


def _was_rate(name: str, cells: Behaviour, stored: Meaning) -> bool:
    """Percent signs made it one, unless it was taken for gross returns, or is a fund of high yield."""
    about_one = abs(np.median(cells.known) - 1) < 0.03
    return stored.kinds.get(name) == OTHER and not about_one and not re.search("(?i)yield|funds|inflation", name)
