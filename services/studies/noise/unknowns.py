"""What both estimators work on: the part of the trend model that its sensors see, as linear in its variances."""

from dataclasses import dataclass

import numpy as np

from services.arrays import Floats
from services.inference.problem import Problem
from services.parameters import Values


@dataclass(frozen=True, eq=False)
class Unknowns:
    """With the variances θ, the process noise is Σ θₖ Q[k] and the measurement noise Σ θₖ R[k]."""

    names: tuple[str, ...]
    unseen: tuple[str, ...]  # Variances that leave no trace in the measurements.
    states: tuple[str, ...]
    y: Floats  # (training rows, sensors)
    F: Floats
    H: Floats
    Q: Floats  # (unknowns, states, states)
    R: Floats  # (unknowns, sensors, sensors)

    def named(self, variances: Floats) -> dict[str, float]:
        return dict(zip(self.names, variances.tolist(), strict=True))


def unknowns_of(problem: Problem, p: Values) -> Unknowns:
    names = np.array([each.name for each in problem.active(p) if each.tuned])
    system = problem.system(p | {"p0": None}, dict(zip(names.tolist(), np.eye(len(names)), strict=True)))
    H = problem.training.H[0]
    # A state feeds only those before it, so the ones before the first that is measured are never seen.
    seen = slice(int(H[0].argmax()), None)
    Q, R = system.Q[:, seen, seen], system.R * np.eye(len(H))
    felt = Q.any(axis=(1, 2)) | R.any(axis=(1, 2))
    return Unknowns(
        tuple(names[felt].tolist()), tuple(names[~felt].tolist()), problem.setup.states[seen],
        problem.training.y, system.F[0, seen, seen], H[:, seen], Q[felt], R[felt],
    )  # fmt: skip
