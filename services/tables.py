"""A series, a table of several that share their times, and what their numbers and times mean."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from services.arrays import Floats, Times

PRICE, RETURN, PERCENT, FIELD, OTHER = "price", "return", "percent", "field", "other"
KINDS = (PRICE, RETURN, PERCENT, FIELD, OTHER)
RETURN_UNITS = {RETURN: 1.0, PERCENT: 100.0}  # What a gain of 100% is written as.


@dataclass(frozen=True)
class Stamping:
    """What a file or its uploader said of its times, and the times themselves no longer show."""

    zone: str | None = None  # The market's.
    utc: bool = False  # The times are in UTC. Otherwise they are on the market's own clock.
    dated: str | None = None
    stamp: int | None = None  # Where stamps were cut to their days: how many µs after that midnight, in UTC, they were.


@dataclass(frozen=True)
class Meaning:
    """`fields` names, for a price, the columns with its high, low and volume."""

    kinds: Mapping[str, str]
    fields: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    stamping: Stamping = field(default_factory=Stamping)
    aliases: Mapping[str, str] = field(default_factory=dict)  # A column's key or former ticker, and its name.


@dataclass(frozen=True)
class Series:
    """One column through time; NaN is an empty cell. Series never change, so the id alone tells two apart."""

    id: str
    name: str = field(compare=False)
    time: Times = field(compare=False, repr=False)
    values: Floats = field(compare=False, repr=False)
    unit: str = field(default="", compare=False)
    source: str = field(default="", compare=False)
    kind: str = field(default=PRICE, compare=False)
    stamping: Stamping = field(default_factory=Stamping, compare=False)
    # Its high, low and volume, as far as its file has them. They are fetched only when they are needed.
    fields: Mapping[str, Callable[[], Floats]] = field(default_factory=dict, compare=False, repr=False)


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
    meaning: Meaning | None = None  # None leaves it to be worked out from the numbers.


def series_of(
    id: str, name: str, time: Times, column: Callable[[str], Floats], meaning: Meaning, source: str
) -> Series:
    """One column of the table `id`, with its meaning."""
    fields = {part: partial(column, other) for part, other in meaning.fields.get(name, {}).items()}
    return Series(f"{id}:{name}", name, time, column(name), "", source, meaning.kinds[name], meaning.stamping, fields)
