"""What a user can overrule."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self

from services.clocks import zones
from services.errors import UserError, quoted
from services.timeseries.tables import KINDS

Mark = Literal["point", "comma"]
Minus = Literal["keep", "drop"]
Fiscal = Literal["start", "end"]

_CHOICES: dict[str, dict[str, Any]] = {
    "dayfirst": {"true": True, "false": False},
    "decimal": {"point": "point", "comma": "comma"},
    "kind": {kind: kind for kind in KINDS},
    "dated": {"start": "start", "end": "end"},
    "minus": {"keep": "keep", "drop": "drop"},
    "fiscal": {"start": "start", "end": "end"},
}


@dataclass(frozen=True)
class Options:
    """None leaves a choice to the evidence. `time` is a column's name, or "none" for row numbers."""

    dayfirst: bool | None = None
    decimal: Mark | None = None
    sheet: str | None = None
    time: str | None = None
    column: str | None = None
    kind: str | None = None
    zone: str | None = None
    dated: str | None = None
    minus: Minus | None = None
    fiscal: Fiscal | None = None  # Which calendar year a fiscal one is named for.

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> Self:
        """Check the names and values of a query string. An empty value is as good as none."""
        known = [field.name for field in fields(cls)]
        given: dict[str, Any] = {}
        for name, value in query.items():
            if name not in known:
                raise UserError(f"{quoted(name)} is not an option for reading a file; use {', '.join(known)}.", name)
            choices = _CHOICES.get(name)
            if value and choices and value.lower() not in choices:
                raise UserError(f"{name} cannot be {quoted(value)}; use {' or '.join(choices)}.", name)
            if value and name == "zone":
                given[name] = zones.named(value)
                if given[name] is None:
                    raise UserError(f"zone cannot be {quoted(value)}; use {zones.EXAMPLES}.", name)
            elif value:
                given[name] = choices[value.lower()] if choices else value
        return cls(**given)
