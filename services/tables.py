"""A series, and a table of several that share their times."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from services.arrays import Floats, Times


@dataclass(frozen=True)
class Series:
    """One column through time; NaN is an empty cell. Series never change, so the id alone tells two apart."""

    id: str
    name: str = field(compare=False)
    time: Times = field(compare=False, repr=False)
    values: Floats = field(compare=False, repr=False)
    unit: str = field(default="", compare=False)
    source: str = field(default="", compare=False)


@dataclass(frozen=True)
class Duplicates:
    """How many rows gave way to a later one with the same time, and the first few such times, as whole numbers."""

    dropped: int = 0
    ticks: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Table:
    """A file as it was read. `default` names its price column; `notes` say what was skipped, merged or guessed."""

    time: Times
    columns: Mapping[str, Floats]
    default: str
    notes: tuple[str, ...] = ()
    duplicates: Duplicates = field(default_factory=Duplicates)
