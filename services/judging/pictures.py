"""The numbers behind the pictures of the fit tests."""

import numpy as np
from scipy import special

from services.arrays import Floats
from services.judging.checks import LEVEL


def window_of(rows: int) -> int:
    return int(np.clip(rows // 40, 10, 5000))


def mean_square(z: Floats, window: int) -> tuple[Floats, float, float]:
    """The mean z² of the last `window` scored rows, and its 95% χ² band."""
    scored, result = np.flatnonzero(np.isfinite(z)), np.full(len(z), np.nan)
    sums = np.cumsum(np.append(0.0, np.minimum(np.abs(z[scored]), 1e6) ** 2))
    result[scored[window - 1 :]] = (sums[window:] - sums[:-window]) / window
    low, high = special.chdtri(window, [0.975, 0.025]) / window
    return result, float(low), float(high)


def running_sum(z: Floats) -> tuple[Floats, Floats]:
    """Σ z so far, and its variance under a right model."""
    scored = np.isfinite(z)
    return np.cumsum(np.where(scored, z, 0.0)), np.cumsum(scored, dtype=float)


def mean_and_reach(acf: Floats) -> tuple[float, float]:
    """The mean autocorrelation, and how far from 0 its test lets that be."""
    spread = acf.std(ddof=1) / len(acf) ** 0.5 if len(acf) > 1 else np.nan
    return float(acf.mean()), float(special.stdtrit(len(acf) - 1, 1 - LEVEL / 2) * spread)


def quantiles(z: Floats, most: int = 200) -> tuple[Floats, Floats]:
    """Normal quantiles against those of z, evenly spaced on the Normal's side so that the tails keep their detail."""
    ordered = np.sort(z[np.isfinite(z)])
    n = len(ordered)
    reach = special.ndtri(1 - 0.5 / n)
    ranks = np.unique(np.clip(np.round(special.ndtr(np.linspace(-reach, reach, most)) * n - 0.5), 0, n - 1)).astype(int)
    return special.ndtri((ranks + 0.5) / n), ordered[ranks]


def density(values: Floats, bins: int = 50) -> tuple[Floats, Floats]:
    """A histogram's centres and heights, over all but the farthest 0.2% at each end."""
    values = values[np.isfinite(values)]
    low, high = np.quantile(values, [0.002, 0.998])
    counts, edges = np.histogram(values, min(bins, max(len(values) // 5, 3)), (low, max(high, low + abs(low) * 1e-9)))
    return (edges[1:] + edges[:-1]) / 2, counts / len(values) / np.diff(edges)


def root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.nanmean(values**2)))


def normal_density(x: Floats, sigma: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (x / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi)))
