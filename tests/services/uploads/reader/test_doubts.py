"""Units, rates and the doubts that remain about them."""

import numpy as np
import pandas as pd
import pytest

import kalmanscope as ks
from services.timeseries.tables import series_of
from services.uploads.reader import Options, read
from tests.markets import as_french, fund, garch, returns, walk, weekdays

DAYS, MONTHS = weekdays(750).rename("Date"), pd.date_range("2005-01-31", periods=180, freq="ME", name="Date")
SEEDS = range(5)


def meaning(columns, above="", **options):
    return read((above + pd.DataFrame(columns).to_csv()).encode(), Options(**options)).table.meaning


def verdicts(columns, above=""):
    """Each column's kind, and then its doubts."""
    found = meaning(columns, above)
    return [" or ".join([kind, *found.doubts.get(name, ())]) for name, kind in found.kinds.items()]


def noise(index, mean, deviation, seed=0, follows=0.0):
    shocks = np.random.default_rng(seed).normal(0, deviation * (1 - follows**2) ** 0.5, len(index))
    return pd.Series(mean + np.convolve(shocks, follows ** np.arange(len(index)))[: len(index)], index)


def rate(level=4.0, seed=0, deviation=0.7):
    return noise(DAYS, level, deviation, seed, follows=0.997)


def factors(seed=0):
    return {name: noise(MONTHS, 0.4, 3.5, 9 + seed + i).round(2) for i, name in enumerate(("Mkt-RF", "SMB", "HML"))}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("index", "mean", "deviation"),
    [(DAYS, 3e-4, 0.003), (DAYS, 5e-4, 0.02), (DAYS, 0.002, 0.045), (MONTHS, 0.004, 0.012), (MONTHS, 0.02, 0.15)],
)
def test_ordinary_returns_leave_no_doubt(index, mean, deviation, seed):
    each = pd.Series(mean + deviation * garch(len(index), seed), index).clip(-0.9)
    for name in ("Return", "XYZ"):
        assert verdicts({name: each.round(4)}) + verdicts({name: (100 * each).round(2)}) == ["return", "percent"]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("name", "level", "step", "decimals"),
    [
        ("Close", 0.4, 0.05, 3), ("SNDL", 2.5, 0.04, 2), ("NOKIA.HE", 4, 0.02, 3), ("Ford", 14, 0.03, 2),
        ("EURUSD", 1.1, 0.005, 4), ("Rate", 1.3, 0.005, 4), ("Value", 7.1, 0.004, 4), ("DEXUSEU", 1.1, 0.005, 4),
        ("Exchange rate", 5.2, 0.01, 2), ("HKD", 7.8, 2e-4, 4), ("DOGE-USD", 0.1, 0.06, 6), ("NAV", 5.2, 3e-4, 2),
        ("High Yield Fund", 8, 0.003, 2), ("1-3 Year Treasury ETF", 24, 0.001, 2), ("Level", 900, 0.01, 2),
    ],
)  # fmt: skip
def test_ordinary_prices_leave_no_doubt(name, level, step, decimals, seed):
    assert verdicts({name: (level / 100 * walk(DAYS, seed, step)).round(decimals)}) == ["price"]


def test_a_table_of_companies_leaves_no_doubt_about_its_cheap_ones():
    levels = {"Apple": 1.5, "Shell": 0.6, "Nokia": 0.04, "RF": 0.15}
    table = {name: (size * walk(DAYS, seed)).round(2) for seed, (name, size) in enumerate(levels.items())}
    assert verdicts(table) == ["price"] * 4


def test_frenchs_factors_leave_no_doubt():
    found = read(as_french(fund(0)[1].assign(RF=0.0001))).table.meaning
    assert (set(found.kinds.values()), found.doubts) == ({"percent"}, {})


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["Return", "Short Bond"])
def test_a_calm_fund_in_percent_would_gain_too_much_as_fractions(name, seed):
    assert meaning({name: noise(MONTHS, 0.25, 0.12, seed).round(4)}).kinds == {name: "percent"}


def test_a_coin_or_a_bond_fund_is_in_doubt_until_something_says_which():
    either = noise(DAYS, 0.003, 0.1).round(4)
    assert verdicts({"A": either}) == ["return or percent"]
    assert verdicts({"A": either}, "Daily returns, in percent\n") == verdicts({"A (%)": either}) == ["percent"]
    assert verdicts({"A": either, "B": noise(DAYS, 0, 0.02, 1).round(4)}) == ["return"] * 2
    assert verdicts({"A": either, "B": noise(DAYS, 0, 1, 1).round(4)}) == ["percent"] * 2
    told = meaning({"A": either}, kind="percent")
    assert (told.kinds, told.doubts) == ({"A": "percent"}, {})


@pytest.mark.parametrize("decimals", [4, 6])
def test_a_volatile_stock_in_fractions_stays_so_beside_percent_factors(decimals):
    table = factors()
    stock = (0.02 * table["Mkt-RF"] + noise(MONTHS, 0, 0.16)).round(decimals)
    assert verdicts({"Stock": stock} | table | {"RF": 0.1}) == ["return"] + ["percent"] * 4


@pytest.mark.parametrize("name", ["RF", "T-Bill", "Risk free"])
@pytest.mark.parametrize("level", [0.02, 0.3, 5.2])
def test_the_risk_free_rate_takes_the_unit_of_its_table(name, level):
    percents = pd.DataFrame(factors() | {name: (level * walk(MONTHS, step=0.03) / 100).round(3)})
    assert verdicts(percents) == ["percent"] * 4
    assert verdicts(percents / 100) == ["return"] * 4


@pytest.mark.parametrize("seed", SEEDS)
def test_a_smooth_funds_returns_are_returns(seed):
    smooth = noise(MONTHS, 0.7, 1.1, seed, follows=0.62).round(2)
    assert verdicts({"Convertible Arbitrage": smooth}) == ["percent"]
    assert verdicts({"Convertible Arbitrage": smooth / 100}) == ["return"]


@pytest.mark.parametrize("name", ["log_return", "logret", "ln ret", "dlog", "LogReturns", "Return (log)", "100*log"])
def test_a_column_that_says_log_holds_log_returns(name):
    each = noise(DAYS, 0, 0.02)
    assert verdicts({name: 100 * each}) == ["log-percent"]
    assert "100" in name or verdicts({name: each}) == ["log-return"]


def test_the_price_beside_them_tells_log_returns_and_their_unit():
    for step, decimals in ((0.02, 6), (0.0002, 12)):
        close = walk(DAYS, step=step)
        simple, logs = returns(close), np.log(close).diff()
        table = pd.DataFrame({"Close": close, "a": simple, "b": logs, "c": 100 * simple, "d": 100 * logs})
        assert verdicts(table.round(decimals)) == ["price", "return", "log-return", "percent", "log-percent"]


@pytest.mark.parametrize("name", ["DGS10", "^IRX", "10 Yr", "US10YT=RR", "TB3MS", "SOFR", "Bank Rate", "Yield"])
def test_a_yield_is_no_price_however_many_decimals_it_has(name):
    assert verdicts({name: rate().round(5)}) == ["other"]


@pytest.mark.parametrize(
    "above",
    [
        "Unit:,Percent:_Per_Year\nMultiplier:,1\n",
        "Market figures,(Unit : %)\n",
        "All figures are in percent\n\n",
        "id,label,description\nV39055,Ten years,Benchmark bond yields\n\n",
    ],
)
def test_words_above_the_table_settle_a_rate(above):
    assert verdicts({"V39055": rate().round(3)}) == ["price or other"]
    assert verdicts({"V39055": rate().round(3)}, above) == ["other"]


def test_a_row_of_units_speaks_for_each_column():
    table = {"AB1": rate().round(3), "AB2": (walk(DAYS) / 20).round(3)}
    assert verdicts(table, "Unit:,Percent,US dollars\nMultiplier:,1,1\n") == ["other", "price"]


def test_a_share_in_a_title_is_no_unit():
    assert verdicts({"XYZ": (walk(DAYS) / 20).round(2)}, "The smallest 30% of all firms\n") == ["price"]


def test_a_column_of_units_speaks_for_each_series():
    rows = pd.concat(
        pd.DataFrame({"KEY": key, "OBS_VALUE": values.round(3), "UNIT": unit})
        for key, values, unit in (("A.B.1", rate(), "PCPA"), ("A.B.2", walk(DAYS) / 20, "EUR"))
    )
    assert verdicts(rows) == ["other", "price"]
    assert verdicts(rows[rows.KEY == "A.B.1"]) == ["other"]


def test_the_columns_of_a_curve_get_one_kind():
    curve = {name: (rate(3) + i / 2).round(4) for i, name in enumerate(("1M", "3M", "6M", "2Y", "10Y"))}
    assert verdicts(curve) == ["other"] * 5
    assert verdicts({name: each + 60 for name, each in curve.items()}) == ["price"] * 5


def test_a_rate_that_goes_below_zero_settles_those_that_move_with_it():
    low = rate()
    low = (low - low.quantile(0.05)).round(3)
    assert verdicts({"DE": low, "IT": (low + rate(2, 1, 0.2)).round(3)}) == ["other"] * 2


def test_yields_under_countries_or_as_fractions_are_in_doubt():
    assert verdicts({"US": rate().round(3), "DE": rate(3, 1).round(3)}) == ["price or other"] * 2
    assert verdicts({"Value": (rate(deviation=0.3) / 100).round(5)}) == ["price or other"]


def test_a_steady_bill_yield_is_in_doubt_even_under_a_tickers_name():
    assert verdicts({"IRX": rate(5.25, deviation=0.08).round(3)}) == ["other or price"]


@pytest.mark.parametrize(("name", "deviation"), [("Close", 0.008), ("USDT", 0.001), ("Tether", 3e-4)])
def test_a_stable_coin_is_a_price_and_gross_returns_are_not(name, deviation):
    assert verdicts({name: noise(DAYS, 1, deviation).round(6)}) == ["price"]
    assert verdicts({"Gross": noise(DAYS, 1, 0.01).round(6)}) == ["other"]


@pytest.mark.parametrize(
    "name", ["AUM", "AUM ($m)", "YTD", "Cumulative return", "Total net assets", "Net flows", "Rolling 12M"]
)
@pytest.mark.parametrize("own", ["Return", "Change %", "Alpha One"])
def test_an_amount_is_no_price_and_never_goes_before_the_returns(name, own):
    table = read(pd.DataFrame({name: walk(MONTHS), own: noise(MONTHS, 0.5, 3)}).to_csv().encode()).table
    assert (table.default, table.meaning.kinds) == (own, {name: "other", own: "percent"})


def test_names_that_only_hold_an_amounts_word_are_prices():
    names = ("Real Assets Fund", "Net Asset Value", "FLOW", "BTC", "ETH")
    assert verdicts({name: walk(DAYS, seed) for seed, name in enumerate(names)}) == ["price"] * 5


def paying(seed=0):
    close = walk(DAYS, seed).round(2)
    return pd.DataFrame({"Close": close, "Dividends": np.where(np.arange(len(DAYS)) % 63 == 20, 0.5, 0)})


@pytest.mark.parametrize(
    "name",
    [
        "Dividends",
        "divCash",
        "ex-dividend",
        "dividend_amount",
        "DIVAMT",
        "DPS",
        "DVD",
        "Ausschüttung",
        "Income per unit",
        "Capital Gains",
        "Cash Amount",
    ],
)
@pytest.mark.parametrize("blank", [0, np.nan])
def test_dividends_belong_to_the_raw_close(name, blank):
    table = paying().rename(columns={"Dividends": name}).replace(0, blank)
    found = meaning(table)
    assert (found.kinds[name], found.fields) == ("field", {"Close": {"dividend": name}})
    found = meaning(table.assign(**{"Adj Close": 0.9 * table.Close}))
    assert found.fields == {"Adj Close": {"close": "Close"}, "Close": {"dividend": name}}
    found = meaning(table.rename(columns={"Close": "Adj Close"}))
    assert (found.kinds[name], found.fields) == ("field", {})


def test_a_years_dividends_in_every_row_are_no_payments():
    found = meaning({"Price": walk(MONTHS), "Dividend": 0.03 * walk(MONTHS, 1)})
    assert (found.kinds["Dividend"], found.fields) == ("other", {})


@pytest.mark.parametrize("long", [False, True])
def test_each_ticker_has_its_own_close_and_dividends(long):
    def fields(change):
        each = {"KO": change(paying()), "HD": change(paying(1))}
        both = pd.concat(each, names=["Ticker"]) if long else pd.concat(each, axis=1).swaplevel(axis=1)
        return meaning(both).fields

    assert fields(lambda table: table) == {name: {"dividend": f"{name} Dividends"} for name in ("KO", "HD")}
    assert fields(lambda table: table.rename(columns={"Close": "Adj Close"})) == {}
    adjusted = fields(lambda table: table.assign(**{"Adj Close": 0.9 * table.Close}))
    assert (adjusted["KO"], adjusted["HD"]) == ({"close": "KO Close"}, {"close": "HD Close"})


@pytest.mark.parametrize("seed", SEEDS)
def test_a_calm_fund_that_gains_nothing_is_not_taken_for_a_lively_stock(seed):
    calm = noise(DAYS, 0, 0.05, seed)
    for name in ("ReturnPct", "ret_pct", "pct_return"):
        assert verdicts({name: calm.round(3)}) == ["percent"]
        assert verdicts({name: calm}) == ["percent or return"]
        assert verdicts({name: calm / 4}) == ["return"]
    assert verdicts({"Return": calm.round(3)}) == ["percent or return"]
    assert verdicts({"Return": calm}) == verdicts({"pct_change": calm}) == ["return or percent"]
    assert verdicts({"pct_change": calm / 2}) == ["return"]


def test_a_ticker_weekends_or_a_neighbour_mark_a_lively_stock():
    lively, every_day = noise(DAYS, 0, 0.05), pd.date_range("2020-01-01", periods=750)
    assert verdicts({"XYZ": lively}) == verdicts({"Return": lively.set_axis(every_day)}) == ["return"]
    assert verdicts({"Return": lively, "Market": noise(DAYS, 0, 0.01, 1)}) == ["return"] * 2
    assert verdicts({"Return": lively, "Market": noise(DAYS, 0, 1, 1).round(2)}) == ["return", "percent"]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("kind", "unit", "decimals"), [("return", 1, 4), ("percent", 100, 2)])
def test_returns_that_are_never_a_loss_are_no_prices(kind, unit, decimals, seed):
    steady = (unit * noise(MONTHS, 0.005, 0.001, seed, follows=0.7)).round(decimals)
    assert verdicts({"Credit Fund": steady}) == [kind]
    assert verdicts({"Net": steady}) == [f"{kind} or other or price"]
    like_cash = (unit * 3e-5 * walk(MONTHS, seed, 0.04)).round(decimals + 1)
    assert verdicts({"Cash Fund": like_cash}) == [f"price or {kind}"]
    for size, step in ((0.01, 0.01), (0.005, 0.01), (0.01, 0.11)):
        assert verdicts({"Credit Fund": (size * walk(MONTHS, seed, step)).round(4)}) == ["price"]


def bars(volume=0, decimals=3):
    close = rate().round(decimals)
    opening = close.shift().bfill()
    high, low = np.maximum(opening, close) + 0.01, np.minimum(opening, close) - 0.01
    return pd.DataFrame({"Open": opening, "High": high, "Low": low, "Close": close, "Volume": volume}).round(decimals)


def close_of(table, name="", above=""):
    found = read((above + table.to_csv()).encode(), name=name).table
    return " or ".join([found.meaning.kinds[found.default], *found.meaning.doubts.get(found.default, ())])


def test_what_a_close_is_of_tells_a_yield():
    close = bars()[["Close"]]
    assert close_of(close) == close_of(close, above="Security,F US Equity\n\n") == "price"
    assert close_of(close, above="Security,USGG10YR Index\n\n") == close_of(close.assign(Symbol="^TNX")) == "other"
    assert close_of(pd.concat({"^TNX": bars()}, axis=1).swaplevel(axis=1)) == "other"
    two = pd.concat({"^TNX": bars(), "F": bars(decimals=2) + 5}, axis=1).swaplevel(axis=1)
    assert [meaning(two).kinds[name] for name in ("^TNX", "F")] == ["other", "price"]


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("data/^TNX.csv", "other"), ("Italy 10-Year Bond Yield Historical Data.csv", "other"),
        ("yields.csv", "other or price"), ("yields/F.csv", "price"), ("F_10y.csv", "price"),
        ("Treasury yield ETF.csv", "price"), ("high-yield.csv", "price"),
    ],
)  # fmt: skip
def test_a_files_name_may_tell_a_yield(name, verdict):
    assert close_of(bars().drop(columns="Volume"), name) == verdict


def test_a_yields_percent_change_is_no_return():
    table = bars()[["Close"]].assign(Change=lambda table: (100 * table.Close.pct_change()).round(2))
    assert verdicts(table) == ["price", "percent"]
    assert verdicts(table, "10-year bond yield\n\n") == ["other", "field"]


def test_a_volume_tells_whether_small_bars_are_traded():
    assert close_of(bars()) == "price or other"
    assert close_of(bars(decimals=2)) == close_of(bars(decimals=5)) == "price"
    assert close_of(bars(volume=np.arange(750) % 7 * 1000), "OIS.csv") == "price"


def test_a_file_that_is_named_for_another_column_leaves_the_close_a_price():
    assert close_of(bars()[["Close"]].assign(DGS10=rate(seed=1).round(2)), "F and DGS10.csv") == "price"


def test_the_api_and_python_go_by_the_files_name(api, tmp_path):
    bars().to_csv(path := tmp_path / "^TNX.csv")
    assert ks.read(path).attrs["kalmanscope"]["kinds"]["Close"] == "other"
    assert api.get(f"datasets/{api.send(bars(), name=path.name)}")["kinds"]["Close"] == "other"


def test_a_high_number_under_a_maturity_may_be_a_yield():
    assert verdicts({"Turkey 10Y": rate(30).round(2)}) == ["other or price"]


@pytest.mark.parametrize("name", ["Net Asset Value", "Valeur liquidative", "Rücknahmepreis"])
def test_a_funds_price_spelled_out_leaves_no_doubt(name):
    assert verdicts({name: (walk(DAYS, step=0.004) / 10).round(2)}) == ["price"]


def cash_of(columns):
    table = read(pd.DataFrame(columns).to_csv().encode()).table
    fields = series_of("", table.default, table.time, table.columns.__getitem__, table.meaning, "").fields
    return np.nan_to_num(fields["dividend"]()).tolist() if "dividend" in fields else None


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sparse_column_by_which_the_close_drops_is_a_dividend(seed):
    close, days = walk(DAYS, seed, 0.008), paying().Dividends > 0
    raw = close * (1 - 0.015 * days).cumprod()
    cash = (0.015 * raw * days).round(2)
    assert cash_of({"Close": raw, "Extra": cash}) == cash.tolist()
    assert cash_of({"Close": close, "Extra": cash}) is None
    assert cash_of({"Close": close / (1 + days).cumprod(), "Extra": 2e-4 * days}) is None


def test_payouts_are_added_up_and_none_counts_twice():
    table = paying()
    for day in (20, 30):
        gains = pd.Series(2.0 * (np.arange(len(DAYS)) % 252 == day), DAYS)
        both = (table.Dividends + gains).tolist()
        assert cash_of(table.assign(**{"Capital Gains": gains})) == both
        assert cash_of(table.assign(**{"LT Cap Gain": gains, "Total Distribution": both})) == both
        assert cash_of(table.assign(**{"Dividends": both, "Capital Gains": gains})) == both
    halved = table.Dividends / np.where(np.arange(len(DAYS)) < 300, 2, 1)
    assert cash_of(table.assign(**{"Adj Dividend": halved})) == table.Dividends.tolist()
    assert (
        cash_of({"Close": table.Close, "Adj Dividend": halved, "Dividend": table.Dividends}) == table.Dividends.tolist()
    )


def test_a_payment_in_every_row_is_a_dividend_and_a_ticker_is_not():
    price = walk(MONTHS).round(2)
    cash = (0.003 * price).round(3)
    assert cash_of({"P": price, "D": cash}) == cash_of({"Price": price, "DPS": cash}) == cash.tolist()
    assert cash_of({"SPY": 100 * price, "DIV": walk(MONTHS, 1) / 5}) is None
    both = pd.concat({"KO": paying().assign(Dividends=0), "DPS": paying(1)}, names=["Ticker"])
    assert meaning(both).fields == {"DPS": {"dividend": "DPS Dividends"}}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("name", "own"), [("Market Value", "Return"), ("Ending Value", "TWR"), ("Closing balance", "Return")]
)
def test_a_balance_is_a_price_only_if_no_money_was_paid_in(name, own, order):
    gains = noise(MONTHS, 0.5, 3).round(2)
    balance = 1000 * (1 + gains / 100).cumprod()
    for paid_in, default, kind in ((0, name, "price"), (0.1, own, "other")):
        frame = pd.DataFrame({name: balance * (1 + paid_in * (np.arange(180) > 90)), own: gains}).round(2)
        table = read(frame[::order].to_csv().encode()).table
        assert (table.default, table.meaning.kinds[name]) == (default, kind)
    assert verdicts({name: balance, "Benchmark return": noise(MONTHS, 0.5, 3, 1)}) == ["price", "percent"]


def test_what_is_the_same_in_every_row_beside_a_value_is_no_series():
    assert verdicts({"OBS_VALUE": rate().round(3), "DECIMALS": 3, "UNIT": "PCPA"}) == ["other", "field"]


@pytest.mark.parametrize(
    ("name", "new", "kind", "unit"),
    [("Return (bps)", "Return (%)", "percent", 100), ("Gross return", "Gross return - 1", "return", 1)],
)
def test_returns_in_basis_points_or_plus_one_are_restated(name, new, kind, unit):
    gains = noise(MONTHS, 0.003, 0.02).round(4)
    data = (1e4 * gains if unit == 100 else 1 + gains).round(4).rename(name).to_csv().encode()
    for column in (None, name, new):
        table = read(data, Options(column=column)).table
        assert (table.default, table.meaning.kinds, table.meaning.aliases) == (new, {new: kind}, {name: new})
        assert table.columns[new] == pytest.approx(unit * gains.to_numpy(), abs=1e-12)
    assert read(data, Options(kind="other")).table.default == name
    assert list(meaning({"Total return": (walk(MONTHS, step=0.005) / 100).round(4)}).kinds) == ["Total return"]
