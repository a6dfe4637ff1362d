"""From the name in a view to its series."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from uuid import uuid4

from services.errors import NotFound, UserError, quoted
from services.runtime.effort import reserve
from services.series import catalogue
from services.series.naming import by_file, goes_by_file
from services.sources.access import Access
from services.sources.fetcher import Fetching
from services.sources.names import YAHOO, is_fetched, name_of, source_of
from services.timeseries.tables import FIELD, PRICE, Series, Stamping, Table, series_of
from services.uploads.repository import Repository, is_upload_id
from services.words import listed

FILE = "file"  # In place of an upload's id, the file that the shell was given.
HELD_WHOLE = 1_000_000  # Cells.


@dataclass(frozen=True, eq=False)
class Library:
    """Bundled series, the uploads in `store`, `local` series that are stored nowhere, and those that can be fetched."""

    store: Repository | None = None
    local: Mapping[str, Series] | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)  # Other names of the local ones.
    fetching: Fetching | None = None  # It holds each name to one copy, so it serves one request.

    @classmethod
    def of(cls, table: Table, source: str = "", store: Repository | None = None) -> "Library":
        """With a table's columns under their own names."""
        from services.uploads.reader.kinds import meaning_of

        key, meaning = uuid4().hex, table.meaning or meaning_of(table.time, table.columns, Stamping())
        own = {
            name: by_file(series_of(key, name, table.time, table.columns.__getitem__, meaning, source), meaning.kinds)
            for name in table.columns
        }
        return cls(store, own, meaning.aliases)

    @property
    def access(self) -> Access:
        return self.fetching.fetcher.access if self.fetching else Access()

    def upload(self, file: str) -> str:
        """The id of an upload as it is, and for a fetched name that of its copy."""
        if not is_fetched(file):
            return file
        self.access.check(name_of(file).source)
        assert self.fetching
        return self.fetching.find(file).copy.id

    def as_named(self, id: str) -> str:
        """A series' id for a link: under its fetched name if it came by that, so that the link stays up to date."""
        upload, _, column = id.partition(":")
        if not self.fetching or (name := self.fetching.name_of(upload)) is None:
            return id
        return str(name) if column in ("", name.code) else f"{name}:{column}"

    def series(self, name: str, parameter: str = "series") -> Series:
        with naming(parameter):
            return self._find(name)

    def several(self, names: Sequence[str], parameter: str) -> list[Series]:
        """The columns of one upload come from the store in one go."""
        upload = names[0].partition(":")[0] if names else ""
        if self.store is None or not is_upload(upload) or not all(name.startswith(f"{upload}:") for name in names):
            return [self.series(name, parameter) for name in names]
        about = self.store.info(upload)
        reserve(40 * about.rows * len(about.columns), "All of this file's series", "Upload fewer rows or columns")
        table, source = self.store.table(upload), about.name
        assert table.meaning
        columns = (name.partition(":")[2] for name in names)
        found = [series_of(upload, n, table.time, table.columns.__getitem__, table.meaning, source) for n in columns]
        return [by_file(series, table.meaning.kinds) for series in found]

    def in_turn(self, names: Sequence[str], parameter: str) -> Iterable[Series]:
        """As `several`, but a large file is never held whole."""
        upload = names[0].partition(":")[0]
        about = self.store.info(upload) if self.store and is_upload(upload) else None
        if about and about.rows * len(about.columns) <= HELD_WHOLE:
            return self.several(names, parameter)
        return (self.series(name, parameter) for name in names)

    def kinds(self, upload: str, parameter: str) -> dict[str, str]:
        """The names of all the series in an upload, each with its kind."""
        if self.local and upload == FILE:
            return {f"{FILE}:{column}": series.kind for column, series in self.local.items()}
        if not is_fetched(upload) and (self.store is None or not is_upload(upload)):
            raise NotFound(f"{parameter} is {quoted(upload)}, which is not the id of an upload.", parameter)
        try:
            id = self.upload(upload)
            assert self.store
            return {f"{upload}:{column}": kind for column, kind in self.store.meaning(id).kinds.items()}
        except UserError as error:
            error.name = parameter
            raise

    def columns(self, upload: str, parameter: str) -> list[str]:
        return list(self.kinds(upload, parameter))

    def members(self, upload: str, parameter: str) -> list[str]:
        """Those that are series in their own right. In a file of bars, all else is about the prices."""
        kinds = self.kinds(upload, parameter)
        prices = [name for name, kind in kinds.items() if kind == PRICE]
        return prices if prices and FIELD in kinds.values() else [name for name in kinds if kinds[name] != FIELD]

    def is_file(self, name: str) -> bool:
        """Whether a name points into a user's file, stored or not."""
        if self.local and (name in self.local or name.partition(":")[0] == FILE):
            return True
        return is_upload(name)

    def _find(self, name: str) -> Series:
        upload, colon, column = name.partition(":")
        for own in (name, column) if upload == FILE else (name,):
            if self.local and self.aliases.get(own, own) in self.local:
                return self.local[self.aliases.get(own, own)]
        if is_fetched(name):
            file, column = split(name)
            upload, colon = self.upload(file), ":" * bool(column)
        if self.store is not None and is_upload(upload):
            series = self.store.series(upload, column if colon else None)
            return by_file(series, self.store.meaning(upload).kinds) if goes_by_file(series) else series
        if self.local and not catalogue.is_bundled(name):
            columns = listed([quoted(column) for column in list(self.local)[:12]], "or")
            raise NotFound(f"{quoted(name)} is neither a column of the file nor a bundled series. Choose {columns}.")
        try:
            return catalogue.bundled(name)
        except NotFound as error:
            if YAHOO.name in self.access.allowed and re.fullmatch(YAHOO.pattern, name):
                error.args = (f"{error} To fetch a ticker, write yahoo:{name}.",)
            raise


@contextmanager
def naming(parameter: str) -> Iterator[None]:
    """A refusal from within says which of the view's names is at fault."""
    try:
        yield
    except UserError as error:
        error.name = parameter
        if parameter not in str(error):
            error.args = (f"{error} (This is the view's {parameter}.)",)
        raise


def split(name: str) -> tuple[str, str]:
    """Its file and its column, if it names one. The file of french:Factors:SMB is french:Factors."""
    parts = name.split(":", 1 + is_fetched(name))
    return (":".join(parts[:2]), "".join(parts[2:])) if is_fetched(name) else (parts[0], "".join(parts[1:]))


def is_table(name: str) -> bool:
    """Whether a series' name points into an upload, or into a fetched file of several series."""
    return is_upload(name) or bool((source := source_of(name)) and source.table)


def is_stored(name: str) -> bool:
    """Whether it points into an upload or a fetched copy."""
    return is_upload(name) or is_fetched(name)


def is_upload(name: str) -> bool:
    """Whether a series' name points into an upload."""
    return is_upload_id(name.partition(":")[0])
