"""The rows of one or more series, on their way to a sample."""

from dataclasses import dataclass, field

from services.arrays import Flags, Floats, Times
from services.series.sample import FEWEST_ROWS


@dataclass
class Rows:
    """`cut_by` is the last choice that took many away."""

    names: list[str]
    time: Times
    values: Floats
    levels: Floats | None = None
    cut_by: str = "series"
    notes: list[str] = field(default_factory=list)

    @property
    def dated(self) -> bool:
        return bool(self.time.dtype.kind == "M")

    def keep(self, rows: Flags | slice, reason: str | None = None) -> int:
        """Returns how many rows went."""
        before = len(self.time)
        if not isinstance(rows, slice) and rows.all():
            return 0
        self.time, self.values = self.time[rows], self.values[:, rows]
        if self.levels is not None:
            self.levels = self.levels[:, rows]
        if reason and len(self.time) < FEWEST_ROWS + 1 <= before:
            self.cut_by = reason
        return before - len(self.time)
