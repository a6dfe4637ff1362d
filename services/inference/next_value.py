"""The rows to come: a forecast with adaptive bands, and the next value in the series' own units."""

from dataclasses import dataclass, replace

import numpy as np

from services.arrays import Floats
from services.inference.bands import Bands, reach, simulated
from services.models.forecast import Forecast
from services.series.growth import as_returns
from services.series.sample import Sample

DRAWS, MOST_PATHS, FEWEST_PATHS = 1_000_000, 4000, 100
MOST_IN_A_MATRIX = 250  # Steps. Beyond, a convolution is quicker by Fourier's way.


@dataclass(frozen=True)
class Next:
    """The next row's median and its 95% band."""

    value: float
    low: float
    high: float


def rescaled(ahead: Forecast, var: Floats) -> Forecast:
    """With other variances, and the sampled paths stretched to match."""
    mean, stretch = ahead.mean[:, None], np.sqrt(np.where(ahead.var > 0, var / ahead.var, 1.0))[:, None]
    return replace(ahead, var=var, paths=None if ahead.paths is None else mean + (ahead.paths - mean) * stretch)


def paths_for(steps: int) -> int:
    return min(max(DRAWS // steps, FEWEST_PATHS), MOST_PATHS)


def widened(ahead: Forecast, bands: Bands) -> Forecast:
    """The first step is exact. Later ones come from simulating the bands.

    An error k rows ahead is a weighted sum of the k surprises to come. In the steady state, the squared weights are
    the steps by which the plain forecast's variance grows.
    """
    steps, df = int(np.isfinite(ahead.var).cumprod().sum()), bands.law.df
    var, reaches = np.full(len(ahead.var), np.nan), np.full(len(ahead.var), reach(0.95, df))
    if steps > 1:
        shares = np.maximum(np.diff(ahead.var[:steps], prepend=0), 0)
        v, errors = simulated(bands, steps, paths_for(len(var)))
        var[:steps] = np.convolve(shares, v.mean(axis=1))[:steps]
        misses = np.abs(_convolved(np.sqrt(shares), np.sqrt(v) * errors))
        rank = round(0.95 * misses.shape[1])
        reaches[1:steps] = (np.partition(misses, rank)[:, rank] / np.sqrt(var[:steps]))[1:]
    var[:1] = ahead.var[:1] * bands.v[-1]
    return replace(rescaled(ahead, var), reach=reaches)


def _convolved(weights: Floats, values: Floats) -> Floats:
    n = len(weights)
    if n <= MOST_IN_A_MATRIX:
        return np.asarray(np.tril(weights[np.subtract.outer(range(n), range(n))]) @ values)
    return np.fft.irfft(np.fft.rfft(weights, 2 * n)[:, None] * np.fft.rfft(values, 2 * n, axis=0), axis=0)[:n]


def in_own_units(ahead: Forecast, sample: Sample, changes: bool) -> Next:
    """A price for prices, and a return for a file of returns. `changes`: the forecast is of the row-to-row change."""
    values = np.array([part[0] for part in (ahead.mean, *ahead.band)])
    if sample.truth:
        return Next(*values.tolist())
    last, name = sample.levels[0, -1], sample.transform
    values += sample.y[-1] if changes else 0
    if name != "none":
        grown = np.exp(values) if name.startswith("log") else values + (name == "linear-return")
        if sample.holds_returns:
            values = as_returns(grown / (last if name == "log" else 1), sample.kinds[0])
        else:
            values = grown * (1 if name == "log" else last)
    return Next(*values.tolist())
