"""Spread kernel work over the cores.

The kernels free the interpreter, so plain threads do. numba's own `parallel=True` does not survive a fork, nor
concurrent requests.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from typing import TypeVar

from services.runtime.effort import checkpoint
from services.runtime.machine import cores

Item = TypeVar("Item")
Result = TypeVar("Result")


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not cross a fork."""
    return ThreadPoolExecutor(os.cpu_count())


def spread(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`work` on every item, in order. The caller works too, so a pool that others keep busy never stalls it."""
    results: dict[int, Result] = {}
    queue = iter(range(len(items)))

    def drain() -> None:
        for index in queue:
            checkpoint()
            results[index] = work(items[index])

    helpers = [_pool(os.getpid()).submit(copy_context().run, drain) for _ in range(min(cores(), len(items)) - 1)]
    try:
        drain()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
    for helper in started:
        helper.result()
    return [results[index] for index in range(len(items))]
