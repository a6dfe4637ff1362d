"""Uploads, kept for good under random ids. Knowing the id is the right to read one; its token, to delete it."""

import hashlib
import hmac
import json
import os
import re
import secrets
import threading
import time
import unicodedata
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from cachetools import LRUCache
from numpy.typing import NDArray
from sqlalchemy import Select, bindparam, func, select

from services.arrays import Floats, Times
from services.cache import remember
from services.errors import Forbidden, NotFound, TooLarge, UserError, quoted
from services.tables import Duplicates, Meaning, Series, Stamping, Table, series_of
from services.times import iso, iso_unit
from services.uploads.database import Database
from services.uploads.reader.kinds import meaning_of
from services.uploads.schema import arrays, uploads

MB = 2**20
CACHE_BYTES = 128 * MB
# Counted for each array on top of its data, so that a flood of tiny uploads fills the store and the cache too.
OVERHEAD = 256
LONGEST_NAME = 200
GONE = "This upload was deleted, or the link is wrong: upload the file again."

TIME = 0
TIME_TYPES = {"microseconds": "<M8[us]", "rows": "<i8"}

DESCRIPTION = select(uploads.c.description).where(uploads.c.id == bindparam("id"))
TOKEN_HASH = select(uploads.c.token_hash).where(uploads.c.id == bindparam("id"))
ARRAY = select(arrays.c.data).where(arrays.c.upload == bindparam("id"), arrays.c.position == bindparam("position"))


@dataclass(frozen=True)
class Receipt:
    id: str = field(repr=False)
    token: str = field(repr=False)


@dataclass(frozen=True)
class Info:
    """An upload without its data. `start` and `end` are ISO times, or row numbers."""

    id: str = field(repr=False)
    name: str
    rows: int
    start: str | int
    end: str | int
    columns: tuple[str, ...]
    default: str
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Provenance:
    """How an upload was read. `detected` has the fields of the reader's `Detected`, where they were kept."""

    detected: Mapping[str, Any] | None
    duplicates: Duplicates


def is_upload_id(text: str) -> bool:
    return re.fullmatch(r"[0-9a-f]{32}", text) is not None


class Store:
    """Safe to share between threads, and to make before a fork. Arrays that come out of it are read-only."""

    is_upload_id = staticmethod(is_upload_id)

    def __init__(self, url: str, limit_mb: float = 2048) -> None:
        self._database = Database(url)
        self._limit_mb = limit_mb
        self._new_cache()

    def add(self, table: Table, name: str = "", detected: Mapping[str, Any] | None = None) -> Receipt:
        """Keep a table. Once this returns, it is on disk."""
        receipt = Receipt(secrets.token_hex(16), secrets.token_hex(32))
        kind = "microseconds" if table.time.dtype.kind == "M" else "rows"
        times = np.ascontiguousarray(table.time, TIME_TYPES[kind]).view("<i8")
        data = [times, *(np.ascontiguousarray(values, "<f8") for values in table.columns.values())]
        description = json.dumps(
            {
                "name": _plain(name),
                "rows": len(times),
                "time": kind,
                "span": iso(table.time[[0, -1]], iso_unit(table.time)),
                "columns": list(table.columns),
                "default": table.default,
                "notes": table.notes,
                "detected": detected,
                "duplicates": [table.duplicates.dropped, table.duplicates.ticks],
                "meaning": asdict(table.meaning or meaning_of(table.time, table.columns, Stamping())),
            }
        )
        size = len(description) + sum(array.nbytes + OVERHEAD for array in data)
        with self._database.writing() as connection:
            self._check_room(size, used=int(connection.scalar(select(func.sum(uploads.c.size))) or 0))
            self._database.check_disk(size)
            row = {"token_hash": _hash(receipt.token), "size": size, "created": int(time.time())}
            connection.execute(uploads.insert(), row | {"id": receipt.id, "description": description})
            connection.execute(
                arrays.insert(),
                [{"upload": receipt.id, "position": i, "data": array.data.cast("B")} for i, array in enumerate(data)],
            )
        return receipt

    def info(self, id: str) -> Info:
        about = self._about(id)
        start, end = about["span"]
        columns, notes = tuple(about["columns"]), tuple(about["notes"])
        return Info(id, about["name"], about["rows"], start, end, columns, about["default"], notes)

    def provenance(self, id: str) -> Provenance:
        about = self._about(id)
        return Provenance(about.get("detected"), _duplicates(about))

    def meaning(self, id: str) -> Meaning:
        return self._meaning(id, self._about(id))

    def series(self, id: str, column: str | None = None) -> Series:
        """One column; the price column unless another is named."""
        # Asked even when the arrays are cached, so that a delete on one worker holds on all.
        about = self._about(id)
        columns = about["columns"]
        meaning = self._meaning(id, about)
        column = about["default"] if column is None else meaning.aliases.get(column, column)
        if column not in columns:
            some = ", ".join(map(quoted, columns[:8])) + (f" and {len(columns) - 8} more" if len(columns) > 8 else "")
            raise UserError(f"This upload has no column {quoted(column)}: choose among {some}.")

        def values(name: str) -> Floats:
            return self._array(id, 1 + columns.index(name), "<f8")

        return series_of(id, column, self._time(id, about), values, meaning, about["name"] or "an uploaded file")

    def table(self, id: str) -> Table:
        about = self._about(id)
        time, columns, notes = self._time(id, about), self._columns(id, about), tuple(about["notes"])
        return Table(time, columns, about["default"], notes, _duplicates(about), self._meaning(id, about))

    def delete(self, id: str, token: str) -> None:
        if not hmac.compare_digest(self._fetch(TOKEN_HASH, id), _hash(token)):
            raise Forbidden("Only the uploader can delete this file: send the token that came with the upload.")
        with self._database.writing() as connection:
            connection.execute(uploads.delete().where(uploads.c.id == id))
        self._database.reclaim()

    def ping(self) -> None:
        """Raise Unavailable unless the store answers, in a format that this release reads."""
        self._database.check()

    def close(self) -> None:
        """Let go of connections. The store makes new ones if it is used again."""
        self._database.close()

    def _check_room(self, size: int, used: int) -> None:
        limit = self._limit_mb * MB
        if size > limit:
            raise TooLarge(
                f"This file needs {size / MB:,.4g} MB and the whole store holds {self._limit_mb:,g} MB: "
                "upload fewer rows or columns, or ask the host to raise KALMANSCOPE_STORE_LIMIT_MB."
            )
        if used + size > limit:
            raise TooLarge(
                f"The store is full (its limit is {self._limit_mb:,g} MB): "
                "delete an earlier upload, or ask the host to raise KALMANSCOPE_STORE_LIMIT_MB."
            )

    def _fetch(self, query: Select[Any], id: str, **parameters: int) -> Any:
        if is_upload_id(id):
            with self._database.reading() as connection:
                if (value := connection.scalar(query, {"id": id, **parameters})) is not None:
                    return value
        raise NotFound(GONE)

    def _about(self, id: str) -> dict[str, Any]:
        return json.loads(self._fetch(DESCRIPTION, id))

    def _columns(self, id: str, about: dict[str, Any]) -> dict[str, Floats]:
        # Past the cache, which one large table would empty of everything that is being looked at.
        query = select(arrays.c.data).where(arrays.c.upload == id, arrays.c.position > TIME).order_by(arrays.c.position)
        with self._database.reading() as connection:
            values = [np.frombuffer(data, "<f8") for data in connection.scalars(query)]
        if not values:
            raise NotFound(GONE)
        return dict(zip(about["columns"], values, strict=True))

    def _meaning(self, id: str, about: dict[str, Any]) -> Meaning:
        if kept := about.get("meaning"):
            return Meaning(**kept | {"stamping": Stamping(**kept["stamping"])})
        # An upload that has none gets it from its numbers, and from how it was read.
        epochs = (about.get("detected") or {}).get("date_format", "").endswith("since 1970")
        stamping = Stamping(utc=epochs or "Converted the times to UTC." in about["notes"])
        return remember(("meaning", id), lambda: meaning_of(self._time(id, about), self._columns(id, about), stamping))

    def _time(self, id: str, about: dict[str, Any]) -> Times:
        return self._array(id, TIME, TIME_TYPES[about["time"]])

    def _array(self, id: str, position: int, dtype: str) -> NDArray[Any]:
        if self._pid != os.getpid():
            self._new_cache()  # Another thread may have held the lock at the fork.
        with self._lock:
            array = self._cache.get((id, position))
        if array is None:
            array = np.frombuffer(self._fetch(ARRAY, id, position=position), dtype)
            if _weight(array) <= self._cache.maxsize:
                with self._lock:
                    self._cache[id, position] = array
        return array

    def _new_cache(self) -> None:
        self._lock = threading.Lock()
        self._cache: LRUCache[tuple[str, int], NDArray[Any]] = LRUCache(CACHE_BYTES, _weight)
        self._pid = os.getpid()


def _duplicates(about: dict[str, Any]) -> Duplicates:
    dropped, ticks = about.get("duplicates", (0, ()))
    return Duplicates(dropped, tuple(ticks))


def _weight(array: NDArray[Any]) -> int:
    return array.nbytes + OVERHEAD


def _hash(token: str) -> str:
    # A token is 256 random bits, so a fast hash without salt is enough.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _plain(name: str) -> str:
    """A file's name as one short line of text."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in name[:LONGEST_NAME]).strip()
