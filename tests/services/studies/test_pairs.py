import io
import runpy

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from services.trading.accounts import sides, trade

HELD = {"q": 1e-6, "q_alpha": 1e-7, "r": 1e-4}
HEDGES = ("drifting", "fixed")


def pair(seed, n=400, phi=0.7):
    """The first follows the second, but for a gap of which the share phi is left after each row."""
    x, gap = np.random.default_rng(seed).normal(0, 0.01, (2, n))
    for t in range(1, n):
        gap[t] += phi * gap[t - 1]
    return np.exp([3 + 0.8 * x.cumsum() + gap, 4 + x.cumsum()])


def view_of(api, prices):
    upload = api.upload(a=prices[0], b=prices[1])
    return {"series": f"{upload}:a", "against": f"{upload}:b"}


def column(answer, hedge, name):
    return np.array(answer["extras"][hedge][name], dtype=float)


def test_a_trade_opens_beyond_the_entry_and_ends_inside_the_exit():
    z = [1.9, 2.0, 2.1, 0.6, np.nan, 0.4, 1.0, -2.5, -0.5, 1.0, 3.0, -3.0, 0.0]
    assert sides(np.array(z), 2, 0.5).tolist() == [0, 0, -1, -1, -1, 0, 0, 1, 1, 0, -1, 1, 0]


def test_the_accounts_on_paper():
    """Long on row 0's signal, with 1,000 in equity, a hedge of 1 and a cost of 1%.

    Row 1: buy 500 and sell 500, and pay 10. The 990 left hold 495 a leg. A gains 10% (49.5): 1,039.5.
    Row 2: the legs are 544.5 and 495, and should be 519.75 each. Trading 49.5 costs 0.495, which leaves 1,039.005.
           B gains 20% on half of that (−103.9005): 935.1045.
    Row 3: the legs are 519.5025 and 623.403. Closing them costs 11.429055: 923.675445. The row's moves pass it by.
    """
    prices = np.array([[100.0, 110, 110, 55, 70], [50, 50, 60, 90, 10]])
    book = trade(prices, np.array([1.0, 1, 0, 0, 1]), np.ones(5), 0.01)
    assert book.position.tolist() == [0, 1, 1, 0, 0]
    assert 1000 * book.equity == approx([1000, 1039.5, 935.1045, 923.675445, 923.675445], rel=1e-12)
    assert book.drawdown[-1] == approx(923.675445 / 1039.5 - 1)
    assert book.trade_returns == approx([1.05 * 0.9 - 1])


def test_a_short_trade_with_a_hedge_of_three_on_paper():
    """A quarter is short A, which falls 8%, and three quarters are long B, which gains 4%: 2% + 3%."""
    book = trade(np.array([[100.0, 92], [25, 26]]), np.array([-1.0, 0]), np.array([3.0, 99]), 0.0005)
    assert book.equity == approx([1, 0.9995 * 1.05])


def test_a_short_leg_that_loses_everything_ends_the_trading():
    book = trade(np.array([[1.0, 4, 1, 4], [1, 1, 1, 1]]), -np.ones(4), np.ones(4), 0)
    assert (book.equity.tolist(), book.position.tolist()) == ([1, 0, 0, 0], [0, -1, 0, 0])


def test_the_filter_is_beta_with_a_drifting_intercept_on_centred_log_prices(api):
    logs = np.log(prices := pair(0))
    centred = logs - logs[:, :320].mean(axis=1, keepdims=True)
    answer = api.get("pairs/run", **view_of(api, prices), **HELD)
    beta = api.get("beta/run", **view_of(api, centred), transform="none", intercept="drifting", **HELD)
    z = np.subtract(beta["observed"], beta["predicted"]) / np.sqrt(beta["predicted_var"])
    assert column(answer, "drifting", "z") == approx(z, abs=1e-9)
    assert column(answer, "drifting", "hedge") == approx(beta["states"]["beta"]["filtered"])
    slope, intercept = np.polyfit(logs[1, :320], logs[0, :320], 1)
    gap = logs[0] - intercept - slope * logs[1]
    assert column(answer, "fixed", "hedge") == approx(slope)
    assert column(answer, "fixed", "z") == approx(gap / gap[:320].std(ddof=2), abs=1e-9)


@pytest.mark.parametrize("hedge", HEDGES)
def test_the_equity_and_its_scores_match_a_ledger_of_cash_and_shares(api, hedge):
    prices = pair(1)
    answer = api.get("pairs/run", **view_of(api, prices), **HELD, entry=1, exit=0.2, cost=20)
    z, ratio = column(answer, hedge, "z"), column(answer, hedge, "hedge")
    cash, shares, side, equity, opened = 1.0, np.zeros(2), 0, [], []
    for t in range(320, 400):
        equity.append(worth := cash + shares @ prices[:, t])
        last = side
        side = -1 if z[t] > 1 else 1 if z[t] < -1 else side if side * z[t] <= -0.2 else 0
        opened += [t + 1] if side and side != last and t < 399 else []
        weights = side * np.array([1, -ratio[t]]) / (1 + abs(ratio[t]))
        worth -= 0.002 * np.abs(weights * worth - shares * prices[:, t]).sum()
        shares, cash = weights * worth / prices[:, t], worth * (1 - weights.sum())
    own, returns = answer["extras"][hedge], np.diff(equity, prepend=1) / [1, *equity[:-1]]
    assert own["equity"] == [None] * 320 + [approx(value, rel=1e-12) for value in equity]
    assert [(each["signal"], each["first"]) for each in own["trade_list"]] == [(t - 1, t) for t in opened]
    assert own["trades"] == len(opened) > 5
    assert own["sharpe"] == approx(returns.mean() / returns.std(ddof=1))
    assert own["max_drawdown"] == approx(max(1 - equity / np.maximum.accumulate(equity)))
    assert own["p_value"] == approx(stats.ttest_1samp(returns, 0, alternative="greater").pvalue)


def test_the_sharpe_ratio_of_daily_rows_is_for_a_year(api):
    answer = api.get("pairs/run", start="2013-01-01", entry=1)
    returns = column(answer, "drifting", "return")[answer["n_train"] :]
    assert answer["extras"]["drifting"]["sharpe"] == approx(returns.mean() / returns.std(ddof=1) * 252**0.5, rel=0.01)


@pytest.mark.parametrize("setting", [{}, HELD | {"robust": 2, "volatility": 10}])
def test_no_position_uses_its_own_rows_price_change(api, setting):
    prices, rules = pair(2), {"entry": 1, **setting}
    usual = api.get("pairs/run", **view_of(api, prices), **rules)
    for row in (320, 321, 337, 360, 398):
        shocked = {}
        for factor in (0.7, 1.3):
            changed = prices.copy()
            changed[0, row:] *= factor
            shocked[factor] = answer = api.get("pairs/run", **view_of(api, changed), **rules)
            assert answer["params"] == usual["params"]
            for hedge in HEDGES:
                for name, stop in (("position", row + 1), ("traded", row + 1), ("equity", row), ("z", row)):
                    assert answer["extras"][hedge][name][:stop] == usual["extras"][hedge][name][:stop]
        # The shock is a signal, and it is acted on one row later.
        assert [column(answer, "drifting", "position")[row + 1] for answer in shocked.values()] == [1, -1]


def test_a_gap_that_closes_pays_and_one_that_wanders_does_not(api):
    def score(seed, phi):
        return api.get("pairs/run", **view_of(api, pair(seed, 1000, phi)), entry=1, cost=0, train=0.3)

    assert "unlikely to be luck" in score(0, 0.3)["verdict"]
    ratios = [score(seed, 1.0)["extras"]["drifting"]["sharpe"] * 700**0.5 for seed in range(12)]
    assert abs(np.mean(ratios)) < 3 / 12**0.5  # Each is a t statistic. A peek at the own row would give about ±10.


def test_nothing_is_traded_on_a_row_that_lacks_a_price(api):
    prices = pair(3)
    prices[1, 340:343] = np.nan
    answer = api.get("pairs/run", **view_of(api, prices), **HELD, gaps="predict", entry=0, exit=0)
    assert column(answer, "drifting", "position")[340:344].all()
    assert column(answer, "drifting", "traded")[341:344] == approx(0, abs=1e-12)
    assert np.isfinite(column(answer, "drifting", "equity")[320:]).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("setting", [{}, HELD | {"robust": 2, "volatility": 10, "cost": 30}])
def test_the_exported_script_reproduces_both_accounts(api, tmp_path, setting):
    prices = pair(4)
    prices[0, 350], prices[1, 370:372] = np.nan, np.nan
    query = view_of(api, prices) | {"entry": 0.8, "gaps": "predict"} | setting
    reply, answer = api.raw("pairs/run", format="py", **query), api.get("pairs/run", **query)
    assert reply.headers["Content-Disposition"].endswith('.py"')
    (tmp_path / "pair.py").write_bytes(reply.data)
    script = runpy.run_path(str(tmp_path / "pair.py"))
    for hedge in HEDGES:
        assert answer["extras"][hedge]["trades"] > 3
        for name in ("position", "equity"):
            assert script[hedge][name].tolist() == approx(column(answer, hedge, name)[320:], rel=1e-7)


def test_the_csv_holds_prices_signal_and_both_accounts(api):
    query = view_of(api, prices := pair(5))
    text = api.raw("pairs/run", format="csv", **query).text
    table, answer = pd.read_csv(io.StringIO(text)), api.get("pairs/run", **query)
    assert approx(prices, rel=1e-12) == table[["series_price", "against_price"]].to_numpy().T
    assert table.z.tolist() == approx(answer["extras"]["drifting"]["z"], rel=1e-12)
    assert table.fixed_equity[table.split == "test"].tolist() == approx(
        column(answer, "fixed", "equity")[320:], rel=1e-12
    )


@pytest.mark.parametrize(
    ("query", "told"),
    [
        ({"outliers": 3}, "looks ahead"),
        ({"exit": 3}, "Lower exit, or raise entry"),
        ({"cost": -1}, "cost is “-1”"),
        ({"against": "KO"}, "two different series"),
        ({"series": "sim"}, "two real series"),
        ({"series": "NILE"}, "share no time"),
        ({"transform": "none"}, "log prices"),
        ({"train": 1}, "fewer than 2 test rows"),
        ({"train": 3}, "4 training rows"),
        ({"q": 0, "q_alpha": 0, "r": 0}, "Raise one of them"),
    ],
)
def test_a_view_that_cannot_be_traded_is_refused_with_the_way_out(api, query, told):
    assert told in api.refusal("pairs/run", **query)


def test_prices_without_a_logarithm_or_a_spread_are_refused(api):
    a, b = pair(6)
    assert "b is −1 at row 7" in api.refusal("pairs/run", **view_of(api, [a, np.where(np.arange(400) == 7, -1, b)]))
    assert "no spread to trade" in api.refusal("pairs/run", **view_of(api, [a, 2 * a]))
    assert "b is constant" in api.refusal("pairs/run", **view_of(api, [a, 0 * a + 5]))


def test_the_surface_is_the_likelihood_of_the_pairs_own_filter(api):
    surface = api.get("pairs/surface", last=400, size=3, q_alpha=1e-5)
    run = api.get("pairs/run", last=400, q_alpha=1e-5, q=surface["x"][2], r=surface["y"][1])
    assert surface["loglik"][1][2] == approx(run["loglik"]["train"], rel=1e-9)
