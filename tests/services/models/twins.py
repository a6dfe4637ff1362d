"""The statsmodels twin of a view."""

import numpy as np

from tests import oracles

SHAPES = ("equal", "separate", "kinematic")
RETURNS = {"transform": "log-return", "every": "row"}
PAIR = {"series": "CVX", "against": "XOM", "last": 300, **RETURNS}


def numbers(values):
    return np.array(values, dtype=float)


def prepared(api, view, series="series"):
    """The rows that a view's series gives, whatever the model makes of them."""
    chosen = {name: view[name] for name in ("start", "end", "last", "every", "transform", "gaps") if name in view}
    return numbers(api.get("trend/run", series=view[series], order=1, q=1, r=1, **chosen)["observed"])


def oracle_for(api, model, view, rows=None, ahead=0):
    """On the first `rows` rows, with `ahead` empty ones after them."""
    y = prepared(api, view)
    n_train = int(0.8 * len(y))
    y = np.append(y[:rows], np.full(ahead, np.nan))
    if model == "trend":
        return oracles.trend(y, **{name: view[name] for name in ("order", "shape", "sensor") if name in view})
    if model == "adaptive-ar":
        return oracles.adaptive_ar(y, n_train, view["order"])
    if model == "beta":
        return oracles.beta(y, prepared(api, view, "against")[: len(y)], n_train, view["intercept"])
    return oracles.constant_return(y, n_train) if model == "constant-return" else oracles.mean_reverting(y)
