import numpy as np
import pytest
from pytest import approx

from services.trading.accounts import Desk
from services.trading.markets import Market
from services.trading.spreads import Rule

# The last equity by bt 1.4.1 (WeighTarget and Rebalance at every close but the last, with fractional shares), at a
# cost of 0 and of 10 basis points. bt takes each fee out of its own leg, and we out of the equity.
BT = {
    ("long", 0): (1.0596288796079125, 1.044897431135179),
    ("long", 2): (0.9066196165593514, 0.8940153732976401),
    ("both", 0): (1.2858080008274921, 1.2462733877916077),
    ("both", 2): (0.8511158958222907, 0.8253428627586595),
    ("pair", 0): (1.235085589577945, 1.1966978644000488),
    ("pair", 2): (0.9252251610901221, 0.8968967470254982),
}


def trade(prices, sides, hedge, cost, delay=0, open=None):
    market = Market.of(prices, np.ones(len(sides), bool) if open is None else open, slice(0, None))
    desk = Desk.of(market, delay, hedge)
    return desk.book(desk.filled(np.array(sides, np.int8)), cost * 1e4)


@pytest.mark.parametrize(("kind", "delay"), BT)
def test_the_account_agrees_with_an_independent_backtester(kind, delay):
    random = np.random.RandomState(7)
    prices = np.round(100 * np.exp(random.normal(0, 0.02, (120, 2)).cumsum(axis=0)), 2).T
    sides = np.repeat(random.randint(-1, 2, 30), 4)
    sides[-2:], hedge = 0, np.round(0.8 + 0.02 * random.normal(size=120).cumsum(), 3)
    sides, hedge = np.maximum(sides, 0) if kind == "long" else sides, hedge if kind == "pair" else None
    free, charged = (trade(prices, sides, hedge, cost, delay).equity[-1] for cost in (0, 0.001))
    assert free == approx(BT[kind, delay][0], rel=1e-13)
    assert free - charged == approx(free - BT[kind, delay][1], rel=0.01)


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


def test_a_wish_that_falls_due_on_a_row_without_a_price_is_filled_at_the_next_close():
    prices = np.array([[100, 110, np.nan, np.nan, 120, 132, 66]])
    book = trade(prices, [0, 1, 0, 0, 1, 0, 0], None, 0, delay=1, open=~np.isnan(prices[0]))
    assert book.position.tolist() == [0, 0, 0, 0, 0, 1, 1]
    assert book.equity == approx([1, 1, 1, 1, 1, 1.1, 0.55])


@pytest.mark.parametrize(
    ("rule", "z", "sides"),
    [
        (Rule(2, 0.5), [1.9, 2.0, 2.1, 0.6, np.nan, 0.4, 1, -2.5, -0.5, 1, 3, -3, 0], "00---00++0-+0"),
        (Rule(2, 0.5, stop=3), [2.5, 3.1, 2.5, 1.9, 2.5, -3.5, -2.5, 2.5], "-000-00-"),
        (Rule(2, 0.5, max_hold=2), [-3, -3, -3, -3, -1, -3, -1, -1, -3], "++000++0+"),
        (Rule(2, 0.5, max_hold=1), [3, np.nan, 3, -3], "--0+"),
    ],
)
def test_a_trade_opens_beyond_the_entry_and_ends_inside_the_exit_or_at_a_stop(rule, z, sides):
    assert "".join("0+-"[side] for side in rule.sides(np.array(z, float))) == sides
