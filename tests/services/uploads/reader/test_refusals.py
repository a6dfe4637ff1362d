import gzip
import io
import zipfile

import numpy as np
import pytest

from services.errors import TooLarge, UserError
from services.uploads.reader import MAX_COLUMNS, MAX_ROWS, MAX_SENT, MAX_UNPACKED, Options, read


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n\t", "empty"),
        (b"Date,Close\n", "no rows"),
        (b"Date,Side\n2024-01-02,buy\n", "no column of numbers"),
        (b"Date,Close\n2024-01-02,\n2024-01-03,null\n", "no column of numbers"),
        (b"time,y\n0,\n1,\n", "no column of numbers"),
        (b"\n<!doctype html><p>1,2</p>", "HTML"),
        (b'<?xml version="1.0"?><rates/>', "XML"),
        (b'{"Note": "Our rate limit is 25 requests a day."}', "no table of prices, only the message “Our rate"),
        (b"[[1704067200000, 1.5],\n[1704153600000, 2", "JSON is damaged"),
        pytest.param(b'{"prices": [' + b"1.5," * 2**21 + b"1]}", "1,000,000 rows", id="one long line"),
        pytest.param(b"[" * 10**6, "JSON is damaged", id="nested without end"),
        (b"%PDF-1.7\n1 0 obj", "PDF"),
        (b"PAR1\x15\x04", "Parquet"),
        (bytes(range(256)) * 4, "neither text nor"),
        (gzip.compress(b"Date,Close\n2024-01-02,1.5\n")[:-9], "gzip file is damaged"),
        (b"PK\3\4 and no more", "zip file is damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
    ],
)
def test_a_refusal_names_its_cause(data, cause):
    with pytest.raises(UserError, match=cause):
        read(data)


def test_options_come_from_a_query():
    query = {"dayfirst": "false", "decimal": "comma", "sheet": "A", "time": "none", "column": ""}
    assert Options.from_query(query) == Options(dayfirst=False, decimal="comma", sheet="A", time="none")


@pytest.mark.parametrize("name", ["dayfirst", "decimal", "kind", "zone", "dated", "minus", "colour"])
def test_a_bad_option_is_named(name):
    with pytest.raises(UserError, match=name) as caught:
        Options.from_query({name: "maybe"})
    assert caught.value.name == name


def test_the_limit_as_sent():
    with pytest.raises(TooLarge, match="64 MB"):
        read(bytes(MAX_SENT + 1))


def test_a_gzip_of_gigabytes_is_not_unpacked():
    with pytest.raises(TooLarge, match="256 MB"):
        read(gzip.compress(bytes(2**24)) * 256)


def test_a_zip_past_the_limit_is_not_unpacked():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("prices.csv", bytes(MAX_UNPACKED + 1))
    with pytest.raises(TooLarge, match="256 MB"):
        read(buffer.getvalue())


def test_the_limit_of_rows():
    assert len(read(b"y\n" + b"1.5\n" * MAX_ROWS).table.time) == MAX_ROWS
    for rows in (MAX_ROWS + 1, 5 * MAX_ROWS):
        with pytest.raises(TooLarge, match="1,000,000 rows"):
            read(b"y\n" + b"1.5\n" * rows)


def wide(columns):
    return ("Date" + "".join(f",S{i}" for i in range(columns)) + "\n2024-01-02" + ",1.5" * columns).encode()


def test_the_limit_of_columns():
    assert len(read(wide(MAX_COLUMNS)).table.columns) == MAX_COLUMNS
    for columns in (MAX_COLUMNS + 1, 100 * MAX_COLUMNS):
        with pytest.raises(TooLarge, match="1,000 columns"):
            read(wide(columns))


@pytest.mark.parametrize(("tickers", "limit"), [(1000, "32,000,000 cells"), (1001, "1,000 columns")])
def test_long_form_that_would_pivot_past_a_limit(tickers, limit):
    days = np.datetime64("1900-01-01") + np.arange(40_000)
    with pytest.raises(TooLarge, match=limit):
        read(("date,ticker,price\n" + "".join(f"{day},T{i % tickers},1.5\n" for i, day in enumerate(days))).encode())
