"""Bands that learn: a second stage that predicts the size of a filter's errors, and gives them fat tails.

It is a score-driven model with a fast and a slow part, after Harvey's Beta-t-EGARCH. services/engine/bands.py has
the recursion.
"""

import math
import threading
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache
from scipy import special

from services.arrays import Floats
from services.engine.bands import WIDEST, follow, slopes
from services.runtime.cache import remember

# The penalty, in log(ν − 2.1), the logits of φ and the logs of κ. It is what makes 250 rows enough.
CENTRE = np.array([0, math.log(3.9), special.logit(0.9), math.log(0.06), 0, special.logit(0.995), math.log(0.025)])
WIDTHS = np.array([1, 0.7, 0.7, 0.5, 0.04, 1, 0.5])
FARTHEST = 5.0  # In widths.
_LOGS, _LOGITS, _FLOOR = [1, 3, 6], [2, 5], np.array([0, 2.1, 0, 0, 0, 0, 0])

_starts: LRUCache[Hashable, Floats] = LRUCache(1000)
_lock = threading.Lock()


class Law(NamedTuple):
    omega: float
    df: float
    phi_fast: float
    kappa_fast: float
    leverage: float
    phi_slow: float
    kappa_slow: float


@dataclass(frozen=True, eq=False)
class Bands:
    law: Law
    v: Floats  # The factor on each row's variance, and last that of the next row.
    fast: float  # a and b after the last row.
    slow: float


def reach(share: float, df: float | None) -> float:
    """The half-width, in standard deviations, of the band that holds this share. `df` is None for a Normal."""
    tail = (1 + share) / 2
    return float(special.ndtri(tail) if df is None else special.stdtrit(df, tail) * math.sqrt(1 - 2 / df))


def log_density(errors: Floats, var: Floats, df: float | None) -> Floats:
    with np.errstate(all="ignore"):
        if df is None:
            return np.asarray(-0.5 * (np.log(2 * np.pi * var) + errors**2 / var))
        return np.asarray(_constant(df) - np.log(var) / 2 - (df + 1) / 2 * np.log1p(errors**2 / ((df - 2) * var)))


def _constant(df: float) -> float:
    return math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(math.pi * (df - 2)) / 2


def learn(z: Floats, family: Hashable | None = None) -> Law | None:
    """From the training rows' z, with NaN in those that do not count. None if they are all 0.

    The fits of one `family` each start where the last one ended, which suits the frames of a drag.
    """
    z = z[np.isfinite(z)]
    if not (largest := float(np.abs(z).max(initial=0))):
        return None
    size = largest * float(np.mean((z / largest) ** 2)) ** 0.5
    with _lock:
        start = np.zeros(7) if family is None else _starts.get(family, np.zeros(7))
    point = _maximum(z / size, start)
    if family is not None:
        with _lock:
            _starts[family] = point
    omega, *rest = _natural(point).tolist()
    return Law(omega + 2 * math.log(size), *rest)


def adapt(z: Floats, law: Law) -> Bands:
    """Each row's factor depends on the earlier rows alone."""
    h, centred = np.empty(len(z) + 1), np.array([0.0, *law[1:]])
    with np.errstate(all="ignore"):
        scaled = np.append(np.clip(z * np.exp(-law.omega / 2), -1e50, 1e50), np.nan)
        *_, fast, slow = follow(scaled, centred, h, np.empty(len(h)))
        return Bands(law, np.exp(h + law.omega), fast, slow)


def simulated(bands: Bands, steps: int, paths: int) -> tuple[Floats, Floats]:
    """The next rows' v, and errors of variance 1, each (steps, paths). The draws are always the same."""
    law, (radii, cosines) = bands.law, remember(("draws", steps, paths), lambda: _draws(steps, paths))
    t = np.sqrt(np.expm1(radii / law.df)) * cosines
    g = (law.df + 1) * t * t / (1 + t * t)
    h, a, b = np.empty((steps, paths)), np.full(paths, bands.fast), np.full(paths, bands.slow)
    for k in range(steps):
        h[k] = a + b
        a = law.phi_fast * a + law.kappa_fast * (g[k] - 1) - law.leverage * np.sign(t[k]) * g[k]
        b = law.phi_slow * b + law.kappa_slow * (g[k] - 1)
    return np.exp(law.omega + np.clip(h, -WIDEST, WIDEST)), t * math.sqrt(law.df - 2)


def _draws(steps: int, paths: int) -> tuple[Floats, Floats]:
    """For Bailey's polar method, with which Student's t bends with ν rather than jumps."""
    uniform = np.random.RandomState(0).random_sample((steps, 2, paths))
    return -2 * np.log1p(-uniform[:, 0]), np.cos(2 * np.pi * uniform[:, 1])


def _natural(point: Floats) -> Floats:
    p = CENTRE + WIDTHS * point
    p[_LOGS], p[_LOGITS] = np.exp(p[_LOGS]), special.expit(p[_LOGITS])
    return np.asarray(p + _FLOOR)


def _maximum(z: Floats, point: Floats) -> Floats:
    """Newton's method within the bounds, in widths from the centre. It ends with about twelve correct digits."""
    n, h, w = len(z), np.empty(len(z)), np.empty(len(z))

    def height(point: Floats) -> tuple[float, float, Floats]:
        p = _natural(point)
        sum_h, logs, *_ = follow(z, p, h, w)
        return n * _constant(p[1]) - (sum_h + (p[1] + 1) * logs + point @ point) / 2, logs, p

    here, logs, p = height(point)
    for _ in range(100):
        gradient, hessian = _derivatives(z, w, logs, p, point)
        free = np.flatnonzero((np.abs(point) < FARTHEST) | (point * gradient < 0))
        if not (len(free) and np.isfinite(hessian).all()):
            break
        # Taking each curvature's size makes the step go uphill on a saddle too.
        curvatures, directions = np.linalg.eigh(hessian[np.ix_(free, free)])
        step = np.zeros(7)
        step[free] = directions @ (gradient[free] @ directions / np.maximum(np.abs(curvatures), 0.05))
        longest = float(np.abs(step).max())
        if longest < 1e-5:
            return np.asarray(np.clip(point + step, -FARTHEST, FARTHEST))
        for stride in min(1, 2 / longest) * 0.4 ** np.arange(20):
            tried = np.clip(point + stride * step, -FARTHEST, FARTHEST)
            there, logs, p = height(tried)
            if there > here - 1e-13 * abs(here):
                break
        else:
            break
        point, here = tried, there
    return point


def _derivatives(z: Floats, w: Floats, logs: float, p: Floats, point: Floats) -> tuple[Floats, Floats]:
    gradient, half = slopes(z, p, w)
    hessian, n, df = half + half.T, len(z), p[1]
    gradient[1] += n / 2 * (special.psi((df + 1) / 2) - special.psi(df / 2) - 1 / (df - 2)) - logs / 2
    hessian[1, 1] += n / 4 * (special.zeta(2, (df + 1) / 2) - special.zeta(2, df / 2) + 2 / (df - 2) ** 2)
    # The chain rule: each number's slope in its coordinate, and that slope's own relative slope.
    slope, bend = np.ones(7), np.zeros(7)
    slope[_LOGS], bend[_LOGS] = (p - _FLOOR)[_LOGS], 1
    slope[_LOGITS], bend[_LOGITS] = (p * (1 - p))[_LOGITS], 1 - 2 * p[_LOGITS]
    slope *= WIDTHS
    gradient *= slope
    return gradient - point, hessian * np.outer(slope, slope) + np.diag(gradient * bend * WIDTHS - 1)
