import json
from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from services.errors import UserError
from services.uploads.reader import Options, read


def table(*lines, **options):
    return read("\n".join(lines).encode(), Options(**options)).table


def under(header, **options):
    """Two dated rows, in which the nth column holds n.5 and n.25."""
    count = header.split("\n")[0].count(",")
    rows = (f"2024-01-0{d}" + "".join(f",{i + 1}.{tail}" for i in range(count)) for d, tail in ((2, 5), (3, 25)))
    return table(header, *rows, **options)


@pytest.mark.parametrize(
    ("header", "price"),
    [
        ("Date,Close,Adj Close", "Adj Close"),
        ("date,close,adjOpen,adjClose", "adjClose"),
        ("Date,Prev Close,Last Price,Close Price,VWAP", "Close Price"),
        ("Date,Volume,Open Price,Price", "Price"),
        ("Date,Volume,Change,Gold", "Gold"),
        ("Datum,Erster,Hoch,Tief,Schlusskurs,Stücke", "Schlusskurs"),
        ("日期,前收盘,收盘价", "收盘价"),
        ("Date,Stock,Market", "Stock"),
        ("Date,Index,Fund", "Index"),
        ("Date,AAPL,LOW,MSFT", "AAPL"),
        ("Date,7203,6758", "7203"),
        ("Date,Data", "Data"),
        ("Date,1 Mo,10 Yr", "1 Mo"),
    ],
)
def test_the_price_column(header, price):
    assert under(header).default == price


def test_names_stay_as_written():
    names = ["=1+1", "<b>x</b>", "^GSPC", "NYSE:IBM", "NA", "a.b"]
    assert list(under(",".join(["Date", *names])).columns) == names


def test_repeated_and_empty_names_are_made_distinct():
    assert list(under("Date,Close,Close,,Close (2)").columns) == ["Close", "Close (3)", "Column 4", "Close (2)"]


def test_a_name_may_span_lines():
    assert table('Date,Close,"Adj\nClose"', "2024-01-02,1.5,2.5").default == "Adj Close"


@pytest.mark.parametrize(
    "header",
    [
        "Price,Open,Open,Close,Close\nTicker,B,A,B,A\nDate,,,,",
        "Ticker,B,B,A,A\nPrice,Open,Close,Open,Close\nDate,,,,",
        ",Open,Open,Close,Close\n,B,A,B,A",
        ",B,,A,\nDate,Open,Close,Open,Close",
        "Price,Open,,Close,\nTicker,B,A,B,A\nDate,,,,",
    ],
)
def test_two_header_rows_give_prices_plain_ticker_names(header):
    found = under(header)
    assert set(found.columns) == {"A", "B", "A Open", "B Open"}
    assert found.default == "B"
    assert found.columns["A"][0] == 4.5


def test_two_header_rows_with_one_field_give_ticker_names():
    assert list(under("Price,Close,Close\nTicker,B,A\nDate,,").columns) == ["B", "A"]


def test_rows_of_metadata_under_the_header_are_skipped():
    header = "Title,Euro,Yen\nFrequency,Daily,Daily\nUnits,EUR,JPY\nPublished,2024-02-01,2024-02-01\nSeries,X1,X2"
    assert list(under(header).columns) == ["Euro", "Yen"]


@pytest.mark.parametrize(("name", "b", "a"), [("ticker", "B", "A"), ("what", "B", "A"), ("permno", "14593", "10107")])
def test_long_form_becomes_one_column_per_ticker(name, b, a):
    rows = [f"2024-01-02,{b},1.5,10", f"2024-01-02,{a},2.5,20", f"2024-01-03,{a},3.5,30", f"2024-01-04,{b},4.5,40"]
    found = table(f"date,{name},close,volume", *rows)
    assert list(found.columns) == [b, a, f"{b} volume", f"{a} volume"]
    assert found.default == b
    assert_array_equal(found.columns[a], [2.5, 3.5, np.nan])
    assert table(f"date,{name},close,volume", *rows, column=a).default == a


def test_trades_in_one_second_are_not_long_form():
    rows = [f"2024-01-02 09:30:0{i // 4},{'buy' if i % 3 else 'sell'},{i}.5" for i in range(12)]
    assert table("time,taker,price", *rows).columns["price"].tolist() == [3.5, 7.5, 11.5]


def test_a_company_that_changes_its_name_is_one_series():
    assert list(table("date,symbol,name,close", "2024-01-02,X,Old,1.5", "2024-01-03,X,New,2.5").columns) == ["close"]


def test_tables_side_by_side_do_not_share_their_dates():
    lines = ["Date,A,,Date,B", "2024-01-02,1.5,,2024-01-03,7.5", "2024-01-03,2.5,,2024-01-04,8.5"]
    assert list(table(*lines).columns) == ["A"]
    assert list(table(*lines, time="Date (2)").columns) == ["B"]


def test_klines_without_a_header():
    start = 1_704_067_200_000
    rows = [
        f"{t},10.5,12.5,9.5,11.5,3.25,{t + 59_999},40.5,7,1.5,20.5,0" for t in range(start, start + 180_000, 60_000)
    ]
    found = table(*rows)
    assert found.time[1] == np.datetime64("2024-01-01T00:01")
    assert found.columns[found.default].tolist() == [11.5] * 3


def test_a_suspended_day_is_missing():
    found = table("Date,Open,High,Low,Close", "2024-01-02,0,0,0,0", "2024-01-03,1,2,0,0")
    assert_array_equal(found.columns["Close"], [np.nan, 0])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("5", [5]),
        ("1\n2\n3\n4", [1, 2, 3, 4]),
        ("2001\n2002\n2003", [2001, 2002, 2003]),
        ("101,5\n101,25\n99,75", [101.5, 101.25, 99.75]),
        ("Kurs\n1,5\n2,5\n3,5", [1.5, 2.5, 3.5]),
        ("Adj Close\n1 234,5\n1 236,5", [1234.5, 1236.5]),
        ("1,234.5\n998.5", [1234.5, 998.5]),
        ('y\nNA\n1.5\n""\n2.5', [np.nan, 1.5, np.nan, 2.5]),
        ("time,y\n0,\n1,7\n2,\n3,7\n4,", [np.nan, 7, np.nan, 7, np.nan]),
        ("time,y\n0,5", [5]),
        ("time,y,x\n0,1,5.5\n1,2,6.5\n2,3,7.5", [1, 2, 3]),
        ("time,y,x\n0,5,5.5\n1,5,6.5\n2,5,7.5", [5, 5, 5]),
        (",0\n0,1.5\n1,2.5\n2,3.5", [1.5, 2.5, 3.5]),
        ("0,5\n1,7\n2,6\n3,8", [5, 7, 6, 8]),
        ("a,b\n1.5,5\n,6\n2.5,7", [1.5, np.nan, 2.5]),
    ],
)
def test_files_without_dates_have_row_numbers(text, values):
    found = table(text)
    assert found.time.dtype == np.int64
    assert found.time.tolist() == list(range(len(values)))
    assert_array_equal(found.columns[found.default], values)


def test_the_user_can_pick_another_column():
    assert under("Date,Open,Close", column="Open").default == "Open"
    with pytest.raises(UserError, match=r"“Shut”.*“Open”, “Close”") as caught:
        under("Date,Open,Close", column="Shut")
    assert caught.value.name == "column"


def test_what_was_detected_is_ready_for_json():
    detected = read("Kurse\nDatum;Börse;Schluss\n13.01.2024;X;1,5\n".encode("cp1252")).detected
    assert json.loads(json.dumps(asdict(detected))) == {
        "container": "text",
        "encoding": "Windows-1252",
        "separator": "semicolon",
        "sheet": None,
        "sheets": [],
        "time_column": "Datum",
        "time_columns": ["Datum"],
        "date_format": "day, month, year",
        "dayfirst": True,
        "decimal": "comma",
        "header_line": 2,
        "shape": "one series",
        "minus": None,
    }


def test_long_form_may_need_two_labels():
    rows = [f"2024-0{month},{kind},{code},1.{month}" for month in (1, 2) for kind in "AB" for code in ("EUR1", "USD1")]
    assert list(table("Date,D0,D1,Value", *rows).columns) == ["A EUR1", "A USD1", "B EUR1", "B USD1"]


def test_a_second_column_of_dates_is_no_second_table():
    assert table("Date,Open,Expiry,Close", "2024-01-02,1.5,2024-03-15,7.5").default == "Close"


@pytest.mark.parametrize("header", ["", "id,price,time"])
def test_ids_of_trades_are_not_their_times(header):
    found = table(header, *(f"{1_344_556_677 + i},7.{i},{1_704_067_200_000 + 37 * i}" for i in range(5)))
    assert found.time[0] == np.datetime64("2024-01-01")
    assert found.columns[found.default][0] == 7.0


def test_a_notice_does_not_displace_the_prices_of_its_day():
    found = table("Date,Open,Close", "2024-01-03,1.5,2.5", "2024-01-03,Dividend", "2024-01-02,1.5,3.5")
    assert found.columns["Close"].tolist() == [3.5, 2.5]


def test_a_last_line_that_is_cut_short_is_skipped():
    found = table("Date,Close,Volume", "2024-01-02,185.5,9", "2024-01-03,184.5,9", "2024-01-04,18")
    assert found.columns["Close"].tolist() == [185.5, 184.5]
    assert any("cut short" in note for note in found.notes)


def test_a_ticker_in_another_spelling_is_merged_unless_they_share_a_time():
    rows = ["2024-01-02,AB,1.5", "2024-01-02,CD,2.5", "2024-01-02,Cd,3.5", "2024-01-03,ab.,4.5"]
    found = table("date,ticker,price", *rows)
    assert list(found.columns) == ["AB", "CD", "Cd"]
    assert found.columns["AB"].tolist() == [1.5, 4.5]


def test_futures_get_one_column_for_each_expiry():
    rows = [f"2024-01-0{day},2024-0{month}-15,7.5" for day in (2, 3) for month in (3, 6)]
    assert list(table("Date,Expiry,Close", *rows).columns) == ["2024-03-15", "2024-06-15"]
