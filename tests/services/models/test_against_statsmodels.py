"""Each linear model, through the API, on series and parameters that no preset uses."""

import numpy as np
import pytest

from tests import oracles
from tests.services.models.twins import PAIR, RETURNS, SHAPES, numbers, oracle_for, prepared
from tests.systems import close

NOISE = {"q": 0.3, "q_velocity": 0.02, "q_acceleration": 0.004, "r": 0.7, "r_velocity": 1.9}
TRENDS = [(order, sensor) for order in (1, 2, 3) for sensor in ("level", "velocity", "both")[: 1 if order == 1 else 3]]


def assert_agrees(api, model, view, params):
    run = api.get(f"{model}/run", **view, **params)
    ahead = 10 if model in ("trend", "constant-return", "mean-reverting") else 0
    oracle = oracle_for(api, model, view, ahead=ahead)
    want, skipped = oracle.smoothed(**params), oracle.skipped
    end, opening = run["n"] - skipped, skipped + want["diffuse"]
    rows, seen = slice(want["diffuse"], end), ~np.isnan(oracle.endog[want["diffuse"] : end, 0])

    assert run["predicted"][:opening] == [None] * opening
    for name in ("predicted", "predicted_var"):
        close(numbers(run[name][opening:])[seen], want[name][rows][seen], 1e-7)
    for i, state in enumerate(run["states"].values()):
        for name in ("filtered", "filtered_var"):
            close(state[name][opening:], want[name][rows, i], 1e-7, floor=1e-12 * ("var" in name))
        close(numbers(state["gain"][opening:])[seen], want["gain"][rows, i][seen], 1e-7)
        close(state["smoothed"][skipped:], want["smoothed"][:end, i], 1e-7)
        # In the first rows statsmodels' smoothed variances lose digits; the engine's tests have a dense solve for them.
        close(state["smoothed_var"][skipped + 30 :], want["smoothed_var"][30:end, i], 1e-7, floor=1e-12)
    assert run["loglik"]["all"] == pytest.approx(want["loglik"].sum(), rel=1e-7)
    assert run["loglik"]["train"] == pytest.approx(want["loglik"][: run["n_train"] - skipped].sum(), rel=1e-7)
    if ahead:
        close(run["forecast"]["mean"], want["predicted"][end:], 1e-7)
        close(run["forecast"]["var"], want["predicted_var"][end:], 1e-7)


@pytest.mark.parametrize("start", [{}, {"p0": 4.0}, {"p0": 0.0, "x0": 40.0}], ids=["diffuse", "guess", "sure"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("order", "sensor"), TRENDS)
def test_trend(api, order, sensor, shape, start):
    view = {"series": "WTI", "last": 300, "gaps": "predict", "transform": "none"}
    assert_agrees(api, "trend", view | {"order": order, "shape": shape, "sensor": sensor}, NOISE | start)


@pytest.mark.parametrize("edge", [{"q": 0.0}, {"r": 0.0}])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_trend_on_an_edge(api, order, edge):
    assert_agrees(api, "trend", {"series": "JNJ", "last": 150, "order": order}, {"q": 0.5, "r": 2.0} | edge)


@pytest.mark.parametrize("params", [{}, {"alpha": 0.0, "p0": 0.2}, {"alpha": 2e-5, "r": 3e-4, "p0": 0.0}])
@pytest.mark.parametrize("order", [1, 2, 4, 12])
def test_adaptive_ar(api, order, params):
    view = {"series": "WTI", "last": 600, "every": "row", "gaps": "predict", "transform": "log-return"}
    assert_agrees(api, "adaptive-ar", view | {"order": order}, params)


def test_adaptive_ar_on_prices(api):
    assert_agrees(api, "adaptive-ar", {"series": "PFE", "every": "month", "order": 5}, {"alpha": 1e-4, "p0": 0.01})


@pytest.mark.parametrize("params", [{}, {"q": 1e-7}, {"q": 2e-5, "r": 1e-3}])
def test_constant_return(api, params):
    assert_agrees(api, "constant-return", {"series": "HD", "last": 500, "transform": "linear-return"}, params)


@pytest.mark.parametrize("alpha", [1e-3, 0.3, 1.0, 1.9])
@pytest.mark.parametrize("r", [0.0, 0.002])
def test_mean_reverting(api, alpha, r):
    view = {"series": "VIX", "last": 400, "gaps": "predict", "transform": "log"}
    assert_agrees(api, "mean-reverting", view, {"alpha": alpha, "mu": 2.6, "q": 0.006, "r": r})


@pytest.mark.parametrize("params", [{"q": 0.0}, {"q": 3e-3}, {"q": 50.0, "p0": 0.5}])
@pytest.mark.parametrize("intercept", ["fixed", "drifting"])
def test_beta(api, intercept, params):
    view = {"series": "BAC", "against": "JPM", "last": 500, "transform": "log-return", "intercept": intercept}
    assert_agrees(api, "beta", view, {"r": 1e-4} | params)


SURFACES = [
    ("trend", {"series": "MRK", "last": 200, "order": 1}, {}, "q", "r"),
    ("trend", {"series": "MRK", "last": 200, "order": 3, "shape": "kinematic"}, {}, "r", "q"),
    ("trend", {"series": "MRK", "last": 200, "order": 2}, {"p0": 3.0}, "q", "r"),
    ("trend", {"series": "MRK", "last": 200, "shape": "separate"}, {"r": 0.1}, "q", "q_velocity"),
    ("trend", {"series": "MRK", "last": 200, "sensor": "both"}, {"q": 0.1}, "r_velocity", "r"),
    ("adaptive-ar", {"series": "GE", "last": 200, "order": 6, **RETURNS}, {}, "alpha", "r"),
    ("constant-return", {"series": "GE", "last": 200, **RETURNS}, {}, "q", "r"),
    ("mean-reverting", {"series": "GE", "last": 200, **RETURNS}, {"q": 4e-4, "r": 1e-4}, "alpha", "mu"),
    ("mean-reverting", {"series": "GE", "last": 200, **RETURNS}, {"alpha": 0.4, "mu": 1e-3}, "q", "r"),
    ("beta", PAIR | {"intercept": "fixed"}, {}, "q", "r"),
    ("beta", PAIR | {"intercept": "drifting"}, {"r": 1e-4}, "q", "q_alpha"),
]


@pytest.mark.parametrize(("model", "view", "held", "x", "y"), SURFACES)
def test_each_cell_of_a_surface_is_the_training_likelihood(api, model, view, held, x, y):
    surface = api.get(f"{model}/surface", x=x, y=y, size=7, **view, **held)
    oracle = oracle_for(api, model, view, int(0.8 * len(prepared(api, view))))
    want = [[oracle.loglik(**held, **{x: across, y: up}) for across in surface["x"]] for up in surface["y"]]
    np.testing.assert_allclose(surface["loglik"], want, rtol=1e-7)


def test_a_surface_has_the_ends_that_were_asked_for(api):
    view = {"series": "NILE", "order": 1, "train": 1, "size": 4, "x_min": 1, "x_max": 1e3, "y_min": 2, "y_max": 16}
    surface, oracle = api.get("trend/surface", **view), oracles.trend(prepared(api, view), 1)
    assert surface["x"] == pytest.approx([1, 10, 100, 1000], rel=1e-12)
    assert surface["y"] == pytest.approx([2, 4, 8, 16], rel=1e-12)
    assert surface["loglik"][1][2] == pytest.approx(oracle.loglik(q=100, r=4), rel=1e-7)
