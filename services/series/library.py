"""From the name in a view to its series."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING
from uuid import uuid4

from services.errors import NotFound, UserError, quoted
from services.series import catalogue
from services.tables import Series, Table
from services.words import listed

if TYPE_CHECKING:
    from services.uploads.store import Store

FILE = "file"  # In place of an upload's id, the file that the shell was given.


@dataclass(frozen=True, eq=False)
class Library:
    """Bundled series, the uploads in `store`, and `local` series that are stored nowhere."""

    store: "Store | None" = None
    local: Mapping[str, Series] | None = None

    @classmethod
    def of(cls, table: Table, source: str = "", store: "Store | None" = None) -> "Library":
        """With a table's columns under their own names."""
        key = uuid4().hex
        columns = table.columns.items()
        return cls(store, {name: Series(f"{key}:{name}", name, table.time, y, source=source) for name, y in columns})

    def series(self, name: str, parameter: str = "series") -> Series:
        try:
            return self._find(name)
        except UserError as error:
            error.name = parameter
            if parameter not in str(error):
                error.args = (f"{error} (This is the view's {parameter}.)",)
            raise

    def columns(self, upload: str, parameter: str) -> list[str]:
        """The names of all the series in an upload."""
        if self.local and upload == FILE:
            return [f"{FILE}:{column}" for column in self.local]
        if self.store is None or not is_upload(upload):
            raise NotFound(f"{parameter} is {quoted(upload)}, which is not the id of an upload.", parameter)
        try:
            return [f"{upload}:{column}" for column in self.store.info(upload).columns]
        except UserError as error:
            error.name = parameter
            raise

    def is_file(self, name: str) -> bool:
        """Whether a name points into a user's file, stored or not."""
        if self.local and (name in self.local or name.partition(":")[0] == FILE):
            return True
        return is_upload(name)

    def _find(self, name: str) -> Series:
        if self.local and name in self.local:
            return self.local[name]
        upload, colon, column = name.partition(":")
        if self.local and upload == FILE and column in self.local:
            return self.local[column]
        if self.store is not None and is_upload(upload):
            return self.store.series(upload, column if colon else None)
        if self.local and all(entry.id != name for entry in catalogue.entries()):
            columns = listed([quoted(column) for column in list(self.local)[:12]], "or")
            raise NotFound(f"{quoted(name)} is neither a column of the file nor a bundled series. Choose {columns}.")
        return catalogue.bundled(name)


def is_upload(name: str) -> bool:
    """Whether a series' name points into an upload."""
    from services.uploads.store import is_upload_id  # Spares the shell the import of SQLAlchemy until it is needed.

    return is_upload_id(name.partition(":")[0])
