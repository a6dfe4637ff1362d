"""The screen of 36 exchange rates of 7,000 rows, beside statsmodels fitting and testing them one by one."""

import time
import warnings

import numpy as np
from statsmodels.tsa.statespace.structural import UnobservedComponents

from services.arrays import Floats
from services.inference.run import run
from services.runtime.cache import forget
from services.series import catalogue
from services.series.library import Library
from services.studies.screen import STUDY
from services.studies.screen.plan import Plan, plan
from services.studies.screen.rows import Row, screen

ROWS = 7000
# Our view, and statsmodels' name for the same model.
MODELS = {"local level": "order=1", "local linear trend": "order=2&shape=separate"}


def _ours(chosen: Plan, rounds: int = 3) -> tuple[float, list[Row]]:
    best = float("inf")
    for _ in range(rounds):
        forget()
        start = time.perf_counter()
        rows = screen(chosen, Library())
        best = min(best, time.perf_counter() - start)
    return best, rows


def _peer(y: Floats, name: str) -> UnobservedComponents:
    return UnobservedComponents(y, name, use_exact_diffuse=True)


def _theirs(prices: list[Floats], name: str) -> tuple[float, list[Floats]]:
    """As it comes, with its steady-state shortcut on, and with no standard errors or smoothing that we do not do."""
    start, fitted = time.perf_counter(), []
    for y in prices:
        model = _peer(np.log(y), name)
        fitted.append(model.fit(disp=False, return_params=True))
        result = model.filter(fitted[-1], cov_type="none")
        result.test_serial_correlation("ljungbox", lags=20)
        result.test_normality("jarquebera")
    return time.perf_counter() - start, fitted


def _check(chosen: Plan, row: Row, y: Floats, name: str, theirs: Floats) -> None:
    """By statsmodels' own exact likelihood, our fit is as good as its fit or better, and our likelihood is right."""
    model = _peer(np.log(y), name)
    model.ssm.tolerance = 0
    ours = [row.params[each] for each in ("r", "q", "q_velocity") if each in row.params]
    at_ours, at_theirs = (model.loglikeobs(np.array(params))[model.k_states :].sum() for params in (ours, theirs))
    claimed = run(chosen.model, chosen.view_of(row.series), Library()).loglik_train
    if abs(claimed - at_ours) > 1e-4 or at_ours < at_theirs - 1e-4:
        raise AssertionError(f"{row.series}: we claim {claimed}; statsmodels gives {at_ours}, and reaches {at_theirs}.")


def measure() -> list[tuple[str, float, str]]:
    """What was measured, the figure, and its target."""
    results = []
    for name, query in MODELS.items():
        chosen = plan(STUDY.view(f"group=fx&transform=log&last={ROWS}&train=1&{query}"), Library())
        prices = [y[~np.isnan(y)][-ROWS:] for y in (catalogue.bundled(series).values for series in chosen.series)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Its optimiser often says that it did not converge.
            _theirs(prices[:1], name)
            theirs, fitted = _theirs(prices, name)
            ours, rows = _ours(chosen)
            for row, y, params in zip(rows, prices, fitted, strict=True):
                _check(chosen, row, y, name, params)
        what = f"Screen of {len(rows)} series of {ROWS:,} rows, {name}"
        results += [
            (f"{what}: times faster than statsmodels", theirs / ours, "at least 20"),
            (f"{what}, in s", ours, "none"),
        ]
    return results


if __name__ == "__main__":
    for what, figure, target in measure():
        print(f"{what}: {figure:.2f} (target: {target})")
