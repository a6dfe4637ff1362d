"""What reading gives: a table with what was detected, or a question."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from services.errors import UserError
from services.timeseries.tables import Table
from services.uploads.reader.options import Mark, Minus


@dataclass(frozen=True)
class Detected:
    """How the file was read, in words for the data page. `dataclasses.asdict` makes it JSON; None does not apply."""

    container: str  # text, gzip, zip, xlsx, …
    encoding: str | None
    separator: str | None  # comma, semicolon, tab, bar, spaces, none
    sheet: str | None
    sheets: tuple[str, ...]
    time_column: str | None
    time_columns: tuple[str, ...]  # every column that could be the time
    date_format: str
    dayfirst: bool | None
    decimal: Mark
    header_line: int | None  # counted from 1
    shape: str
    minus: Minus | None = None  # what became of minus signs that may be marks


@dataclass(frozen=True)
class Reading:
    table: Table
    detected: Detected


class Alternative(NamedTuple):
    """One way to read an ambiguous file. Each example is a cell as written, and how it would be read."""

    value: str  # of the option, as in a query string
    label: str
    examples: tuple[tuple[str, str], ...]


class Ambiguous(UserError):
    """Two readings remain, and `option` settles which."""

    def __init__(
        self, message: str, option: Literal["dayfirst", "decimal", "fiscal"], readings: tuple[Alternative, Alternative]
    ) -> None:
        super().__init__(message, option)
        self.option = option
        self.readings = readings
