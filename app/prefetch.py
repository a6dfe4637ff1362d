"""Frames for the stops that a slider is heading for: as many as there is time for, and one when the worker is busy."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Answer = TypeVar("Answer")

MOST_STOPS = 16
BUDGET = 0.06  # Seconds, after which no further stop is begun. So the work ends soon after its drag does.
IDLE_BUDGET = 0.2  # The same before a drag, when round trips would take most of the time.
ROOM = 2  # Requests that one drag has under way. With more than these, somebody is waiting.
CROWD, CROWD_LASTS = 4, 2.0  # More requests at once than one browser makes, and the seconds for which that counts.


class Load:
    """How many live requests this process is working on."""

    def __init__(self) -> None:
        self._lock, self.count, self._crowded_until = threading.Lock(), 0, 0.0

    @property
    def busy(self) -> bool:
        return self.count > ROOM or time.monotonic() < self._crowded_until

    @contextmanager
    def counted(self) -> Iterator[None]:
        with self._lock:
            self.count += 1
            if self.count > CROWD:
                self._crowded_until = time.monotonic() + CROWD_LASTS
        try:
            yield
        finally:
            with self._lock:
                self.count -= 1


def some(stops: Sequence[str], draw: Callable[[str], Answer], load: Load, idle: bool = False) -> list[Answer]:
    """The first, and then the next ones in order."""
    deadline, answers = time.monotonic() + (IDLE_BUDGET if idle else BUDGET), []
    for stop in stops:
        answers.append(draw(stop))
        if load.busy or time.monotonic() > deadline:
            break
    return answers
