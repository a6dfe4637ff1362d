"""The rows of one or more series, on their way to a sample."""

from dataclasses import dataclass, field

import numpy as np

from services.arrays import Flags, Floats, Ints, Times
from services.clocks.clock import Clock
from services.series.sample import FEWEST_ROWS
from services.series.typed_series import TypedSeries
from services.timeseries.times import has_dates


@dataclass
class Rows:
    """Until the transform, a cell is only the place of its value in its own series, or −1."""

    inputs: list[TypedSeries]
    time: Times
    clock: Clock
    places: Ints  # (series, rows)
    coarsened: set[int] = field(default_factory=set)  # The series of which one row here stands for several.
    carried: Flags | None = None  # (series, rows)
    values: Floats | None = None
    levels: Floats | None = None
    cut_by: str = "series"  # The last choice that took many rows away.
    notes: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [typed.name for typed in self.inputs]

    @property
    def dated(self) -> bool:
        return has_dates(self.time)

    @property
    def lead_in(self) -> bool:
        """Where all the series are returns, the first row is only the close on which the next builds."""
        return all(typed.is_returns for typed in self.inputs)

    def gathered(self, columns: list[Floats]) -> Floats:
        """One column for each series, at these rows."""
        return np.where(self.places < 0, np.nan, [each[at] for each, at in zip(columns, self.places, strict=True)])

    def keep(self, rows: Flags | slice, reason: str | None = None) -> int:
        """Returns how many rows went."""
        before = len(self.time)
        if not isinstance(rows, slice) and rows.all():
            return 0
        self.time = self.time[rows]
        for name in ("places", "carried", "values", "levels"):
            if (cells := getattr(self, name)) is not None:
                setattr(self, name, cells[:, rows])
        if reason and len(self.time) < FEWEST_ROWS + 1 <= before:
            self.cut_by = reason
        return before - len(self.time)
