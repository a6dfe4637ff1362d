"""What a run on factors tells an analyst, beside the regressions that it replaces."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import special

from services.arrays import Floats, Ints
from services.clocks.trading_days import rows_per_year
from services.engine.lagged import lagged_products
from services.inference.run import Run, once_a_run
from services.judging.scores import Duel, duel
from services.runtime.cache import remember
from services.studies.factors import drift, regressions

Part = TypeVar("Part")


@dataclass(frozen=True)
class Alpha:
    """A year's, where the rows have dates; else a row's."""

    value: float
    low: float
    high: float
    p_value: float
    per: str


def _kept(run: Run, name: object, compute: Callable[[], Part]) -> Part:
    """What no slider of the filter changes."""
    return remember(("factors", run.problem.key, name), compute)


def whole_rows(run: Run) -> Ints:
    return _kept(run, "rows", lambda: np.flatnonzero(~np.isnan(run.setup.data.y[:, 0])))


def design(run: Run) -> tuple[Floats, Floats]:
    """y and X, on the rows that have both."""
    rows = whole_rows(run)
    return run.setup.data.y[rows, 0], run.setup.data.H[rows, 0]


def fixed(run: Run) -> regressions.Regression:
    return _kept(run, "fixed", lambda: regressions.least_squares(*design(run)))


def drifted(run: Run) -> drift.Drift:
    return _kept(run, "drift", lambda: drift.drift(design(run)[1], fixed(run)))


def rolling(run: Run) -> Floats:
    """(rows, states). A row with a gap keeps the last coefficients."""

    def compute() -> Floats:
        found = regressions.rolling(*design(run), run.params.window)
        latest = np.searchsorted(whole_rows(run), np.arange(run.sample.n), side="right") - 1
        return np.where(latest[:, None] < 0, np.nan, found[latest])

    return _kept(run, ("rolling", run.params.window), compute)


def per_year(run: Run) -> float | None:
    return _kept(run, "year", lambda: rows_per_year(run.sample.time, run.sample.clock))


@once_a_run
def errors_on_test_rows(run: Run) -> dict[str, Floats]:
    """Each rival knows only earlier rows. All have the same rows, unless the window leaves none."""
    assert run.setup.naive
    start, y = run.sample.n_train, run.observed[run.sample.n_train :]
    by_window = y - np.sum(rolling(run)[start - 1 : -1] * run.setup.data.H[start:, 0], axis=1)
    errors = {"filter": run.innovations[start:], "rolling": by_window, "fixed": y - run.setup.naive[1][start:]}
    known = np.isfinite(errors["filter"]) & (np.isfinite(by_window) | np.isnan(by_window).all())
    return {name: each[known] for name, each in errors.items()}


def rmse(run: Run) -> dict[str, float]:
    return {name: float(np.sqrt(np.mean(e**2))) if len(e) else np.nan for name, e in errors_on_test_rows(run).items()}


@once_a_run
def against_rolling(run: Run) -> Duel | None:
    errors = errors_on_test_rows(run)
    return duel(errors["filter"], errors["rolling"])


@once_a_run
def alpha(run: Run) -> Alpha:
    """The last filtered α. Its variance is scaled to the errors' own size, and to their runs if they come in runs.

    So neither a slider nor a fund's smoothed returns can make it look surer than it is.
    """
    with np.errstate(all="ignore"):
        z = run.plain.innovations[:, 0] / np.sqrt(run.plain.predicted_var[:, 0])
        z = np.clip(z[~np.isnan(z)], -1e50, 1e50)
        lags = min(int(4 * (len(z) / 100) ** (2 / 9)), len(z) - 1)  # Newey and West's rule, and their weights.
        sums = lagged_products(z, lags)
        spread = (sums[0] + max(2 * sums[1:] @ (1 - np.arange(1, lags + 1) / (lags + 1)), 0)) / len(z)
        times = per_year(run) or 1
        value, error = run.filtered.mean[-1, 0] * times, np.sqrt(run.filtered.var[-1, 0] * spread) * times
        reach, p_value = special.stdtrit(len(z), 0.975) * error, 2 * special.stdtr(len(z), -abs(value / error))
    per = "year" if per_year(run) else "row"
    return Alpha(float(value), float(value - reach), float(value + reach), float(p_value), per)


def now(run: Run) -> tuple[Floats, Floats]:
    """The last exposures, and two deviations of each."""
    return run.filtered.mean[-1, 1:], 2 * np.sqrt(run.var[-1, 1:])
