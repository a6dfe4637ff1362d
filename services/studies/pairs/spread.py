"""A pair's spread on the training rows: its hedge, how fast it closes, and whether it closes at all."""

import math
from dataclasses import dataclass

from services.judging.cointegration import half_life
from services.studies.pairs import against_walk, reverting
from services.studies.pairs.backtest import Backtest


@dataclass(frozen=True)
class Spread:
    """The model's own with `method=reverting`, and else that of least squares. NaN is what is undefined."""

    beta: float
    half_life: float
    statistic: float  # Engle and Granger's.
    p_value: float
    share: float = math.nan
    walk_p_value: float = math.nan


def spread(result: Backtest) -> Spread:
    p, fixed = result.run.params, result.cointegration
    if p.method != "reverting":
        return Spread(fixed.line.beta, fixed.half_life, fixed.statistic, fixed.p_value)
    rows = half_life(p.rho) if p.q_spread else math.nan
    return Spread(p.beta, rows, fixed.statistic, fixed.p_value, reverting.share(p), against_walk.p_value(result.logs))
