"""The cores and the memory that this process may use: a container's, where they are less than the machine's."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from services.errors import UserError, quoted

MB = 2**20
SETTING = "KALMANSCOPE_MEMORY_MB"
UNKNOWN = 8192  # Megabytes, where the system does not say.


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min(allowed, quota())))


def megabytes() -> float:
    """The setting is for hosts that hide their limit, and for a machine that has other work too."""
    if text := os.environ.get(SETTING, "").strip():
        with suppress(ValueError):
            if 400 <= float(text) < 1e9:
                return float(text)
        raise UserError(f"{SETTING} is {quoted(text)}: give a number of megabytes, 400 or more, such as 512.", SETTING)
    return min(_installed(), memory_limit()) / MB


@cache
def quota(root: Path = Path("/")) -> float:
    """The cores' worth of time that the control groups allow. It may be a fraction."""
    shares = [math.inf]
    for group in _groups(root, "cpu"):
        allowed = _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(allowed) == 2:
            shares.append(allowed[0] / allowed[1])
    return min(shares)


@cache
def memory_limit(root: Path = Path("/")) -> float:
    """The bytes that the control groups allow."""
    names = "memory.max", "memory.high", "memory.limit_in_bytes"
    limits = [limit for group in _groups(root, "memory") for name in names for limit in _numbers(group / name)]
    return min(limits, default=math.inf)


def _installed() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return UNKNOWN * MB


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """This process's group and those above it, in either version. A container may see its own at the top."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                top = root / "sys/fs/cgroup" / (controller if controllers else "")
                yield from (top / each for each in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    """None for a file that is missing, or that says "max" or −1 for no limit."""
    try:
        numbers = [int(word) for file in files for word in file.read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []
