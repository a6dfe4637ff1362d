"""Does any part of a spread revert? The gain in log-likelihood over a pure walk is not χ², so it is simulated.

Random signs on the spread's own steps make walks with its fat tails and wild stretches. The data and every draw are
fitted on one grid, so the test holds its level however coarse that is.
"""

import numpy as np

from services.arrays import Floats
from services.engine.spreads import reverting_logliks
from services.inference.fit import fit
from services.inference.run import Run
from services.runtime.cache import remember
from services.series.sample import Sample
from services.studies.pairs import reverting

DRAWS, MOST_STEPS = 499, 5000
HALF_LIVES = np.geomspace(0.3, 500, 16)
SHARES = (0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.96, 0.99, 1.0)


def gains(dy: Floats, dx: Floats) -> Floats:
    """The data's, and then each draw's."""
    signs = np.random.RandomState(0).choice(np.array([-1, 1], np.int8), (len(dy), 1 + DRAWS))
    signs[:, 0] = 1
    steps = dy - dy @ dx / (dx @ dx) * dx
    best = walk = reverting_logliks(steps, dx, signs, 0.0, 0.0)
    for rows in HALF_LIVES:
        for share in SHARES:
            best = np.fmax(best, reverting_logliks(steps, dx, signs, 0.5 ** (1 / rows), share))
    return np.asarray(best - walk)


def p_value(logs: Sample) -> float:
    """On the latest training rows."""

    def compute() -> float:
        with np.errstate(all="ignore"):
            found = gains(*np.ascontiguousarray(reverting.steps(logs)[:, -MOST_STEPS:]))
        return float(np.mean(~(found < found[0])))

    return remember(("walk test", logs.key), compute)


def walk_loglik(run: Run) -> float:
    free = [each for each in reverting.PARAMETERS if each.name in ("beta", "q_walk")]
    return fit(run.problem, run.params | {"rho": 0.5, "q_spread": 0.0}, free).loglik
