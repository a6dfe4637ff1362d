import numpy as np
from pytest import approx

from services.trading.accounts import Desk
from services.trading.markets import Market
from services.trading.snooping import MOST_TERMS, bootstrap, timing
from tests.markets import garch


def desk_on(returns):
    prices = np.cumprod(np.append(1, 1 + returns))[None]
    return Desk.of(Market.of(prices, np.ones(prices.shape[1], bool), slice(0, None)), 0)


def wishes(seed, cells, rows):
    return np.repeat(np.random.default_rng(seed).integers(0, 2, (cells, rows // 10 + 1), np.int8), 10, axis=1)[:, :rows]


def test_the_p_value_is_that_of_the_largest_statistic_under_random_signs():
    returns, wanted = 0.01 * garch(400, 0), wishes(0, 30, 401)
    d = (wanted[:, :-1] - wanted[:, :-1].mean(axis=1, keepdims=True)) * (returns - returns.mean())
    d /= np.linalg.norm(d, axis=1, keepdims=True)
    draws, best = d @ np.random.default_rng(1).choice([-1, 1], (400, 40_000)), d.sum(axis=1).argmax()
    found = timing(desk := desk_on(returns), wanted[best], bootstrap(desk, [wanted]))
    assert found.statistic == approx(d[best].sum(), rel=1e-5)
    assert found.p_value == approx(np.mean(draws.max(axis=0) >= found.statistic), abs=0.05)
    assert found.p_alone == approx(np.mean(draws[best] >= found.statistic), abs=0.02)
    assert found.p_value > 5 * found.p_alone


def test_always_being_long_in_a_rising_market_is_no_timing():
    desk = desk_on(0.01 + 0.01 * garch(300, 1))
    assert timing(desk, np.ones(301, np.int8), bootstrap(desk, [wishes(1, 5, 301)])).p_value == 1


def test_on_long_series_the_level_holds_and_foresight_is_found():
    rows, claims = 3 * MOST_TERMS, 0
    for seed in range(60):
        desk, wanted = desk_on(returns := 0.01 * garch(rows, seed)), wishes(seed, 8, rows + 1)
        others = bootstrap(desk, [wanted])
        claims += any(timing(desk, each, others).significant for each in wanted)
    assert claims <= 7
    assert timing(desk, np.append(returns > 0, 0).astype(np.int8), others).p_value == 0.001
