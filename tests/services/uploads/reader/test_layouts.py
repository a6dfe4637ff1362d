"""Files as research databases and statistics offices lay them out."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from services.errors import UserError
from services.uploads.reader import Options, read
from tests.markets import walk, weekdays

DAYS = weekdays(40)
A, B = walk(DAYS, 1).round(2), (3 * walk(DAYS, 2)).round(2)


def table(text, encoding="utf-8", **options):
    return read(
        (text if isinstance(text, str) else text.to_csv(index=False)).encode(encoding), Options(**options)
    ).table


def days(found):
    return np.datetime_as_string(found.time, "D").tolist()


PREAMBLES = [
    "Made with the 202410 database.\nThe 1-month rate is from one source until 202405. From then, it is another's.\n\n",
    "Made with the 202410 database.  It has\nreturns for size portfolios.  Each record has:\n\n"
    "Negative (not used)  30%  40%  30%     5 Quintiles    10 Deciles\n\n"
    "Missing data are indicated by -99.99 or -999.\n\n\n  Value Weighted Returns -- Monthly\n",
    "Made with the 202410 database.  It has a factor, built from six portfolios by\n"
    "size and return on three exchanges, A, B, and C.  It is the mean of two, less the mean of two\n"
    "others.  Returns run from month -12 to - 2.  The low ones lie below the 30th\n"
    "percentile, and the high above the 70th.\n\n\nMissing data are indicated by -99.99 or -999.\n\n\n",
]


@pytest.mark.parametrize("preamble", PREAMBLES, ids=["factors", "portfolios", "momentum"])
@pytest.mark.parametrize("names", [["Mom   "], ["Mkt-RF", "SMB", "Lo 10"], ["<= 0", "Lo 30", "Hi 30"]])
@pytest.mark.parametrize(("period", "rows"), [("%Y%m", 6), ("%Y%m", 300), ("%Y%m%d", 300)])
@pytest.mark.parametrize("separator", [",", " "])
def test_the_first_table_of_a_factor_library_is_read(preamble, names, period, rows, separator):
    names = names if separator == "," else [name.replace(" ", "") for name in names]
    index = pd.date_range("1990-01-01", periods=rows, freq="MS" if period == "%Y%m" else "B")
    values = np.random.default_rng(0).normal(0.3, 3, (rows, len(names))).round(2)
    unused = names[0].startswith("<=")
    values[: rows if unused else 1, 0] = -99.99

    def block(stamps, numbers):
        lines = [
            separator.join([stamp, *(f"{x:8.2f}" for x in row)]) for stamp, row in zip(stamps, numbers, strict=False)
        ]
        return (
            "\n".join([separator.join(["", *(name.rjust(8 * (separator == " ")) for name in names)]), *lines]) + "\n\n"
        )

    stamps = index.strftime(period)
    text = preamble + block(stamps, values) + "  Equal Weighted Returns\n" + block(stamps, values / 2)
    text += " Annual Factors: January-December \n" + block(["  1990", "  1991"], values) + "Copyright 2024\n"
    found = table(text.replace("\n", "\r\n"))
    assert days(found) == index.strftime("%Y-%m-%d").tolist()
    assert found.default == names[unused].strip()
    assert found.columns[found.default] == approx(
        np.where(values == -99.99, np.nan, values)[:, int(unused)], nan_ok=True
    )
    assert rows < 8 or set(found.meaning.kinds.values()) == {"percent"}


@pytest.mark.parametrize("code", [-99.99, -999, -9999, 99999])
def test_a_code_among_prices_is_missing(code):
    found = table(A.mask(A.index.isin(DAYS[[3, 9]]), code).to_csv())
    assert np.flatnonzero(np.isnan(found.columns["Close"])).tolist() == [3, 9]
    assert "as missing, in 2 cells" in found.notes[0]


def test_a_number_that_only_looks_like_a_code_is_kept():
    for values in (np.linspace(-99, 50, 40), np.linspace(9000, 9999, 40)):
        assert table(pd.Series(values, A.index, name="Y").to_csv()).columns["Y"] == approx(values)


def long(**more):
    parts = [pd.DataFrame({"date": DAYS.strftime("%Y%m%d"), "PRC": prices.to_numpy()}) for prices in (A, B)]
    rows = pd.concat(parts, ignore_index=True)
    return pd.concat([pd.DataFrame(more), rows], axis=1)


@pytest.mark.parametrize("key", ["PERMNO", "gvkey", "firm"])
@pytest.mark.parametrize("by_date", [False, True])
def test_a_long_table_keyed_by_a_number_goes_by_its_latest_tickers(key, by_date):
    rows = long(**{key: [10107] * 40 + [14593] * 40, "TICKER": ["FB"] * 25 + ["META"] * 15 + ["AAPL"] * 40})
    rows.loc[[5, 6, 50], "PRC"] *= -1
    rows = rows.sort_values("date", kind="stable") if by_date else rows
    found = table(rows)
    assert (found.columns["META"].tolist(), found.columns["AAPL"].tolist()) == (A.tolist(), B.tolist())
    assert table(rows.drop(columns="TICKER")).columns["14593"].tolist() == B.tolist()


def test_a_key_and_a_former_ticker_still_name_their_series(api):
    keyed = api.send(long(PERMNO=[10107] * 40 + [14593] * 40, TICKER=["MSFT"] * 40 + ["AAPL"] * 40).to_csv(index=False))
    renamed = api.send(long(TICKER=["FB"] * 25 + ["META"] * 15 + ["AAPL"] * 40).to_csv(index=False))
    assert api.get("trend/run", series=f"{keyed}:14593")["observed"] == B.tolist()
    assert api.get("trend/run", series=f"{renamed}:FB")["observed"] == A.tolist()


def test_a_ticker_that_starts_at_another_price_is_another_series():
    rows = long(TICKER=["OLD"] * 40 + ["NEW"] * 40).iloc[[*range(20), *range(60, 80)]]
    assert list(table(rows).columns) == ["OLD", "NEW"]


def test_a_price_that_really_falls_below_zero_keeps_its_sign():
    oil = pd.Series([20.1, 19.9, 19.8, 18.3, -37.6, 10.0, 13.8, 16.5], A.index[:8], name="Close")
    assert table(oil.to_csv()).columns["Close"].tolist() == oil.tolist()


def test_funds_in_sections_are_one_table():
    lines = ["Code;Scheme Name;Net Asset Value;Date"]
    for code, name, prices in ((1, "First Fund", A), (2, "Second Fund", B)):
        lines += ["", "Open Ended Schemes ( Growth )", "", f"{name} House"]
        lines += [f"10000{code};{name};{price};{day:%d-%b-%Y}" for day, price in prices.items()]
    assert {name: each.tolist() for name, each in table("\n".join(lines)).columns.items()} == {
        "First Fund": A.tolist(), "Second Fund": B.tolist()
    }  # fmt: skip


@pytest.mark.parametrize(
    ("heads", "first"),
    [
        (range(1990, 2030), "1990-01-01"),
        ([f"{year} [YR{year}]" for year in range(1980, 2020)], "1980-01-01"),
        (pd.period_range("2010Q1", periods=40, freq="Q").astype(str), "2010-01-01"),
        (pd.period_range("2010-01", periods=40, freq="M").strftime("%YM%m"), "2010-01-01"),
        (DAYS.strftime("%Y-%m-%d"), "2021-01-04"),
    ],
)
def test_dates_across_the_columns(heads, first):
    wide = pd.DataFrame([A.to_numpy(), B.to_numpy()], columns=list(heads))
    wide.insert(0, "Indicator", "Exchange rate")
    wide.insert(1, "Country", ["Korea, Rep.", "Chile"])
    found = table('"Source","Indicators",\n\n"Updated","2024-06-28",\n\n' + wide.to_csv(index=False))
    assert (days(found)[0], list(found.columns)) == (first, ["Korea, Rep.", "Chile"])
    assert found.columns["Chile"].tolist() == B.tolist()


@pytest.mark.parametrize(
    "cell",
    [
        "29/02/2567", "2567-02-29", "25670229", "29 ก.พ. 2567", "29 ก.พ. 67", "29 กุมภาพันธ์ พ.ศ. 2567", "๒๙/๐๒/๒๕๖๗",
        "29 فبراير 2024", "٢٩ شباط ٢٠٢٤", "29 בפברואר 2024", "29 फ़रवरी 2024", "29 февраля 2024", "29 Φεβ 2024",
    ],
)  # fmt: skip
def test_dates_in_other_scripts_and_eras(cell):
    assert days(table(f"Date;Close\n{cell};1.5")) == ["2024-02-29"]


def test_thai_in_its_own_code_page():
    found = table("วันที่,ราคาเปิด,ราคาปิด\n4 ม.ค. 2564,1.5,2.5\n5 ม.ค. 2564,2.5,3.5", "cp874")
    assert (days(found), found.default) == (["2021-01-04", "2021-01-05"], "ราคาปิด")


@pytest.mark.parametrize("header", ["Date,P", ",P", ""])
def test_years_with_the_month_after_the_point(header):
    months = pd.date_range("1871-01-01", periods=40, freq="MS")
    lines = [f"{float(f'{month:%Y.%m}')},{price}" for month, price in zip(months, A, strict=True)]
    assert days(table("\n".join([header, *lines]))) == months.strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize("twin", ["Real Price", "Price"])
def test_an_index_goes_before_its_real_twin(twin):
    prices = 100 * np.exp(np.random.default_rng(0).normal(0.003, 0.002, 40).cumsum())
    assert table(pd.DataFrame({"P": A, "CPI": prices, twin: A / prices * 300}).to_csv()).default == "P"


@pytest.mark.parametrize(
    "text",
    [
        "Time,Close\n{0} US/Eastern,1.5\n{1} US/Eastern,2.5",
        "Time,Close\n{0} ET,1.5\n{1} ET,2.5",
        "Time (America/New_York),Close\n{0},1.5\n{1},2.5",
        "Time (EST),Close\n{0},1.5\n{1},2.5",
        "Time zone: America/New_York\nTime,Close\n{0},1.5\n{1},2.5",
        "Time,Timezone,Close\n{0},America/New_York,1.5\n{1},America/New_York,2.5",
    ],
)
def test_a_named_zone_is_honoured(text):
    found = table(text.format("2024-07-01 09:30:00", "2024-07-01 10:30:00"))
    assert np.datetime_as_string(found.time, "m").tolist() == ["2024-07-01T13:30", "2024-07-01T14:30"]
    assert found.meaning.stamping.zone in ("America/New_York", "US/Eastern")


@pytest.mark.parametrize("step", ["h", "20min"])
@pytest.mark.parametrize("order", [1, -1])
def test_in_a_named_zone_the_hour_that_repeats_stays_two_hours(step, order):
    index = pd.date_range("2024-10-26 20:00", periods=40, freq=step, tz="Europe/Berlin")
    found = table(A.set_axis(index.tz_localize(None).rename("Time (Europe/Berlin)"))[::order].to_csv())
    assert (found.time == index.tz_convert(None)).all() and found.columns["Close"].tolist() == A.tolist()


def test_cst_is_chicagos_beside_cdt_and_otherwise_left_as_written():
    found = table("Time,Close\n2024-03-08 15:00 CST,1\n2024-03-11 08:00 CDT,2\n2024-03-11 09:00 CDT,3")
    assert np.datetime_as_string(found.time, "h").tolist() == ["2024-03-08T21", "2024-03-11T13", "2024-03-11T14"]
    assert "several zones" in table("Time,Close\n2024-03-08 09:00 CST,1\n2024-03-08 10:00 CST,2").notes[0]


@pytest.mark.parametrize("ticker", ["", ",X"])
def test_newest_first_the_first_of_one_second_is_the_latest(ticker):
    lines = [f"2024-03-01 10:00:{9 - i // 3:02}{ticker},{100 - i}" for i in range(30)]
    lines += [line.replace("X", "Y") for line in lines] * bool(ticker)
    found = table("\n".join([f"time{',symbol' * bool(ticker)},price", *lines]))
    assert found.columns[found.default].tolist() == [*range(73, 101, 3)]


@pytest.mark.parametrize("below", ["", "Chile,,,,,\n"])
def test_years_with_nothing_below_them_are_no_prices(below):
    with pytest.raises(UserError, match="no numbers stand below"):
        table("Country,1990,1991,1992,1993,1994\n" + below)
