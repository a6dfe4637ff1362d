"""The Lasso's and LagLasso's weights at every λ, and the cross-validation that picks one.

The objective is scikit-learn's: ‖y − b − X w‖² / 2n + λ ‖w‖₁, on standardised columns.
"""

import sys
import warnings
from dataclasses import dataclass

import numpy as np

from services.arrays import Floats, Ints
from services.runtime.effort import reserve, spare

FOLDS = 5
COPY = 1e-9  # Columns whose correlation is this near ±1 would throw the solver off its path, so only the first is used.
SHORTEST = 1e-5  # The path ends at this share of its first λ. Further down, collinear columns make it noise.


@dataclass(frozen=True, eq=False)
class Path:
    """The weights are piecewise linear in λ, so their values at the `knots` give them all exactly."""

    knots: Floats  # Falling.
    weights: Floats  # (knots, predictors), for one standard deviation of each.
    centre: Floats
    spread: Floats
    intercept: float

    def at(self, lambdas: Floats) -> Floats:
        """(lambdas, predictors)."""
        place = np.interp(-lambdas, -self.knots, np.arange(len(self.knots)))
        above, share = place.astype(int), (place % 1)[:, None]
        return (1 - share) * self.weights[above] + share * self.weights[np.minimum(above + 1, len(self.knots) - 1)]

    def standardised(self, X: Floats) -> Floats:
        """An empty cell takes the mean, and so adds nothing to a prediction."""
        return np.nan_to_num((X - self.centre) / self.spread, copy=False)

    def errors(self, X: Floats, y: Floats, lambdas: Floats) -> Floats:
        """The mean squared error on these rows at each λ."""
        Z, y, W = self.standardised(X), y - self.intercept, self.at(lambdas)
        # ‖y − Z w‖² = yᵀy − 2 wᵀZᵀy + wᵀZᵀZ w, which spares a prediction for each row and λ.
        return np.maximum(y @ y - 2 * W @ (y @ Z) + (W @ (Z.T @ Z) * W).sum(axis=1), 0) / len(y)


def lasso_path(X: Floats, y: Floats, groups: Ints | None = None) -> Path:
    """With `groups`, LagLasso: the first column of a group to enter bars the group's others."""
    known = np.maximum((~np.isnan(X)).sum(axis=0), 1)
    centre = np.nansum(X, axis=0) / known
    Z = np.nan_to_num(X - centre, copy=False)
    spread = np.sqrt((Z * Z).sum(axis=0) / known)
    allowed = spread > 1e-9 * np.abs(centre)
    spread[~allowed] = np.inf  # A column that is constant here must not move a later prediction.
    Z /= spread
    gram, pull = Z.T @ Z, (y - y.mean()) @ Z
    # The solver's tolerances are absolute, so it works in units of the first λ, times 1,000.
    unit = float(np.abs(pull).max()) / len(y) / 1e3
    if not unit:
        return Path(np.zeros(1), np.zeros((1, len(spread))), centre, spread, float(y.mean()))
    copies = np.triu(np.abs(gram) > (1 - COPY) * np.sqrt(np.outer(gram.diagonal(), gram.diagonal())), 1)
    while True:
        columns = np.flatnonzero(allowed & ~copies[allowed].any(axis=0))
        # Barred columns had not entered yet, so the path down to here is the same without them: solve again.
        knots, weights = _solve(gram, pull / unit, len(y), columns, groups)
        barred = None if groups is None else _barred(weights, groups)
        if barred is None:
            return Path(knots * unit, weights * unit, centre, spread, float(y.mean()))
        allowed[barred] = False


def _make_room_for_the_library() -> None:
    """It brings pandas and Arrow along. A small server has no room for them beside a compiler."""
    if "sklearn" not in sys.modules:
        reserve(min(100 * 2**20, spare()), "scikit-learn", "Use another page")


def _solve(gram: Floats, pull: Floats, rows: int, columns: Ints, groups: Ints | None) -> tuple[Floats, Floats]:
    _make_room_for_the_library()
    from sklearn.exceptions import ConvergenceWarning  # Slow to import, and only this page needs it.
    from sklearn.linear_model import lars_path_gram

    # With no more steps than this, either the path is complete or two columns of a group are in it.
    steps = 8 * len(columns) + 100
    tries = [steps] if groups is None else [len(np.unique(groups[columns])) + 1, steps]
    for most in tries:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # At the end, where the columns outnumber the rows.
            knots, _, found = lars_path_gram(
                pull[columns], gram[np.ix_(columns, columns)], n_samples=rows, method="lasso", max_iter=most,
                alpha_min=1e3 * SHORTEST,
            )  # fmt: skip
        weights = np.zeros((len(knots), len(pull)))
        weights[:, columns] = found.T
        if len(knots) <= most or (groups is not None and _barred(weights, groups) is not None):
            break
    weights[np.abs(weights) < 1e-9] = 0.0  # What rounding leaves of a weight that has dropped out.
    return np.minimum.accumulate(knots), weights


def _barred(weights: Floats, groups: Ints) -> Ints | None:
    """If two columns of a group enter this path, all those that are barred by then."""
    entered = np.flatnonzero(weights.any(axis=0))
    first: dict[int, int] = {}
    for column in entered[np.argsort((weights[:, entered] != 0).argmax(axis=0), kind="stable")]:
        if groups[column] in first:
            return np.setdiff1d(np.flatnonzero(np.isin(groups, list(first))), list(first.values()))
        first[groups[column]] = column
    return None


def cross_validate(X: Floats, y: Floats, groups: Ints | None, lambdas: Floats) -> tuple[Floats, Floats]:
    """The mean error at each λ and its standard error. A fold scales, picks lags and fits on earlier rows only."""
    _make_room_for_the_library()
    from sklearn.model_selection import TimeSeriesSplit

    errors = np.array(
        [
            lasso_path(X[past], y[past], groups).errors(X[ahead], y[ahead], lambdas)
            for past, ahead in TimeSeriesSplit(FOLDS).split(X)
        ]
    )
    unit = errors.max() or 1.0  # The variance of squares would overflow in large units.
    return errors.mean(axis=0), unit * (errors / unit).std(axis=0, ddof=1) / FOLDS**0.5
