"""`cached_property` with no lock.

Python 3.11's has one for all instances of a class, so a request that works or waits in it would hold up every other.
"""

import sys
from typing import TYPE_CHECKING

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property  # noqa: TID251
else:
    import functools
    from contextlib import nullcontext

    class cached_property(functools.cached_property):  # noqa: TID251
        def __init__(self, function: object) -> None:
            super().__init__(function)
            self.lock = nullcontext()
