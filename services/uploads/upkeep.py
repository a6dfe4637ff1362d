"""What whoever runs the server may do to a store, with no token: list, remove and copy its uploads."""

import json
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import ColumnElement, select

from services.errors import NotFound, TooLarge, UserError
from services.uploads import schema
from services.uploads.backends import VARIABLE
from services.uploads.checkup import Operated
from services.uploads.schema import arrays, uploads, used_bytes
from services.uploads.store import ARRAY, MB

PAGE = 200  # uploads in one statement
BATCH_BYTES = 64 * MB  # removed in one turn, so that a running server's uploads get theirs


@dataclass(frozen=True)
class StoredUpload:
    id: str = field(repr=False)
    name: str
    rows: int
    size: int  # bytes
    created: int  # seconds since 1970


class _Inventory(Operated):
    def entries(self, *conditions: ColumnElement[bool]) -> list[StoredUpload]:
        """The oldest first. They are read in pages, since a description is far larger than its entry."""
        found: list[StoredUpload] = []
        query = select(uploads).where(*conditions).order_by(uploads.c.id).limit(PAGE)
        while True:
            with self.reading() as connection:
                page = connection.execute(query.where(uploads.c.id > (found[-1].id if found else ""))).all()
            for row in page:
                about = json.loads(row.description)
                found.append(StoredUpload(row.id, about["name"], about["rows"], row.size, row.created))
            if len(page) < PAGE:
                return sorted(found, key=lambda entry: entry.created)

    def identity(self) -> Hashable:
        with self.reading() as connection:
            return self._backend.identity(connection)


class Upkeep(_Inventory):
    """Of a store that is there already. An address that leads to none is refused, and nothing is made."""

    def named(self, ids: Iterable[str]) -> list[StoredUpload]:
        """Those that it holds."""
        return [entry for id in ids for entry in self.entries(uploads.c.id == id)]

    def before(self, time: float) -> list[StoredUpload]:
        return self.entries(uploads.c.created <= math.floor(max(time, -1)))

    def remove(self, entries: Sequence[StoredUpload]) -> Iterator[StoredUpload]:
        """Gives each once it is gone."""
        for batch in _batches(entries):
            with self.writing() as connection:
                connection.execute(uploads.delete().where(uploads.c.id.in_([entry.id for entry in batch])))
            self.reclaim()
            yield from batch

    def copy(self, url: str, limit_mb: float) -> Iterator[tuple[StoredUpload, bool]]:
        """Gives each upload that the target now holds, and whether it had to be copied. Each is one transaction."""
        entries = self.entries()
        with closing(_Inventory(url, "The target")) as target:
            if target.identity() == self.identity():
                raise UserError(f"The target is the store that {VARIABLE} names: give the address of another.")
            held = {entry.id: entry.size for entry in target.entries()}
            _check_limit(sum(held.values()), sum(entry.size for entry in entries if entry.id not in held), limit_mb)
            for entry in entries:
                if entry.id in held:
                    yield entry, False
                elif self._send(entry, target, limit_mb):
                    yield entry, True

    def _send(self, entry: StoredUpload, target: _Inventory, limit_mb: float) -> bool:
        """False if it was deleted meanwhile."""
        own = select(uploads).where(uploads.c.id == entry.id)
        with self.reading() as connection:
            parts: list[dict[str, Any]] = []
            for position in connection.scalars(select(arrays.c.position).where(arrays.c.upload == entry.id)).all():
                # One by one: PostgreSQL's answer takes twice the room of its data.
                data = connection.scalar(ARRAY, {"id": entry.id, "position": position})
                parts.append({"upload": entry.id, "position": position, "data": data})
            row = connection.execute(own).mappings().first()  # Last: if it is still there, so were all its arrays.
        if row is None:
            return False
        with target.writing() as connection:
            if connection.execute(own).first() is None:  # Another copy may be running.
                _check_limit(used_bytes(connection), entry.size, limit_mb)
                target.check_disk(entry.size)
                connection.execute(uploads.insert(), dict(row))
                connection.execute(arrays.insert(), parts)
        return True

    def _open(self) -> None:
        if not self._backend.is_absent():
            self._backend.prepare()
            with self._backend.engine.connect() as connection:
                self._checked = schema.exists(connection)
        if not self._checked:
            raise NotFound(f"There is no store at {self.place}: set {VARIABLE} as it is set for the server.")


def _batches(entries: Sequence[StoredUpload]) -> Iterator[list[StoredUpload]]:
    batch: list[StoredUpload] = []
    for entry in entries:
        batch.append(entry)
        if len(batch) == PAGE or sum(each.size for each in batch) >= BATCH_BYTES:
            yield batch
            batch = []
    if batch:
        yield batch


def _check_limit(used: int, more: int, limit_mb: float) -> None:
    if more and used + more > limit_mb * MB:
        raise TooLarge(
            f"The target would be past its limit of {limit_mb:,g} MB: prune first, or set KALMANSCOPE_STORE_LIMIT_MB "
            f"to {math.ceil((used + more) / MB)} or more, for this command and for the target's server."
        )
