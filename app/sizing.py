"""How the cores and the memory are shared out among workers, caches and work."""

import ctypes
import gc
import os
import platform
from dataclasses import dataclass

from services.runtime import machine

# Megabytes, as `make bench` measures them: the libraries, and what each worker adds once it has drawn every page.
SHARED, EACH = 170, 200
MOST_WORKERS, LEAST_SHARE, TIGHT = 4, 550, 240
FULL_CACHES, FOR_CACHES = 288, 0.3
_GLIBC = platform.libc_ver()[0] == "glibc"


@dataclass(frozen=True)
class Sizing:
    workers: int
    caches: float  # The share of their full size.
    room: float  # Megabytes for one worker's requests together.
    turns: int  # How many heavy requests one worker computes at once.

    @classmethod
    def of_this_machine(cls, workers: int | None = None) -> "Sizing":
        megabytes, cores, asked = machine.megabytes(), machine.cores(), os.environ.get("WEB_CONCURRENCY", "").strip()
        fitting = min(cores, MOST_WORKERS, int(megabytes - SHARED) // LEAST_SHARE)
        workers = max(workers or (int(asked) if asked.isdecimal() else fitting), 1)
        share = max((megabytes - SHARED) / workers - EACH, 50)
        caches = min(FOR_CACHES * share, FULL_CACHES)
        return cls(workers, caches / FULL_CACHES, share - caches, max(cores // workers, 1))

    def apply(self) -> None:
        """To this process, and so to the workers that are forked from it."""
        from services.runtime import cache  # It loads NumPy, and the port opens first.

        cache.resize(self.caches)
        if self.tight and _GLIBC:
            # glibc keeps freed memory for each thread. One heap, with arrays outside it, is slower but gives it back.
            most_heaps, least_outside = -8, -3
            for option, value in ((most_heaps, 1), (least_outside, 2**18)):
                ctypes.CDLL(None).mallopt(option, value)

    def tidy(self) -> None:
        """After large work."""
        if self.tight and _GLIBC:
            gc.collect()
            ctypes.CDLL(None).malloc_trim(0)

    @property
    def most(self) -> float:
        """Megabytes for a request that has its worker to itself."""
        return self.room * self.workers

    @property
    def tight(self) -> bool:
        """Whether memory is worth more than speed."""
        return self.room < TIGHT
