"""Filter, smooth, forecast and draw from one system."""

from dataclasses import dataclass

import numpy as np

from services.arrays import Flags, Floats
from services.engine import square_root
from services.engine.system import Arrays, Measurements, size_token
from services.runtime.lazy import cached_property

LOG_2PI = float(np.log(2 * np.pi))


@dataclass(frozen=True, eq=False)
class Filtered:
    """NaN is what is undefined: before the first row, in the diffuse steps, or for want of an observation."""

    y: Floats  # (rows, sensors)
    predicted: Floats  # (rows, sensors), one step ahead
    predicted_var: Floats  # (rows, sensors)
    gain: Floats  # (rows, sensors, states)
    mean: Floats  # (rows, states)
    var: Floats  # (rows, states)
    last_cov: Floats  # (states, states)
    scored_from: int  # The first row after the diffuse ones; −1 if they never end.
    smoothed: Floats | None = None  # (rows, states)
    smoothed_var: Floats | None = None

    @cached_property
    def innovations(self) -> Floats:
        return self.y - self.predicted

    @cached_property
    def scored(self) -> Flags:
        return ~np.isnan(self.innovations)

    def sums(self, start: int = 0, stop: int | None = None) -> tuple[float, float, int]:
        """Σ log S, Σ z² and their count, over the scored rows of a span."""
        rows = slice(max(start, self.scored_from), stop)
        e, S, scored = self.innovations[rows].ravel(), self.predicted_var[rows].ravel(), self.scored[rows].ravel()
        if not scored.all():
            e, S = e[scored], S[scored]
        if not len(S):
            return 0.0, 0.0, 0
        if not 0 < S.min() <= S.max() < np.inf:  # The system calls an observation impossible.
            return 0.0, np.inf, len(S)
        with np.errstate(over="ignore"):
            return float(np.log(S).sum()), float((e * e / S).sum()), len(S)

    def loglik(self, start: int = 0, stop: int | None = None) -> float:
        log_S, squares, count = self.sums(start, stop)
        return -0.5 * (count * LOG_2PI + log_S + squares)


def run_filter(system: Arrays, data: Measurements, *, smooth: bool = False, robust: float = 0.0) -> Filtered:
    """Filter every row. With `robust` = c, an update's R grows by e²/c², so one bad tick barely moves the state."""
    (n, sensors), m = data.y.shape, data.states
    size, first, kept = size_token(m), min(data.first, n), n if smooth else 0
    predicted, S, gain = np.empty((n, sensors)), np.empty((n, sensors)), np.empty((n, sensors, m))
    mean, var, last_cov = np.empty((n, m)), np.empty((n, m)), np.empty((m, m))
    steps = np.empty((kept, m, m)), np.empty((kept, m, m)), np.empty(kept, dtype=np.int64)
    results = predicted, S, gain, mean, var, last_cov
    scored_from = square_root.forward(size, tuple(system), data.y, data.H, first, float(robust), results, steps)

    smoothed = smoothed_var = None
    if smooth:
        smoothed, smoothed_var = np.empty((n, m)), np.empty((n, m))
        square_root.backward(size, system.F[0], system.c[0], first, mean, last_cov, steps, smoothed, smoothed_var)
        smoothed[:first] = smoothed_var[:first] = np.nan
    for result in results[:5]:
        result[:first] = np.nan
    opening = slice(first, scored_from if scored_from >= 0 else n)
    unknown = np.isinf(var[opening])
    mean[opening][unknown] = var[opening][unknown] = np.nan
    gain[opening].transpose(0, 2, 1)[unknown] = np.nan
    return Filtered(data.y, predicted, S, gain, mean, var, last_cov, scored_from, smoothed, smoothed_var)


def forecast_states(system: Arrays, mean: Floats, cov: Floats, steps: int) -> tuple[Floats, Floats]:
    """The state's means (steps, states) and covariances (steps, states, states) with no further observation."""
    F, c, Q = system.F[0], system.c[0, :, 0], system.Q[0]
    means, covs = np.empty((steps, len(mean))), np.empty((steps, *cov.shape))
    for step in range(steps):
        means[step] = mean = F @ mean + c
        covs[step] = cov = F @ cov @ F.T + Q
    return means, covs


def draw_states(system: Arrays, start: Floats, shocks: Floats) -> Floats:
    """The states that follow `start` (…, states), given standard normal `shocks` (steps, …, states)."""
    F, c = system.F[0], system.c[0, :, 0]
    states = shocks @ root(system.Q[0]).T + c
    for step in range(len(states)):
        states[step] = start = states[step] + start @ F.T
    return states


def root(cov: Floats) -> Floats:
    """The lower triangular G with G Gᵀ = cov, which may be singular. It is unique, so a seed's draw is too."""
    G, rest = np.zeros_like(cov), cov.copy()
    for j in range(len(cov)):
        if rest[j, j] > 1e-14 * cov[j, j]:
            G[j:, j] = rest[j:, j] / np.sqrt(rest[j, j])
            rest -= np.outer(G[:, j], G[:, j])
    return G
