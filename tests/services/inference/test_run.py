"""Following volatility and the robust update, against plain loops of their definitions."""

import numpy as np
import pytest

from services.models.registry import MODELS
from tests.systems import close

TRACKING = {"series": "WTI", "last": 300, "gaps": "predict", "q": 0.05, "r": 0.4}


def numbers(values):
    return np.array(values, dtype=float)


def robust_loop(y, H, F, Q, r, x, P, c):
    for observed, h in zip(y, H, strict=True):
        x, P = F @ x, F @ P @ F.T + Q
        predicted, S = h @ x, h @ P @ h + r
        if not np.isnan(e := observed - predicted):
            K = P @ h / (S + e**2 / c**2)
            x, P = x + K * e, P - np.outer(K, h @ P)
        yield predicted, S, x[0], P[0, 0]


def assert_is_loop(got, first, rows):
    state = next(iter(got["states"].values()))
    parts = got["predicted"], got["predicted_var"], state["filtered"], state["filtered_var"]
    for part, want in zip(parts, np.array(list(rows)).T, strict=True):
        close(part[first:], want)


@pytest.mark.parametrize("c", [0.5, 3])
@pytest.mark.parametrize("r", [0, 0.4])
def test_the_robust_trend_adds_the_squared_error_to_r(api, r, c):
    got = api.get("trend/run", **TRACKING | {"r": r}, p0=2, x0=55, robust=c)
    H, F = np.tile([1.0, 0], (300, 1)), np.array([[1.0, 1], [0, 1]])
    assert_is_loop(got, 0, robust_loop(numbers(got["observed"]), H, F, 0.05 * np.eye(2), r, [55, 0], 2 * np.eye(2), c))


def test_the_robust_autoregression_adds_the_squared_error_to_r(api):
    got = api.get("adaptive-ar/run", series="KO", order=4, alpha=1e-5, r=2, robust=2)
    y, identity = numbers(got["observed"]), np.eye(4)
    H = [y[t - 4 : t][::-1] for t in range(4, len(y))]
    weights = got["extras"]["ar"]["weights"]
    assert_is_loop(got, 4, robust_loop(y[4:], H, identity, 1e-5 * identity, 2, weights, identity, 2))


@pytest.mark.parametrize("r", [0, 4])
def test_one_bad_tick_barely_moves_the_robust_estimate_and_is_marked(api, r):
    y = np.random.RandomState(0).standard_normal(300).cumsum()
    y[200] += 500
    view = {"series": api.upload(y=y), "order": 1, "q": 1, "r": r}
    plain, robust = (api.get("trend/run", **view, robust=c) for c in (0, 4))
    assert np.diff(plain["states"]["level"]["filtered"])[199] > 100
    assert abs(np.diff(robust["states"]["level"]["filtered"])[199]) < 0.1
    assert robust["extras"]["down_weighted"] == [200]


@pytest.mark.parametrize("robust", [0, 2])
@pytest.mark.parametrize("half_life", [0.5, 30])
def test_volatility_multiplies_the_next_rows_variances(api, half_life, robust):
    plain, before = (api.get("trend/run", **TRACKING, robust=c) for c in (0, robust))
    got = api.get("trend/run", **TRACKING, robust=robust, volatility=half_life)
    decay, v = 0.5 ** (1 / half_life), [1.0]
    for square in (numbers(plain["observed"]) - numbers(plain["predicted"])) ** 2 / numbers(plain["predicted_var"]):
        v.append(v[-1] if np.isnan(square) else decay * v[-1] + (1 - decay) * square)
    close(got["predicted_var"], numbers(before["predicted_var"]) * v[:-1])
    close(got["states"]["velocity"]["filtered_var"], numbers(before["states"]["velocity"]["filtered_var"]) * v[:-1])
    close(got["forecast"]["var"], numbers(before["forecast"]["var"]) * v[-1])
    assert (got["predicted"], got["forecast"]["mean"]) == (before["predicted"], before["forecast"]["mean"])
    for name in ("filtered", "smoothed", "gain"):
        assert got["states"]["level"][name] == before["states"]["level"][name]


@pytest.mark.parametrize("option", ["robust", "volatility"])
@pytest.mark.parametrize("model", MODELS)
def test_the_likelihood_and_the_fit_stay_those_of_the_plain_filter(api, model, option):
    plain, got = (api.get(f"{model}/run", last=150, **{option: value}) for value in (0, 2))
    assert (got["loglik"], got["fitted"]) == (plain["loglik"], plain["fitted"])
    assert got["params"] == plain["params"] | {option: 2}
    assert got["predicted_var"] != plain["predicted_var"]


def test_following_volatility_widens_the_band_in_a_crash(api):
    got = api.get("trend/run", series="SP500", start="2019-01-01", transform="log", order=1, volatility=30)
    calm, crash = (got["predicted_var"][got["time"].index(day)] ** 0.5 for day in ("2020-02-03", "2020-03-25"))
    assert crash > 3 * calm


def test_following_volatility_makes_the_local_level_fit_most_exchange_rates(api):
    view = {"model": "trend", "group": "fx", "last": 2500, "transform": "log", "order": 1}
    plain, following = (api.get("screen", **view, volatility=half_life)["pass_rate"] for half_life in (0, 30))
    assert 0.55 < plain < 0.75 and following > 0.9
