"""How much wider an interval must be where errors have fat tails and cluster: the sandwich, from blocks of rows."""

import numpy as np
from scipy import special

from services.arrays import Floats
from services.inference.climb import STEP, stencil
from services.inference.fit import Fit
from services.inference.search import Search

DROP = 1.92  # χ²(1) / 2, at 95%.
BLOCKS = 8


def robust_drops(search: Search, fit: Fit) -> Floats:
    """For each parameter, the drop in log-likelihood at which its interval ends. One on its edge takes the largest."""
    inside = [i for i, each in enumerate(search.parameters) if each.name not in fit.at_bound]
    problem, size, drops = search.problem, len(inside), np.full(len(fit.point), DROP)
    first, n = problem.setup.data.first + problem.training.states, problem.sample.n_train
    if not size or n - first < BLOCKS:
        return drops
    (offsets, weights), basis = stencil(size), np.eye(len(fit.point))[inside]
    around = search.sums(fit.point + offsets @ basis).loglik()
    information = -((around - around[0]) @ weights)[size:].reshape(size, size)
    values = search.values(fit.point + STEP * np.vstack([basis, -basis]))
    so_far = np.array([problem.sums(search.p, values, stop).loglik() for stop in _ends(first, n)])
    scores = np.diff((so_far[:, :size] - so_far[:, size:]) / (2 * STEP), axis=0, prepend=0)
    if not (np.isfinite(information).all() and np.isfinite(scores).all()):
        return drops
    curvatures, directions = np.linalg.eigh(information)
    inverse = directions / np.maximum(np.abs(curvatures), 1e-3) @ directions.T  # Less is the differences' rounding.
    variances = BLOCKS / (BLOCKS - 1) * ((scores @ inverse) ** 2).sum(axis=0)
    own = np.maximum(special.stdtrit(BLOCKS - 1, 0.975) ** 2 / 2 * variances / inverse.diagonal(), DROP)
    drops[:], drops[inside] = own.max(), own
    return drops


def _ends(first: int, n: int) -> list[int]:
    ends = [n * (block + 1) // BLOCKS for block in range(BLOCKS)]
    return ends if ends[0] > first else [first + (n - first) * (block + 1) // BLOCKS for block in range(BLOCKS)]
