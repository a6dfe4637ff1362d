"""What each column is taken to be."""

import numpy as np
import pandas as pd
import pytest

from services.uploads.reader import read
from tests.markets import returns, session, walk, weekdays

DAYS, MONTHS = weekdays(300), pd.date_range("2000-01-31", periods=240, freq="ME", name="Date")
CLOSE = walk(DAYS)
OPEN = CLOSE.shift(fill_value=100)
VOLUME = pd.Series(np.random.default_rng(0).integers(10**4, 10**6, 300), CLOSE.index)
BAR = {"Open": OPEN, "High": np.maximum(OPEN, CLOSE) + 0.2, "Low": np.minimum(OPEN, CLOSE) - 0.2, "Close": CLOSE}


def table(columns, **how):
    return read(pd.DataFrame(columns).to_csv(**how).encode()).table


def kinds(columns, **how):
    return table(columns, **how).meaning.kinds


@pytest.mark.parametrize(
    ("index", "step"),
    [(DAYS, 0.003), (DAYS, 0.06), (MONTHS, 0.01), (MONTHS, 0.15), (session(DAYS[:3], 10, 16, "min"), 5e-4)],
)
@pytest.mark.parametrize("name", ["X", "Close", "Return"])
def test_returns_are_known_by_their_cells_under_any_name(index, step, name):
    prices = walk(index, step=step)
    found = [kinds({name: each})[name] for each in (prices, returns(prices), 100 * returns(prices))]
    assert found == ["price", "return", "percent"]


def test_a_percent_sign_settles_the_unit():
    assert kinds({"A": returns(walk(MONTHS, step=0.002)).map("{:.2%}".format)}) == {"A": "percent"}


def test_the_calm_columns_of_a_table_of_returns_share_its_unit():
    rate = (0.2 + 0.1 * np.sin(np.arange(239) / 20)).round(2)
    percent = {
        name: (100 * returns(walk(MONTHS, seed, step))).round(2)
        for name, seed, step in (("Mkt", 0, 0.04), ("Bond", 1, 0.003))
    }
    assert set(kinds(percent | {"RF": rate}).values()) == {"percent"}
    assert set(kinds({name: each / 100 for name, each in (percent | {"RF": rate}).items()}).values()) == {"return"}


def test_rates_counts_and_spreads_are_neither():
    other = {"10Y yield": CLOSE / 25, "Visits": VOLUME, "Gap": CLOSE - CLOSE.mean(), "P&L": 1e4 * CLOSE.diff()}
    assert set(kinds(other).values()) == {"other"}
    assert kinds({"Rate": CLOSE / 90}) == kinds({"Rate": CLOSE}) == {"Rate": "price"}


@pytest.mark.parametrize("tickers", ["LOW HD", "T VZ", "DIA SPY", "OPEN LOW MAX", "VOL CAP OI", "DAY DT TS AAPL"])
def test_tickers_are_prices_whatever_else_the_words_mean(tickers):
    found = table({name: walk(DAYS, seed).round(2) for seed, name in enumerate(tickers.split())})
    assert found.meaning.kinds == dict.fromkeys(tickers.split(), "price")
    assert found.default == tickers.split()[0]


@pytest.mark.parametrize("form", ["{field}", "{ticker}.{field}", "{field}_{ticker}"])
@pytest.mark.parametrize("ticker", ["LOW", "OPEN", "T", "MSFT"])
def test_bars_are_one_price_and_its_fields(ticker, form):
    columns = BAR | {"Volume": VOLUME, "Adjusted": 0.9 * CLOSE}
    found = table({form.format(ticker=ticker, field=field): each for field, each in columns.items()})
    assert list(found.meaning.kinds.values()) == ["field"] * 5 + ["price"]
    assert found.default == form.format(ticker=ticker, field="Adjusted")


def test_each_of_several_tickers_has_its_own_fields():
    bars = {ticker: pd.DataFrame(BAR | {"Volume": VOLUME}) * size for ticker, size in (("LOW", 1), ("HD", 2))}
    flat = pd.concat([each.add_prefix(f"{ticker}.") for ticker, each in bars.items()], axis=1)
    for data, prices in (
        (pd.concat(bars, axis=1).swaplevel(axis=1), ["LOW", "HD"]),
        (pd.concat(bars, names=["Ticker"]), ["LOW", "HD"]),
        (flat, ["LOW.Close", "HD.Close"]),
    ):
        found = read(data.to_csv().encode()).table.meaning.kinds
        assert [name for name, kind in found.items() if kind != "field"] == prices


def test_a_change_in_money_is_no_return_and_two_near_twins_are_two_prices():
    found = kinds({"Close": CLOSE, "Net": CLOSE.diff(), "Change %": 100 * CLOSE.pct_change()})
    assert found == {"Close": "price", "Net": "other", "Change %": "percent"}
    assert set(kinds({"GOOG": CLOSE + 0.3, "GOOGL": CLOSE}).values()) == {"price"}


def test_a_screen_takes_one_tickers_bars_as_one_series(api):
    id = api.send(pd.DataFrame(BAR | {"Volume": VOLUME, "Change %": 100 * CLOSE.pct_change(), "Dividends": 0}))
    assert len(api.get("screen", group=id, order=1)["rows"]) == 1


def test_a_rate_that_rests_at_zero_and_dips_below_it_keeps_its_signs():
    rates = [0.3 + i / 100 for i in range(60)] + [0.01, 0, 0, -0.01, 0.01, 0, -0.02, 0.02, 0, 0.01]
    text = "Date,RF\n" + "".join(f"{1930 + i // 12}{i % 12 + 1:02},{rate:.2f}\n" for i, rate in enumerate(rates))
    assert read(text.encode()).table.columns["RF"].min() == -0.02
