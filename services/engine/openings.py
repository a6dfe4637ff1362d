"""The diffuse rows of a batch whose members differ in F, and so cannot share their limiting gains."""

import numpy as np

from services.arrays import Flags, Floats
from services.engine.jit import kernel
from services.engine.square_root import forward


@kernel
def _member(part: Floats, index: int) -> Floats:
    at = min(index, len(part) - 1)
    return part[at : at + 1]


@kernel
def diffuse_rows(
    system: tuple[Floats, Floats, Floats, Floats, Floats, Floats, Floats],
    y: Floats,
    H: Floats,
    first: int,
    means: Floats,
    covs: Floats,
) -> Flags:
    """Fill in each member's state after the last row. Returns whether its diffuse rows end exactly there."""
    Fs, cs, Qs, Rs, x0s, P0s, flags = system
    m, (n, sensors) = len(flags), y.shape
    predicted, S, gain = np.empty((n, sensors)), np.empty((n, sensors)), np.empty((n, sensors, m))
    mean, var, alike = np.empty((n, m)), np.empty((n, m)), np.empty(len(means), dtype=np.bool_)
    no_steps = np.empty((0, m, m)), np.empty((0, m, m)), np.empty(0, dtype=np.int64)
    for i in range(len(means)):
        own = _member(Fs, i), _member(cs, i), _member(Qs, i), _member(Rs, i), _member(x0s, i), _member(P0s, i), flags
        # The flags stand in for a size token: the kernel for any size serves, since the rows are so few.
        alike[i] = forward(flags, own, y, H, first, 0.0, (predicted, S, gain, mean, var, covs[i]), no_steps) == n
        for j in range(m):
            means[i, j, 0] = mean[n - 1, j]
    return alike
