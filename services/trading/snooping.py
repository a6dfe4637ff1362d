"""Does a rule's timing beat luck, once every setting that could have been tried is allowed for?

Each setting's terms are d = (position − its mean) (return − its mean), and its statistic is Σ d / √Σ d². Random signs
on the terms, the same for every setting, give the law of the largest. They keep fat tails and wild stretches.

A spread has no drift to take off, and its means are left in: a rule that is long after falls would gain from taking
them off, and on random walks claimed skill three times too often.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from services.arrays import Signs
from services.runtime.effort import checkpoint
from services.trading.accounts import Desk

DRAWS = 999
MOST_TERMS = 2500  # Beyond, neighbouring rows are added up and share a sign.
LEVEL = 0.05
Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class NullDistribution:
    cells: int
    best: Singles  # For each draw, the largest statistic among the cells.


@dataclass(frozen=True)
class Timing:
    statistic: float
    p_value: float
    p_alone: float  # Had this been the only setting.
    cells: int

    @property
    def significant(self) -> bool:
        return self.p_value < LEVEL


@cache
def _signs() -> Singles:
    """NumPy promises that this generator's stream never changes. A further row leaves the earlier ones' signs."""
    return np.random.RandomState(0).choice(np.array([-1, 1], np.float32), (MOST_TERMS, DRAWS))


def _terms(desk: Desk, wanted: Signs) -> Singles:
    """(cells, terms), each cell's of length 1. The rows before the first wish can be filled say nothing."""
    checkpoint()
    rows = slice(int(np.count_nonzero(desk.source < 0)), None)
    held, returns = desk.filled(wanted)[:, :-1][:, rows].astype(np.float32), desk.long_returns[rows]
    if len(returns) < 2 or not np.isfinite(returns).all() or not np.ptp(returns) > 1e-12:
        return np.zeros((len(wanted), 1), np.float32)
    if not desk.hedged:
        held -= held.mean(axis=1, keepdims=True, dtype=np.float64).astype(np.float32)
        returns = returns - returns.mean()
    held *= (returns / np.ptp(returns)).astype(np.float32)
    if len(returns) > MOST_TERMS:
        held = np.add.reduceat(held, np.arange(0, len(returns), -(-len(returns) // MOST_TERMS)), axis=1)
    return np.asarray(held / np.maximum(np.linalg.norm(held, axis=1, keepdims=True), np.float32(1e-30)))


def bootstrap(desk: Desk, batches: Iterable[Signs]) -> NullDistribution:
    """Each batch is the wishes of some cells, (cells, rows)."""
    found, cells, best = (_terms(desk, wanted) for wanted in batches), 0, np.full(DRAWS, -np.inf, np.float32)
    while some := list(islice(found, 32)):  # All at once would take 40 MB.
        terms = np.vstack(some)
        cells, best = cells + len(terms), np.maximum(best, (terms @ _signs()[: terms.shape[1]]).max(axis=0))
    return NullDistribution(cells, best)


def timing(desk: Desk, wanted: Signs, others: NullDistribution) -> Timing:
    """The setting in hand counts as one more cell, and the data as one more draw."""
    terms = _terms(desk, wanted[None])[0]
    statistic, own = float(terms.sum(dtype=np.float64)), terms @ _signs()[: len(terms)]

    def p(draws: Singles) -> float:
        return (1 + int(np.count_nonzero(draws >= statistic - 1e-4))) / (1 + DRAWS)

    return Timing(statistic, p(np.maximum(own, others.best)), p(own), others.cells)
