"""Restates returns that are written in basis points or as 1 + r, for which there is no kind."""

import re
from collections.abc import Mapping

import numpy as np

from services.arrays import Floats, Times
from services.errors import quoted
from services.uploads.reader.behaviour import Behaviour
from services.uploads.reader.hints import Caption, Hints

_BASIS_POINTS = re.compile(r"(?i)(?<![a-z])(bps|basis.points?)(?![a-z])|(?<=[(\[_])bp(?=[)\]]|$)")
_GROSS = re.compile(r"(?i)gross|1 ?\+|\+ ?1")


def restated(time: Times, columns: Mapping[str, Floats], notes: list[str]) -> tuple[dict[str, Floats], dict[str, str]]:
    """The columns, and the new name of each that was restated."""
    found: dict[str, tuple[str, Floats]] = {}
    for name, values in columns.items():
        cells = Behaviour(time, values)
        if not Hints(name, Caption()).returns or len(cells.known) < 12:
            continue
        if _BASIS_POINTS.search(name) and cells.persistence < 0.85:
            new, numbers, was = _BASIS_POINTS.sub("%", name), values / 100, "in basis points"
        elif _are_gross(cells, said=bool(_GROSS.search(name))):
            new, numbers, was = f"{name} - 1", values - 1, "1 plus the return"
        else:
            continue
        if new not in columns and all(new != taken for taken, _ in found.values()):
            found[name] = new, numbers.clip(-1e100, 1e100).round(14)
            notes.append(f"{quoted(name)} is {was}, so it was restated as {quoted(new)}.")
    renames = {name: new for name, (new, _) in found.items()}
    return dict(found.get(name, (name, values)) for name, values in columns.items()), renames


def _are_gross(cells: Behaviour, said: bool) -> bool:
    """They scatter on both sides of 1. An index that starts at 1 wanders, and returns in percent spread wider."""
    known = cells.known
    around_one = abs(np.median(known) - 1) < 0.5 * cells.spread + 0.002 and 0 < known.min() < 1
    return bool(
        around_one and cells.persistence < 0.3 and cells.spread < (0.2 if said else 0.08) and cells.decimals > 2
    )
