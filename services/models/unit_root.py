"""Does a series revert at all? At a unit root the likelihood ratio is not χ², so Dickey and Fuller's test decides."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from services.arrays import Floats
from services.models.tools import known
from services.runtime.cache import remember
from services.series.sample import Sample

_CRITICAL = (-2.86154, -2.8903, -4.234, -40.040)  # 5% with a constant, in powers of 1/N: MacKinnon (2010), table 2.


@dataclass(frozen=True)
class UnitRoot:
    statistic: float = math.nan
    critical: float = math.nan
    lags: int = 0

    @property
    def reverts(self) -> bool:
        return self.statistic < self.critical


def unit_root(sample: Sample) -> UnitRoot:
    """On the training rows."""
    return remember(("unit root", sample.key), lambda: dickey_fuller(known(sample.y[: sample.n_train])))


def dickey_fuller(y: Floats) -> UnitRoot:
    """The augmented test with a constant. AIC chooses the lags, up to Schwert's 12 (N/100)^¼."""
    most = min(math.ceil(12 * (len(y) / 100) ** 0.25), len(y) // 2 - 2)
    if most < 0 or not np.diff(y).std():
        return UnitRoot()
    y = (y - y.mean()) / np.diff(y).std()
    try:
        # Each further column takes its own square off the residual sum, so one factor serves all the lags.
        last, rows = _factor(y, most)[-1], len(y) - 1 - most
        left = np.cumsum(last[::-1] ** 2)[::-1][2:]
        lags = int(np.argmin(rows * np.log(left) + 2 * np.arange(most + 1)))
        order = [0, *range(2, lags + 2), 1, lags + 2]  # The level last, so that its t stands in the factor.
        last, rows = _factor(y, lags, order)[-1], len(y) - 1 - lags
    except linalg.LinAlgError:
        return UnitRoot()
    statistic = float(last[-2] / last[-1] * math.sqrt(rows - lags - 2))
    return UnitRoot(statistic, float(np.polyval(_CRITICAL[::-1], 1 / rows)), lags)


def _factor(y: Floats, lags: int, order: list[int] | None = None) -> Floats:
    """Cholesky's, of the products of a constant, the level, the earlier changes, and the change."""
    d, n = np.diff(y), len(y) - 1
    changes = [d[lags - k : n - k] for k in range(lags + 1)]
    firsts = [np.ones(n - lags), y[lags:-1]]
    products = np.empty((lags + 3, lags + 3))
    for i, column in enumerate([*firsts, changes[0]]):
        products[i] = products[:, i] = [np.einsum("i,i", column, other) for other in (*firsts, *changes)]
    head, tail = d[:lags][::-1], d[n - lags :][::-1]
    for k in range(lags):  # One lag further back, a sum gains a row at its start and loses one at its end.
        products[k + 3, 3:] = products[k + 2, 2:-1] + head[k] * head - tail[k] * tail
    columns = np.array([0, 1, *range(3, lags + 3), 2])[order or slice(None)]
    products = products[np.ix_(columns, columns)]
    return np.asarray(linalg.cholesky(products + np.diag(1e-13 * products.diagonal()), lower=True))
