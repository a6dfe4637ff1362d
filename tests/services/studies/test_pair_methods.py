"""The reverting and the Chan filter, each against an independent one."""

import numpy as np
import pytest
from pytest import approx
from scipy import linalg, optimize, stats
from statsmodels.tsa.stattools import coint

from services.studies.pairs import against_walk
from tests.markets import garch, pair

COKE = {"series": "KO", "against": "PEP", "start": "2013-01-01", "method": "reverting"}


def run(api, prices, route="pairs/run", **query):
    upload = api.upload(a=prices[0], b=prices[1])
    return api.get(route, series=f"{upload}:a", against=f"{upload}:b", **query)


def dense(logs, beta, rho, q_spread, q_walk):
    """The log density of the spread's changes, and the mean of the last M given them."""
    rows = np.flatnonzero(~np.isnan(logs.sum(axis=0)))
    M = linalg.toeplitz(rho ** np.arange(logs.shape[1]))[np.ix_(rows, rows)] * q_spread / (1 - rho**2)
    D, steps = np.diff(np.eye(len(rows)), axis=0), np.diff((logs[0] - beta * logs[1])[rows])
    cov = D @ M @ D.T + np.diag(q_walk * np.diff(rows))
    return stats.multivariate_normal(cov=cov).logpdf(steps), M[-1] @ D.T @ np.linalg.solve(cov, steps)


def test_the_reverting_filter_is_one_dense_gaussian_solve(api):
    prices, p = pair(0, 150, 0.9, 0.004), {"beta": 0.75, "rho": 0.85, "q_spread": 8e-5, "q_walk": 3e-5}
    prices[0, 40:43] = prices[1, 90] = np.nan
    answer = run(api, prices, method="reverting", gaps="predict", **p)
    loglik, last = dense(np.log(prices), **p)
    assert answer["loglik"]["all"] == approx(loglik, rel=1e-9)
    assert answer["today"]["z"] == approx(last / (8e-5 / (1 - 0.85**2)) ** 0.5, rel=1e-7)


def test_its_fit_is_the_maximum_and_its_surface_the_same_likelihood(api):
    prices = pair(1, 200, 0.8, 0.005)
    answer, logs = run(api, prices, method="reverting"), np.log(prices[:, :160])
    best = optimize.minimize(
        lambda u: -dense(logs, u[0], 1 / (1 + np.exp(-u[1])), *np.exp(u[2:]))[0], [0.8, 1.4, -9, -10.5]
    )
    assert answer["loglik"]["train"] == approx(-best.fun, abs=1e-4)
    surface = run(api, prices, "pairs/surface", method="reverting", size=3, beta=0.8, rho=0.7)
    assert surface["loglik"][2][1] == approx(dense(logs, 0.8, 0.7, surface["x"][1], surface["y"][2])[0], rel=1e-8)


def test_coke_on_pepsi_has_its_reference_figures(api):
    answer = api.get("pairs/run", **COKE)
    spread = answer["extras"]["spread"]
    assert (answer["n_train"], answer["loglik"]["train"]) == (2012, approx(6848.1123, abs=2e-3))
    assert spread["walk_loglik"] == approx(6842.7136, abs=1e-3)
    assert [spread[name] for name in ("beta", "half_life", "share")] == approx([0.7069, 43.4, 0.98], rel=2e-3)
    assert (spread["statistic"], spread["p_value"]) == (approx(-4.133988, abs=1e-6), approx(0.004583, abs=1e-6))


def test_the_spread_of_the_other_methods_is_that_of_least_squares(api):
    logs = np.log(prices := pair(2))
    spread = run(api, prices)["extras"]["spread"]
    assert (spread["statistic"], spread["p_value"]) == approx(
        coint(*logs[:, :320], maxlag=1, autolag=None)[:2], rel=1e-9
    )
    assert spread["beta"] == approx(np.polyfit(*logs[::-1, :320], 1)[0])
    assert spread["half_life"] == approx(np.log(0.5) / np.log(0.7), rel=0.3)


def test_the_simulated_test_fits_the_same_likelihood_as_the_model(api):
    prices = pair(3, 500, 0.9, 0.005)
    answer = run(api, prices, method="reverting")
    gain = answer["loglik"]["train"] - answer["extras"]["spread"]["walk_loglik"]
    assert gain - 0.3 < against_walk.gains(*np.diff(np.log(prices[:, :400])))[0] <= gain + 1e-6


def test_the_simulated_test_holds_its_level_under_fat_tails_and_finds_a_reverting_part():
    def p(dy, dx):
        gains = against_walk.gains(dy, dx)
        return np.mean(gains >= gains[0])

    assert sum(p(garch(250, 2 * seed), garch(250, 2 * seed + 1)) <= 0.05 for seed in range(60)) <= 7
    assert sum(p(*np.diff(np.log(pair(seed, 500, 0.8, 0.005)))) <= 0.05 for seed in range(10)) >= 9


def book(y, x, delta, r, delay):
    """The textbook recursion, with the returns of one share against β shares."""
    state, P, wanted = np.zeros(2), np.zeros((2, 2)), []
    for t, H in enumerate(np.column_stack([x, np.ones_like(x)])):
        P = P + (t > 0) * delta / (1 - delta) * np.eye(2)
        e, S = y[t] - H @ state, H @ P @ H + r
        K = P @ H / S
        state, P = state + K * e, P - np.outer(K, H @ P)
        wanted.append((-np.sign(e) * (abs(e) > S**0.5), state[0]))
    side, beta = np.array([(0, 0)] * delay + wanted)[: len(y) - 1].T
    return np.prod(1 + side * (np.diff(y) - beta * np.diff(x)) / (y[:-1] + abs(beta) * x[:-1])) - 1, state[0]


@pytest.mark.parametrize("given", [{}, {"delta": 1e-6, "r": 0.05}, {"r": "fit", "train": 0.5, "transform": "none"}])
def test_chans_filter_is_the_books_recursion_on_every_row(api, given):
    prices = pair(4) / [[1], [3]]
    answer = run(api, prices, method="chan", entry=1, exit=1, cost=0, **given)
    extras, held = answer["extras"], (given["delta"], given["r"]) if "delta" in given else (1e-4, 1e-3)
    assert (answer["n_train"], answer["fitted"], extras["fixed"]) == (0, {}, None)
    assert extras["drifting"]["trades"] > 20
    assert (extras["drifting"]["total_return"], extras["drifting"]["hedge"][-1]) == approx(book(*prices, *held, 0))
    assert extras["delayed"]["total_return"] == approx(book(*prices, *held, 1)[0])
    assert ("train has no effect with this method." in answer["notes"]) == ("train" in given)
