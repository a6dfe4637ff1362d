"""A rule's results over two of its settings, on the training rows and on the test rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from services.arrays import Floats, Signs
from services.parameters import Parameter
from services.runtime.effort import checkpoint, expect
from services.trading.accounts import Desk


@dataclass(frozen=True, eq=False)
class Results:
    """After costs. Each is (y, x), and NaN in a cell that is no setting."""

    sharpe: Floats
    total_return: Floats
    trades: Floats

    @property
    def best(self) -> tuple[int, int] | None:
        """The cell with the highest Sharpe ratio, as (y, x)."""
        if np.isnan(self.sharpe).all():
            return None
        return divmod(int(np.nanargmax(self.sharpe)), self.sharpe.shape[1])

    def rank(self, cell: tuple[int, int]) -> int:
        return 1 + int(np.count_nonzero(self.sharpe > self.sharpe[cell]))


@dataclass(frozen=True, eq=False)
class Axis:
    parameter: Parameter
    values: Sequence[float]


@dataclass(frozen=True, eq=False)
class ResultMap:
    x: Axis
    y: Axis
    train: Results | None  # None where there are no training rows.
    test: Results


def expect_cells(cells: int, rows: int) -> None:
    """The price of backtesting so many settings."""
    expect(8e-9 * cells * rows)


def results(desk: Desk, wishes: Iterable[Signs], width: int, cost: float) -> Results:
    """For each y, the wishes at the first so many x, as (cells, rows)."""
    totals = []
    for wanted in wishes:
        checkpoint()
        own = [desk.totals(sides, cost) for sides in desk.filled(wanted)]
        totals.append(np.vstack([own, np.full((width - len(own), 4), np.nan)]))
    equity, net, squares, trades = np.array(totals).transpose(2, 0, 1)
    n = len(desk.source)
    with np.errstate(all="ignore"):
        sharpe = net / n / np.sqrt((squares - net**2 / n) / (n - 1)) * (desk.market.per_year or 1) ** 0.5
    return Results(sharpe, equity - 1, trades)
