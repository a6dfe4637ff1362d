"""One cache for each process, bounded in bytes. It only makes answers faster: nothing depends on a hit."""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from operator import itemgetter
from typing import Any, TypeVar, cast

import numpy as np
from cachetools import LRUCache

from services.runtime.effort import checkpoint

Result = TypeVar("Result")
Sized = LRUCache[Hashable, tuple[int, Any]]  # Each result with its size.
LIMIT, SMALL = 160 * 2**20, 2**14
_PLAIN = str, float, int, type(None)


def _bytes(value: Any, seen: set[int]) -> int:
    if isinstance(value, _PLAIN):
        return 64
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes + 128
    if names := _fields_of(value.__class__):
        value = [getattr(value, name) for name in names]
    elif not isinstance(value, (list, tuple)):
        value = value.values() if isinstance(value, Mapping) else ()
    return 64 + sum([_bytes(item, seen) for item in value])


@cache
def _fields_of(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else ()


def _caches(limit: int) -> tuple[Sized, Sized]:
    """Small results, such as fits, are apart: long series would push them out at every frame."""
    return LRUCache(limit // 10, itemgetter(0)), LRUCache(limit - limit // 10, itemgetter(0))


_small, _large = _caches(LIMIT)
_lock = threading.Lock()


def remember(key: Hashable, compute: Callable[[], Result]) -> Result:
    """What `compute` gave for this key before, or gives now. A key holds no arrays, and a result is never changed."""
    with _lock:
        entry = _small.get(key) or _large.get(key)
    if entry is None:
        checkpoint()
        result = compute()
        entry = 2000 + _bytes(result, set()), result  # The 2,000 bytes stand for the key.
        place = _small if entry[0] <= SMALL else _large
        if entry[0] <= place.maxsize:
            with _lock:
                place[key] = entry
    return cast(Result, entry[1])


def remembered(key: Hashable) -> bool:
    with _lock:
        return key in _small or key in _large


def resize(share: float) -> None:
    """To a share of the full size. It starts empty."""
    global _small, _large
    with _lock:
        _small, _large = _caches(int(share * LIMIT))


def forget() -> None:
    with _lock:
        _small.clear()
        _large.clear()
