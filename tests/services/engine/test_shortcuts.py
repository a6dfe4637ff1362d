"""The fast kernels against the scalar square-root filter, where their shortcuts and their limits are."""

import numpy as np
import pytest

from services.engine import root_lanes
from services.engine.filter import run_filter
from services.engine.likelihood import error_sums, likelihood_sums
from services.engine.system import Diffuse, Known, Measurements, System, arrays
from services.inference.run import run
from services.models.registry import MODELS
from services.series.library import Library

TREND = np.array([[1, 1, 0.5], [0, 1, 1], [0, 0, 1]])


def one_by_one(system, data):
    return np.array([run_filter(system.members([i]), data).loglik() for i in range(system.batch)])


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("gaps", [slice(0, 0), slice(700, 720), slice(5, None, 32)])
def test_a_settled_filter_loses_no_accuracy_at_any_scale(order, scale, gaps):
    y = scale * np.cumsum(np.random.default_rng(order).normal(size=3000))
    y[gaps] = np.nan
    data = Measurements.of(y, np.eye(order)[:1])
    q = scale**2 * np.geomspace(1e-12, 1e4, 64).reshape(-1, 1, 1)
    system = arrays(System(F=TREND[:order, :order], Q=q * np.eye(order), R=scale**2, start=Diffuse()), data)
    np.testing.assert_allclose(likelihood_sums(system, data).loglik(), one_by_one(system, data), rtol=1e-10)


@pytest.mark.parametrize("states", [1, 2, 5, 12])
def test_square_root_lanes_agree_with_the_scalar_filter_on_collinear_regressors(states):
    random = np.random.default_rng(states)
    prices = 5000 + np.cumsum(random.normal(size=200 + states))
    H = np.lib.stride_tricks.sliding_window_view(prices[:-1], states)[:, None]
    y = prices[states:].copy()
    y[50:55] = np.nan
    data = Measurements.of(y, H)
    q, r = (part.reshape(-1, 1, 1) for part in np.meshgrid([0, 1e-20, 1e-12, 1e-6, 1], [1e-9, 1e-4, 1, 1e4]))
    start = Known(mean=np.eye(states)[:, -1:], cov=np.eye(states))
    system = arrays(System(F=0.999999 * np.eye(states), c=1e-8, Q=q * np.eye(states), R=r, start=start), data)
    sums = np.empty((5, system.batch))
    mean, cov = np.empty((system.batch, states, 1)), np.empty((system.batch, states, states))
    terms = root_lanes.sweep(tuple(system[:6]), data.y, data.H, 0, len(y), (mean, cov), sums)
    last = run_filter(system.members([system.batch - 1]), data)
    np.testing.assert_allclose(mean[-1, :, 0], last.mean[-1], rtol=1e-7)
    np.testing.assert_allclose(cov[-1], last.last_cov, rtol=1e-7)
    expected = one_by_one(system, data)
    np.testing.assert_allclose(-0.5 * (terms * np.log(2 * np.pi) + sums[0] + sums[1]), expected, rtol=1e-9)
    np.testing.assert_allclose(likelihood_sums(system, data).loglik(), expected, rtol=1e-8)


@pytest.mark.parametrize("states", [2, 3, 5])
@pytest.mark.parametrize("gaps", [slice(0, 0), slice(0, 40), slice(2, 60), slice(30, 36)])
def test_a_vague_start_costs_no_accuracy_wherever_the_first_observations_lie(states, gaps):
    prices = 300 + np.cumsum(np.random.default_rng(states).normal(size=600 + states))
    y = prices[states:].copy()
    y[gaps] = np.nan
    data = Measurements.of(y, np.lib.stride_tricks.sliding_window_view(prices[:-1], states)[:, None])
    levels = np.meshgrid([0, 1e-18, 1e-12, 1e-6], [0, 1e-12, 1e-6, 1e-2, 1], [1, 1e6])
    q, r, p0 = (part.reshape(-1, 1, 1) for part in levels)
    start = Known(mean=np.eye(states)[:, -1:], cov=p0 * np.eye(states))
    system = arrays(System(F=np.eye(states), Q=q * np.eye(states), R=r, start=start), data)
    np.testing.assert_allclose(likelihood_sums(system, data).loglik(), one_by_one(system, data), rtol=1e-8)
    errors = [run_filter(system.members([i]), data).innovations[10:] for i in range(system.batch)]
    np.testing.assert_allclose(
        error_sums(system, data, 10).squared, np.nansum(np.square(errors), axis=(1, 2)), rtol=1e-6
    )


def test_an_exact_regression_calls_a_move_without_its_regressor_impossible():
    x, y = np.random.default_rng(0).normal(size=(2, 200))
    x[150] = 0.0
    data = Measurements.of(y, x.reshape(-1, 1, 1))
    system = arrays(System(F=1.0, Q=0.1, R=np.array([0, 1e-3]).reshape(-1, 1, 1), start=Known(0.0, 1.0)), data)
    loglik = likelihood_sums(system, data).loglik()
    assert loglik[0] == -np.inf
    np.testing.assert_allclose(loglik, one_by_one(system, data), rtol=1e-10)


@pytest.mark.parametrize("rows", [120, 700])
def test_the_covariance_form_keeps_eight_digits_up_to_its_limit(rows):
    view = f"series=BAC&last={rows}&order=3&shape=kinematic&q=5.8e-4&r=1e-11&p0=1"
    result = run(MODELS["trend"], view, Library())
    system, data = result.problem.system(result.params, {"p0": np.geomspace(1e2, 1e5, 400)}), result.problem.training
    np.testing.assert_allclose(likelihood_sums(system, data).loglik(), one_by_one(system, data), rtol=1e-8)
