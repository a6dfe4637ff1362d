"""`ks.read`, and what a frame keeps of its file."""

import io

import pandas as pd
import pytest
from pytest import approx

import kalmanscope as ks
from kalmanscope._frames import source_of
from tests.markets import as_french, fund, returns, session, walk, weekdays


def test_a_file_is_read_as_the_dashboard_reads_it(tmp_path, caplog):
    (file := tmp_path / "export.csv").write_text("Datum;Schluss\n14.01.2024;1.234,50\n13.01.2024;1.230,25\n")
    for source in (file, str(file), file.read_bytes(), io.StringIO(file.read_text())):
        frame = ks.read(source)
        assert frame.Schluss.to_dict() == {pd.Timestamp("2024-01-13"): 1230.25, pd.Timestamp("2024-01-14"): 1234.5}
    assert "Sorted the rows" in caplog.text and "Sorted the rows, oldest first." in frame.attrs["notes"]
    frame.to_parquet(tmp_path / "again.parquet")
    frame.iloc[0, 0] = 1


def test_a_doubt_is_settled_by_the_option_that_it_names():
    text = b"Date,Close\n01/02/2020,1\n"
    with pytest.raises(ks.UserError, match="dayfirst"):
        ks.read(text + b"03/04/2020,2\n05/06/2020,3\n")
    assert ks.read(text + b"03/04/2020,2\n05/06/2020,3\n", dayfirst=True).index[0].month == 2


def test_times_come_back_on_their_markets_clock():
    prices = walk(session(weekdays(10), 10, 16, zone="Asia/Tokyo"))
    index = ks.read(prices.to_csv().encode(), zone="Asia/Tokyo").index
    assert str(index.tz) == "Asia/Tokyo" and index.equals(prices.index)


def test_bundled_series_and_groups():
    assert ks.read("NILE").NILE.iloc[0] == 1120
    assert ks.read("stocks").shape[1] == 25 and list(ks.read(["KO", "VIX"])) == ["KO", "VIX"]
    factors = ks.read(["FF-MKT", "FF-SMB", "FF-HML"])
    own = ks.run("factors", ks.read("FF-UTILS"), factors=factors, riskfree=ks.read("FF-RF"))
    assert own.extras["now"] == ks.run("factors").extras["now"]


def test_a_column_keeps_its_kind_until_its_numbers_change():
    y, f = fund(0)
    french = ks.read(as_french(f.assign(RF=0.002 + f.F1 / 100)))
    excess = ks.run("factors", y, factors=french.F1, riskfree=french.RF).observed
    assert excess == approx((y - french.RF.to_numpy() / 100).to_numpy())
    assert ks.run("factors", y, factors=french / 100).observed == approx(excess)


def meaning_in(frame):
    return source_of(frame, "series").table.meaning


def test_a_frame_keeps_its_doubts_and_what_settled_them():
    text = (10 * returns(walk(weekdays(400)))).to_csv()
    assert meaning_in(ks.read(text.encode())).doubts == {"Fund": ("percent",)}
    for frame in (ks.read(text.encode(), kind="percent"), ks.read(f"Returns in percent\n{text}".encode())):
        assert (meaning_in(frame).kinds, meaning_in(frame).doubts) == ({"Fund": "percent"}, {})


@pytest.mark.parametrize(("price", "fields"), [("Close", {"A": {"dividend": "A Dividends"}}), ("Adj Close", {})])
def test_a_frame_keeps_the_fields_of_the_columns_that_it_still_has(price, fields):
    one = pd.DataFrame({price: walk(weekdays(60)), "Dividends": [0] * 59 + [1]})
    frame = ks.read(pd.concat({"A": one, "B": 2 * one}, names=["Ticker"]).to_csv().encode())
    assert meaning_in(frame[["A", "A Dividends", "B"]]).fields == fields


def test_a_frames_returns_go_before_its_assets():
    y, _ = fund(0)
    frame = pd.DataFrame({"AUM": walk(y.index), "YTD": y.cumsum(), "Return": y})
    assert source_of(frame, "series").table.default == "Return"


def test_a_list_of_files_is_one_table(tmp_path):
    prices = {name: walk(weekdays(50), i) for i, name in enumerate(["KO", "PEP"])}
    for name, each in prices.items():
        each.to_csv(tmp_path / f"{name}.csv")
    table = ks.read([str(tmp_path / f"{name}.csv") for name in prices])
    assert table.to_dict("list") == {name: each.tolist() for name, each in prices.items()}
