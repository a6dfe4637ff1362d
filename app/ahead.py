"""Frames for the stops that a slider is heading for: as many as there is time for, and one when the worker is busy."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Answer = TypeVar("Answer")

MOST_STOPS = 8
BUDGET = 0.06  # Seconds, after which no further stop is begun. So the work ends soon after its drag does.
ROOM = 2  # Requests that one drag has under way. With more than these, somebody is waiting.


class Load:
    """How many live requests this process is working on."""

    def __init__(self) -> None:
        self._lock, self.count = threading.Lock(), 0

    @contextmanager
    def counted(self) -> Iterator[None]:
        with self._lock:
            self.count += 1
        try:
            yield
        finally:
            with self._lock:
                self.count -= 1


def some(stops: Sequence[str], draw: Callable[[str], Answer], load: Load) -> list[Answer]:
    """The first, and then the next ones in order."""
    deadline, answers = time.monotonic() + BUDGET, []
    for stop in stops:
        answers.append(draw(stop))
        if load.count > ROOM or time.monotonic() > deadline:
            break
    return answers
