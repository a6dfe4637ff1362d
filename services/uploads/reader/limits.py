"""How large a file may be, and the refusal that names each limit."""

from services.errors import TooLarge
from services.runtime.effort import reserve

MAX_SENT = 64 * 2**20
MAX_UNPACKED = 256 * 2**20
MAX_ROWS = 1_000_000
MAX_COLUMNS = 1_000  # besides the time
# Rows × columns: as many float64 as fit in the unpacked limit.
MAX_CELLS = 32_000_000

# Titles, footers, times and labels do not count, so checks made before the table is found leave room for them.
MAX_LINES = MAX_ROWS + 10_000
MAX_WIDTH = MAX_COLUMNS + 24

# Past this share of unreadable cells the reading itself is in doubt.
MAX_UNREADABLE = 0.1


def reserve_reading(size: int, lines: int = 0, cells: int = 0) -> None:
    """Memory for a text of `size` bytes, and for as much of its table as is known."""
    reserve(2 * size + 60 * lines + 30 * cells, "Reading this file", "Keep fewer rows or columns")


def sent_too_large() -> TooLarge:
    return TooLarge(f"The file is larger than the limit of {MAX_SENT >> 20} MB; zip it, or keep fewer rows or columns.")


def unpacks_too_large() -> TooLarge:
    return TooLarge(f"The file unpacks to more than the limit of {MAX_UNPACKED >> 20} MB; keep fewer rows or columns.")


def too_many_rows() -> TooLarge:
    return TooLarge(f"The file has more than the limit of {MAX_ROWS:,} rows; keep a shorter period.")


def too_many_columns() -> TooLarge:
    return TooLarge(f"The table has more than the limit of {MAX_COLUMNS:,} columns; keep fewer series.")


def too_many_cells() -> TooLarge:
    return TooLarge(f"The table has more than the limit of {MAX_CELLS:,} cells (rows × columns); keep fewer of either.")
