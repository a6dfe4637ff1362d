"""What the filter believes about two states at one time."""

from dataclasses import dataclass

import numpy as np

from services.arrays import Floats
from services.engine.filter import root
from services.inference.run import Run


@dataclass(frozen=True, eq=False)
class Belief:
    mean: Floats
    cov: Floats

    def ellipse(self, sigmas: float) -> Floats:
        """(2, points)"""
        angle = np.linspace(0, 2 * np.pi, 73)
        return self.mean[:, None] + sigmas * root(self.cov) @ np.array([np.cos(angle), np.sin(angle)])


def belief(run: Run, row: int, states: list[int]) -> Belief:
    """After `row`; before the filter's first row, its start."""
    data, chosen = run.setup.data, np.ix_(states, states)
    if row < data.first:
        return Belief(run.system.x0[0, states, 0], run.system.P0[0][chosen])
    # A run keeps only its last covariance, and filtering again is quicker than keeping them all.
    until = run.filtered
    if row < run.sample.n - 1:
        until = run.model.engine.filter(run.system, data.head(row + 1), run.params, False, run.params.robust)
    factor = 1.0 if run.volatility is None else run.volatility[row]
    return Belief(until.mean[-1, states], until.last_cov[chosen] * factor)
