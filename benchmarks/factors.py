"""Factors: the fit and the surface beside statsmodels, how often the drift test errs, and the industries' errors."""

import warnings
from collections.abc import Iterator

import numpy as np

from benchmarks.cases import Fitter, Row, one_core, timed
from services.inference.fit import resolve
from services.inference.problem import pose
from services.inference.sampling import sample_for
from services.inference.shown_surface import shown_surface
from services.inference.surface import axes_of
from services.models.factors import MODEL, factors_of
from services.runtime.cache import forget
from services.series.catalogue import FRENCH
from services.series.library import Library
from services.studies.factors import STUDY, analysis, drift, regressions
from tests import oracles
from tests.markets import fund

INDUSTRIES = FRENCH[5:]
FIVE = "FF-MKT,FF-SMB,FF-HML,FF-MOM,FF-OTHER"
DRAWS = 2000
NULLS = (
    (36, 3, False),
    (60, 3, False),
    (60, 12, False),
    (240, 5, False),
    (60, 3, True),
    (240, 5, True),
    (600, 1, True),
)


def _speeds(series: str) -> tuple[float, float]:
    view = STUDY.view({"series": series, "factors": FIVE})
    problem = pose(MODEL, sample_for(MODEL, view, Library()), view.values)
    n_train = problem.sample.n_train
    peer = oracles.factors(problem.sample.y[:n_train], factors_of(problem.sample)[1][:n_train])
    peer.ssm.filter_univariate = False
    forget()
    ours, (_, fit) = timed(resolve, problem, view.values)
    with warnings.catch_warnings(action="ignore"):
        fitter = Fitter(peer, problem, ["q", "r"])
        theirs, found = timed(fitter.fit, disp=False, return_params=True)
    assert fit and fit.loglik > peer.loglik(**fitter.values(found)) - 1e-5

    run = STUDY.compute(view, Library())
    assert run.best and run.intervals
    with one_core():
        seconds, scene = timed(shown_surface, run, axes_of(run), False, patient=True)
        assert scene
        cells = list(np.ndindex(scene.drop.shape))[::13]
        loop, values = timed(lambda: [peer.loglik(q=scene.x[i], r=scene.y[j]) for j, i in cells])
    np.testing.assert_allclose([scene.top - scene.drop[cell] for cell in cells], values, rtol=1e-7)
    return theirs / ours, loop * scene.drop.size / len(cells) / seconds


def _share_drifted(rows: int, count: int, wild: bool, step: float = 0.0, draws: int = DRAWS) -> float:
    found = 0
    for seed in range(draws):
        y, f = fund(seed, rows, count, step, wild=wild)
        X = np.column_stack([np.ones(rows), f])
        found += drift.drift(X, regressions.least_squares(y.to_numpy(), X)).p_value <= 0.05
    return 100 * found / draws


def measure() -> Iterator[Row]:
    _speeds("FF-UTILS")  # First calls load code on both sides.
    fit, surface = np.median([_speeds(series) for series in INDUSTRIES[:-1]], axis=0)
    yield "Fit on five factors: times faster than statsmodels", fit, "at least 10"
    yield "The page's surface, likewise", surface, "at least 50"
    for rows, count, wild in NULLS:
        what = f"{rows} months, {count} factors{', wild noise' * wild}"
        yield f"“Drifted” with fixed exposures, in %: {what}", _share_drifted(rows, count, wild), "at most 7"
    for step in (0.02, 0.05):
        yield f"… with steps of {step} a month: 240 months, 3 factors", _share_drifted(240, 3, False, step, 300), "none"
    errors = [analysis.rmse(STUDY.compute(STUDY.view({"series": series}), Library())) for series in INDUSTRIES]
    for rival in ("rolling", "fixed"):
        ratios = np.array([(each["filter"] / each[rival]) ** 2 for each in errors])
        yield f"Twelve industries: median test MSE over the {rival} regression's", float(np.median(ratios)), "none"
        yield "… and on how many it is lower", int((ratios < 1).sum()), "none"
