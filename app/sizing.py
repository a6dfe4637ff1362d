"""How the cores and the memory are shared out among workers, caches and work."""

import os
from dataclasses import dataclass

from services import machine

# Megabytes, as `make bench` measures them: the libraries, and what each worker adds once it has drawn every page.
SHARED, EACH = 200, 130
MOST_WORKERS, LEAST_SHARE = 4, 500
FULL_CACHES, FOR_CACHES = 288, 0.2


@dataclass(frozen=True)
class Sizing:
    workers: int
    caches: float  # The share of their full size.
    room: float  # Megabytes for one worker's requests together.
    most: float  # Megabytes for a request that has its worker to itself.
    turns: int  # How many heavy requests one worker computes at once.

    @classmethod
    def of_this_machine(cls, workers: int | None = None) -> "Sizing":
        megabytes, cores, asked = machine.megabytes(), machine.cores(), os.environ.get("WEB_CONCURRENCY", "").strip()
        fitting = min(cores, MOST_WORKERS, int(megabytes - SHARED) // LEAST_SHARE)
        workers = max(workers or (int(asked) if asked.isdecimal() else fitting), 1)
        share = max((megabytes - SHARED) / workers - EACH, 50)
        caches = min(FOR_CACHES * share, FULL_CACHES)
        room = share - caches
        return cls(workers, caches / FULL_CACHES, room, room * workers, max(cores // workers, 1))
