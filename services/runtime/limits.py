"""A server bounds the work of one request. A caller who runs on their own machine may lift those bounds."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_lifted = ContextVar("lifted", default=False)


def exceeds(work: float, most: float) -> bool:
    return work > most and not _lifted.get()


@contextmanager
def lifted() -> Iterator[None]:
    token = _lifted.set(True)
    try:
        yield
    finally:
        _lifted.reset(token)
