"""From a signal to positions, and from positions to equity after costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from services.arrays import Flags, Floats, Ints


def sides(z: Floats, entry: float, exit: float) -> Floats:
    """The side wanted after each row: +1 long the spread, −1 short, 0 out. An empty z changes nothing.

    A trade ends once z is back inside `exit`, or has jumped over that band to the other side.
    """
    return _latch(z < -entry, z > -exit).astype(float) - _latch(z > entry, z < exit)


def _latch(on: Flags, off: Flags) -> Flags:
    rows = np.arange(len(on))
    return np.maximum.accumulate(np.where(on, rows, -1)) > np.maximum.accumulate(np.where(off, rows, -1))


@dataclass(frozen=True, eq=False)
class Book:
    """Each row is the move from the last row's prices to its own. Amounts are shares of the equity before it."""

    position: Floats  # The side held through the row.
    gross: Floats  # Its return before costs.
    traded: Floats  # What was bought and sold to get that position.
    net: Floats

    @cached_property
    def equity(self) -> Floats:
        with np.errstate(all="ignore"):
            return np.cumprod(1 + self.net, dtype=np.float64)

    @cached_property
    def drawdown(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.equity / np.maximum(np.maximum.accumulate(self.equity), 1) - 1

    @cached_property
    def trades(self) -> tuple[Ints, Ints]:
        """The first row of each, and the row after its last."""
        edges = np.flatnonzero(np.diff(self.position, prepend=0, append=0))
        held = self.position[edges[:-1]] != 0
        return edges[:-1][held], edges[1:][held]

    @cached_property
    def trade_returns(self) -> Floats:
        """Before costs. Between trades nothing is earned, so each may run on to the next one's start."""
        starts = self.trades[0]
        with np.errstate(all="ignore"):
            return np.multiply.reduceat(1 + self.gross, starts) - 1 if len(starts) else np.empty(0)


def trade(prices: Floats, side: Floats, hedge: Floats, cost: float) -> Book:
    """Hold each row's `side` and `hedge` through the next row. `prices` is (2, rows), and `cost` a share.

    Long the spread is 1 in the first series against `hedge` in the second, scaled so that the legs sum to the equity.
    """
    position, ratio = _before(side), _before(hedge)
    weights = position * np.array([np.ones_like(ratio), -ratio]) / (1 + np.abs(ratio))
    with np.errstate(all="ignore"):
        moves = np.diff(prices, prepend=prices[:, :1]) / np.hstack([prices[:, :1], prices[:, :-1]])
        gross = np.maximum((weights * moves).sum(axis=0), -1)
        drifted = weights * (1 + moves) / (1 + gross)
    alive = _before(np.cumsum(gross == -1)) == 0  # A short leg can lose everything, and that is the end.
    traded = np.where(alive, np.abs(weights - _before(drifted)).sum(axis=0), 0)
    gross = np.where(alive, gross, 0)
    return Book(np.where(alive, position, 0), gross, traded, np.maximum(1 - cost * traded, 0) * (1 + gross) - 1)


def _before(values: Floats | Ints) -> Floats:
    """Each row's predecessor, and 0 for the first."""
    return np.concatenate([np.zeros((*values.shape[:-1], 1)), values[..., :-1]], axis=-1)
