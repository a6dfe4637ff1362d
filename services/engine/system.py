"""What the engine is given: a linear Gaussian system and its measurements.

    x[t] = F x[t−1] + c + w,   w ~ N(0, Q)
    y[t] = H[t] x[t] + v,      v ~ N(0, diag(R))

Every part of a system is a matrix with an optional leading batch axis, so that one expression such as
`p.q * np.eye(2)` serves a single run and a whole surface. Vectors are columns.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from services.arrays import Floats, Ints

Matrix = Floats | float


@dataclass(frozen=True)
class Known:
    """The state before the first row."""

    mean: Matrix
    cov: Matrix


@dataclass(frozen=True)
class Diffuse:
    """Nothing is known at the first row, but for the states in `known`, which are known exactly."""

    known: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class System:
    F: Matrix
    Q: Matrix
    R: Matrix
    start: Known | Diffuse
    c: Matrix = 0.0
    H: Matrix | None = None  # Where parameters are part of H: each row of `Measurements.H` times this, entry by entry.


@dataclass(frozen=True, eq=False)
class Measurements:
    """`y` is (rows, sensors), NaN where empty. `H` is (rows or 1, sensors, states). The filter starts at `first`."""

    y: Floats
    H: Floats
    first: int = 0

    @classmethod
    def of(cls, y: Floats, H: Matrix | list[list[float]], first: int = 0) -> "Measurements":
        """From one sensor or several, and a constant or time-varying H. An empty regressor empties its row."""
        y = np.array(y, dtype=float).reshape(len(y), -1)
        H = np.array(H, dtype=float, ndmin=3, order="C")
        if len(H) > 1:
            y[np.isnan(H).any(axis=2)] = np.nan
        return cls(np.ascontiguousarray(y), H, first)

    @property
    def states(self) -> int:
        return int(self.H.shape[2])

    def times(self, loading: Floats) -> "Measurements":
        return Measurements(self.y, self.H * loading, self.first)

    def head(self, rows: int) -> "Measurements":
        return Measurements(self.y[:rows], self.H[: max(rows, 1)], self.first)


class Arrays(NamedTuple):
    """A system as the kernels take it: each matrix is (batch or 1, rows, columns). `diffuse` has one flag a state."""

    F: Floats
    c: Floats
    Q: Floats
    R: Floats
    x0: Floats
    P0: Floats
    diffuse: Floats

    @property
    def batch(self) -> int:
        return max(map(len, self[:6]))

    def members(self, which: Ints) -> "Arrays":
        F, c, Q, R, x0, P0 = (part[which] if len(part) > 1 else part for part in self[:6])
        return Arrays(F, c, Q, R, x0, P0, self.diffuse)


def arrays(system: System, data: Measurements) -> Arrays:
    _, sensors, m = data.H.shape
    if isinstance(system.start, Known):
        x0, P0, diffuse = _shaped(system.start.mean, m, 1), _shaped(system.start.cov, m, m), np.zeros(m)
    else:
        x0, P0, diffuse = np.zeros((1, m, 1)), np.zeros((1, m, m)), np.ones(m)
        for state, value in system.start.known.items():
            x0[0, state], diffuse[state] = value, 0.0
    F, Q = _shaped(system.F, m, m), _shaped(system.Q, m, m)
    return Arrays(F, _shaped(system.c, m, 1), Q, _shaped(system.R, sensors, 1), x0, P0, diffuse)


def loadings(system: System, data: Measurements) -> Floats | None:
    """`System.H` as (batch or 1, sensors, states)."""
    return None if system.H is None else _shaped(system.H, *data.H.shape[1:])


def column(*entries: Matrix) -> Floats:
    """A column of numbers or parameters."""
    result = np.empty((max(np.size(entry) for entry in entries), len(entries), 1))
    for i, entry in enumerate(entries):
        result[:, i : i + 1] = entry
    return result


def row(*entries: Matrix) -> Floats:
    """A row of numbers or parameters."""
    return column(*entries).transpose(0, 2, 1)


def diagonal(*entries: Matrix) -> Floats:
    """A diagonal matrix of numbers or parameters."""
    return column(*entries) * np.eye(len(entries))


def size_token(states: int) -> tuple[int, ...] | Floats:
    """Something whose length is the state size.

    A tuple's length is part of its type, so numba compiles sizes 1 to 3 apart, with their loops unrolled.
    An array's is not, so all larger sizes share one kernel and none waits for the compiler.
    """
    return (0,) * states if states <= 3 else np.empty(states)


def _shaped(part: Matrix, rows: int, columns: int) -> Floats:
    result = np.empty((len(part) if isinstance(part, np.ndarray) and part.ndim == 3 else 1, rows, columns))
    result[:] = part
    return result
