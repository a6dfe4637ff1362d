"""What a server's request does about a kernel that is not compiled yet: it leaves that to the foreman."""

from services.compiling.parts import PARTS
from services.compiling.shelf import shelf
from services.runtime.effort import is_stewarded


class Preparing(Exception):
    """A kernel is on its way. The same call will work once `is_over`."""

    def __init__(self, part: str) -> None:
        super().__init__(f"The first start is compiling {PARTS[part]}")
        self.part = part

    def is_over(self) -> bool:
        return not compiling(self.part)


def on_miss(parts: list[str]) -> None:
    """Returns if the caller is to compile the kernel itself."""
    if is_stewarded() and compiling(parts[0]):
        wish(parts)
        raise Preparing(parts[0])


def wish(parts: list[str]) -> None:
    if found := shelf():
        found.wish(part for part in found.missing() if part in parts)


def progress() -> tuple[int, int]:
    """How many parts are compiled, and of how many."""
    found = shelf()
    return len(PARTS) - len(found.missing() if found else ()), len(PARTS)


def compiling(part: str | None = None) -> bool:
    """Whether this part, or any, is still to come."""
    found = shelf()
    return bool(found and any(part in (None, each) for each in found.missing()) and found.is_being_filled())
