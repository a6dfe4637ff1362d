"""Engle and Granger's test: does the gap between two log prices close, with a fixed hedge?"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from services.arrays import Floats
from services.engine.spreads import engle_granger
from services.models.regression import Line, least_squares

FEWEST_ROWS = 6
# MacKinnon (1994), for two series and a constant: the Normal quantile of p, in falling powers of the statistic.
_SMALL, _LARGE = (0.039796, 1.5012, 2.92), (-0.042377, -0.29198, 0.64695, 2.1945)
_LOWEST, _BETWEEN, _HIGHEST = -18.86, -2.62, 0.92


@dataclass(frozen=True)
class Cointegration:
    line: Line
    statistic: float
    p_value: float
    half_life: float  # In rows. NaN if the gap does not shrink.


def p_values(statistics: Floats) -> Floats:
    inside = np.clip(statistics, _LOWEST, _HIGHEST)
    p = special.ndtr(np.where(inside <= _BETWEEN, np.polyval(_SMALL, inside), np.polyval(_LARGE, inside)))
    return np.where(statistics < _LOWEST, 0, np.where(statistics > _HIGHEST, 1, p))


def q_values(p: Floats) -> Floats:
    """Benjamini and Hochberg's, of p-values in rising order."""
    return np.minimum.accumulate((p * len(p) / np.arange(1, len(p) + 1))[::-1])[::-1]


def half_life(kept: float) -> float:
    """Of a gap of which this share is left after each row."""
    return math.nan if not kept < 1 else math.log(0.5) / math.log(kept) if kept > 0 else 0.0


def cointegration(logs: Floats) -> Cointegration:
    """Of the first series on the second, on the rows that both have."""
    logs = np.ascontiguousarray(logs[:, ~np.isnan(logs.sum(axis=0))])
    line, found = least_squares(*logs), np.full((2, 1, 2), np.nan)
    engle_granger(logs, 0, FEWEST_ROWS, found)
    gap = logs[0] - line.alpha - line.beta * logs[1]
    kept = float(gap[1:] @ gap[:-1] / (gap[:-1] @ gap[:-1]))
    return Cointegration(line, float(found[0, 0, 1]), float(p_values(found[0, 0])[1]), half_life(kept))
