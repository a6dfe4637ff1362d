"""A long flat stretch is no data, unless the series is one that stands still."""

import numpy as np
import pandas as pd
import pytest

from services.series import catalogue
from services.series.flat import flat_rows
from services.timeseries.tables import PRICE, RETURN, Series
from tests.markets import garch, plain, returns, walk, weekdays

DAYS = weekdays(1000)
STRETCHES = {
    "delisted": [slice(120, None)],
    "not yet listed": [slice(0, 400)],
    "halted": [slice(500, 530)],
    "all three": [slice(0, 300), slice(310, 400), slice(700, None)],
}


def blanked(series, stretches):
    series = series.copy()
    for rows in stretches:
        series.iloc[rows] = np.nan
    return series


def found(values, kind=PRICE, **fields):
    time = weekdays(len(values)).to_numpy().astype("M8[us]")
    fields = {name: column.copy for name, column in fields.items()}
    return flat_rows(Series("x", "X", time, np.asarray(values, float), fields=fields), kind, "series")[0]


@pytest.mark.parametrize("gaps", ["auto", "predict"])
@pytest.mark.parametrize("how", STRETCHES)
def test_filled_prices_give_the_answer_of_empty_cells(api, how, gaps):
    empty = blanked(walk(DAYS).round(2), STRETCHES[how])
    filled, true = (plain(api, each, gaps=gaps, train=1, kind="price") for each in (empty.ffill().bfill(), empty))
    known = [[pair for pair in zip(run["time"], run["observed"], strict=True) if pair[1]] for run in (filled, true)]
    assert known[0] == known[1] and filled["loglik"] == pytest.approx(true["loglik"])
    assert f"Those {empty.isna().sum()} rows are taken as empty" in " ".join(filled["notes"])


@pytest.mark.parametrize("how", STRETCHES)
def test_runs_of_zero_returns_are_no_data(api, how):
    empty = blanked(returns(walk(DAYS)), STRETCHES[how])
    run = plain(api, empty.fillna(0), kind="return")
    assert run["observed"] == pytest.approx(empty.dropna().tolist())
    assert "is exactly 0 from" in " ".join(run["notes"])


def test_nothing_is_predicted_before_a_listing_or_after_its_end(api):
    run = plain(api, blanked(walk(DAYS), STRETCHES["all three"]).ffill().bfill(), gaps="predict", kind="price")
    assert pd.DatetimeIndex(run["time"]).tolist() == DAYS[300:700].tolist()


def test_the_way_out_keeps_the_rows(api):
    assert plain(api, blanked(walk(DAYS), STRETCHES["halted"]).ffill(), kind="other")["n"] == len(DAYS)


def test_every_bundled_series_keeps_its_rows():
    every = [catalogue.bundled(entry.id) for entry in catalogue.entries()]
    assert [each.id for each in every if flat_rows(each, each.kind, "series")[0].any()] == []


def _standing(kind, seed):
    random, n = np.random.default_rng(seed), 2000
    prices = 30 * np.exp(0.02 * garch(n, seed).cumsum())
    if kind == "stock in cents":
        return prices.round(2)
    if kind == "penny stock":
        return np.maximum((prices / 100).round(2), 0.01)
    if kind == "thinly traded":  # And more thinly in some years than in others.
        trades = random.random(n) < np.repeat(random.uniform(0.05, 0.7, 8), n // 8)
        return pd.Series(prices.round(2)).where(trades).ffill().dropna()
    if kind == "stable coin":
        return (1 + random.normal(0, 1, n) * np.geomspace(3e-3, 1e-5, n)).round(4)
    if kind == "peg":
        return np.clip(7.8 + random.normal(0, 0.002, n).cumsum(), 7.75, 7.85).round(4)
    steps = random.choice([-0.5, -0.25, 0.25, 0.5, 0.75], 3 * n) * (random.random(3 * n) < 0.01)
    steps[3000:4750] = 0  # Seven years at the floor.
    return (20 + steps.cumsum())[:: 21 if kind == "monthly policy rate" else 1]


@pytest.mark.parametrize(
    "kind",
    ["stock in cents", "penny stock", "thinly traded", "stable coin", "peg", "policy rate", "monthly policy rate"],
)
def test_a_series_that_stands_still_by_nature_keeps_its_rows(kind):
    assert [seed for seed in range(50) if found(_standing(kind, seed)).any()] == []


def test_a_strategy_that_is_often_in_cash_keeps_its_zeros():
    for seed in range(20):
        prices = walk(weekdays(2000), seed)
        held = (prices > prices.rolling(50).mean()).shift(fill_value=False)
        assert not found((prices.pct_change().fillna(0) * held).iloc[60:], RETURN).any(), seed


def test_a_thin_stock_can_be_delisted_too():
    prices = walk(DAYS, step=0.02).round(2).where(np.random.default_rng(1).random(1000) < 0.4)
    last = prices.iloc[:600].last_valid_index()
    assert found(prices[:last].reindex(DAYS).ffill().bfill()).tolist() == (last < DAYS).tolist()


@pytest.mark.parametrize(("price", "live"), [(30, 15), (0.6, 75)])
def test_a_short_or_a_cheap_life_can_end_too(price, live):
    prices = (price * np.exp(np.random.default_rng(2).normal(0, 0.02, 600).cumsum())).round(2)
    prices[live:] = prices[live - 1]
    assert found(prices)[live:].all() and not found(prices)[: live - 5].any()


def test_a_flat_price_with_a_living_volume_was_traded():
    prices = blanked(walk(DAYS), STRETCHES["halted"])
    volume = pd.Series(np.random.default_rng(0).integers(1, 10**6, 1000), DAYS, float)
    assert not found(prices.ffill(), volume=volume.to_numpy()).any()
    assert found(prices.ffill(), volume=volume.where(prices.notna()).ffill().to_numpy()).sum() == 30
