"""The batched likelihood against single runs and statsmodels."""

import numpy as np
import pytest

from services.engine.filter import run_filter
from services.engine.likelihood import error_sums, likelihood_sums
from services.engine.system import Diffuse, Known, Measurements, System, arrays
from tests import oracles
from tests.systems import engine_form, random_system

TRANSITION = np.array([[1, 1, 0.5], [0, 1, 1], [0, 0, 1]])


def single_runs(system, data):
    return [run_filter(system.members([index]), data) for index in range(system.batch)]


def assert_matches_single_runs(system, data):
    want = [run.loglik() for run in single_runs(system, data)]
    np.testing.assert_allclose(likelihood_sums(system, data).loglik(), want, rtol=1e-8)


@pytest.mark.parametrize("diffuse", [False, True])
@pytest.mark.parametrize(("varying", "sensors", "gaps"), [(False, 1, False), (False, 2, True), (True, 1, True)])
@pytest.mark.parametrize("states", range(1, 13))
def test_a_batch_agrees_with_statsmodels(states, varying, sensors, gaps, diffuse):
    y, H, parts = random_system(states, 120, sensors, varying=varying, gaps=gaps, diffuse=diffuse)
    factors = np.geomspace(1e-3, 1e3, 19)
    batch = parts | {"Q": factors[:, None, None] * parts["Q"], "R": factors[::-1, None] ** 0.5 * parts["R"]}
    oracle = oracles.Oracle(y, H if varying else H[0], lambda **changed: parts | changed)
    want = [oracle.loglik(Q=Q, R=R) for Q, R in zip(batch["Q"], batch["R"], strict=True)]
    np.testing.assert_allclose(likelihood_sums(*engine_form(y, H, batch)).loglik(), want, rtol=1e-8)


@pytest.mark.parametrize("diffuse", [False, True])
@pytest.mark.parametrize("size", [1, 2, 15, 16, 17, 70])
def test_every_part_of_a_system_may_vary_across_a_batch_of_any_size(size, diffuse):
    y, H, _ = random_system(3, 80, 2, gaps=True)
    members = [random_system(3, 80, 2, diffuse=diffuse, seed=seed)[2] for seed in range(size)]
    batch = {name: np.array([member[name] for member in members]) for name in members[0]}
    want = [run_filter(*engine_form(y, H, member)).loglik() for member in members]
    np.testing.assert_allclose(likelihood_sums(*engine_form(y, H, batch)).loglik(), want, rtol=1e-8)


@pytest.mark.parametrize("scale", [1e-45, 1e-6, 1.0, 1e6, 1e45])
@pytest.mark.parametrize("p0", [None, 0.0, 1e12])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_edges_and_extreme_ratios_agree_with_single_runs(order, p0, scale):
    y = scale * (100 + np.random.RandomState(order).standard_normal(1500).cumsum())
    y[[1, 700, 701, 1499]] = np.nan
    levels = scale**2 * np.array([0, 1e-24, 1e-16, 1e-10, 1e-5, 1, 1e5, 1e12])
    q, r = (grid.reshape(-1, 1, 1)[1:] for grid in np.meshgrid(levels, levels))
    data = Measurements.of(y, np.eye(order)[:1])
    start = Diffuse() if p0 is None else Known(0.0, p0 * scale**2 * np.eye(order))
    assert_matches_single_runs(arrays(System(TRANSITION[:order, :order], q * np.eye(order), r, start), data), data)


@pytest.mark.parametrize("order", [2, 3])
def test_a_long_series_with_no_gap_agrees_with_single_runs(order):
    data = Measurements.of(np.random.RandomState(0).standard_normal(30_000).cumsum(), np.eye(order)[:1])
    q = np.append(0, np.geomspace(1e-20, 1e8, 20)).reshape(-1, 1, 1)
    assert_matches_single_runs(
        arrays(System(TRANSITION[:order, :order], q * np.eye(order), 1.0, Diffuse()), data), data
    )


def test_collinear_regressors_agree_with_single_runs():
    y = 1000 + np.random.RandomState(0).standard_normal(400).cumsum()
    data = Measurements.of(y[5:], np.lib.stride_tricks.sliding_window_view(y[:-1], 5)[:, None])
    drift = np.append(0, np.geomspace(1e-18, 1, 10)).reshape(-1, 1, 1)
    assert_matches_single_runs(arrays(System(np.eye(5), drift * np.eye(5), 1.0, Known(0.2, np.eye(5))), data), data)


def test_a_system_with_no_noise_at_all_rules_the_data_out_and_spares_its_neighbours():
    data = Measurements.of(np.arange(20.0), 1.0)
    noise = np.array([1.0, 0.0, 2.0]).reshape(-1, 1, 1)
    got = likelihood_sums(arrays(System(1.0, noise, noise, Diffuse()), data), data).loglik()
    oracle = oracles.trend(np.arange(20.0), 1)
    assert got == pytest.approx([oracle.loglik(q=1, r=1), -np.inf, oracle.loglik(q=2, r=2)], rel=1e-8)


def test_scaling_all_variances_needs_no_new_run():
    y, H, parts = random_system(2, 100, gaps=True)
    scaled = parts | {name: 7 * parts[name] for name in ("Q", "R", "P0")}
    want = oracles.Oracle(y, H[0], lambda: scaled).loglik()
    assert likelihood_sums(*engine_form(y, H, parts)).loglik(7.0) == pytest.approx([want], rel=1e-8)


@pytest.mark.parametrize("start", [0, 60])
@pytest.mark.parametrize(("states", "varying", "diffuse"), [(1, True, False), (2, False, True), (6, True, False)])
def test_error_sums_are_those_of_single_runs(states, varying, diffuse, start):
    y, H, parts = random_system(states, 100, varying=varying, gaps=True, diffuse=diffuse)
    system, data = engine_form(y, H, parts | {"Q": np.array([0, 1e-6, 1, 100])[:, None, None] * parts["Q"]})
    got = error_sums(system, data, start)
    for index, run in enumerate(single_runs(system, data)):
        rows = slice(max(start, run.scored_from), None)
        before, after = run.innovations[rows, 0], (y[:, 0] - (H[:, 0] * run.mean).sum(axis=1))[rows]
        want = np.nansum(np.abs(before)), np.nansum(before**2), np.nansum(after**2)
        assert [part[index] for part in got] == pytest.approx(want, rel=1e-8)
