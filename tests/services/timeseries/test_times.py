import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from services.clocks.trading_days import rows_per_year
from services.timeseries.times import future, iso, iso_unit, label, missing_before


def times(*texts):
    return np.array(texts, dtype="datetime64[us]")


def spaced(freq, periods=400, start="2001-01-01"):
    return pd.date_range(start, periods=periods, freq=freq).to_numpy("datetime64[us]")


def bars(freq, *hours, weekdays=range(5), days=60):
    index = pd.date_range("2024-01-01", pd.Timestamp("2024-01-01") + pd.Timedelta(days=days), freq=freq)
    index = index[np.sort(np.concatenate([index.indexer_between_time(*span) for span in hours]))]
    return index[index.day_of_week.isin(weekdays)].to_numpy("datetime64[us]")


def currency_week():
    """Hourly from Sunday 22:00 to Friday 21:00."""
    index = pd.date_range("2024-01-01", periods=2000, freq="h")
    return index[(index + pd.Timedelta(hours=2)).day_of_week < 5].to_numpy("datetime64[us]")


CALENDARS = {
    "weekdays": (spaced("B"), 252),
    "closes at four": (spaced("B", start="2001-01-01 16:00"), 252),
    "Sunday to Thursday": (spaced(pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu")), 252),
    "every day": (spaced("D"), 365),
    "every other day": (spaced("2D"), 182.5),
    "Fridays": (spaced("W-FRI"), 52),
    "fortnights": (spaced("2W-WED"), 26),
    "four weeks": (spaced("4W-WED"), 365 / 28),
    "month starts": (spaced("MS"), 12),
    "mid-month": (spaced("MS") + np.timedelta64(14, "D"), 12),
    "month ends": (spaced("ME"), 12),
    "last weekdays": (spaced("BME"), 12),
    "first weekdays": (spaced("BMS"), 12),
    "quarter starts": (spaced("QS"), 4),
    "quarter ends": (spaced("QE"), 4),
    "years": (spaced("YS", start="1700-01-01"), 1),
    "year ends": (spaced("YE", start="1700-01-01"), 1),
    "round the clock": (spaced("h"), 8760),
    "quarter seconds": (spaced("250ms"), 4 * 86400 * 365),
    "New York": (bars("30min", ("09:30", "15:30")), 13 * 252),
    "lunch break": (bars("30min", ("09:00", "11:00"), ("12:30", "14:30")), 10 * 252),
    "open at weekends": (bars("h", ("09:00", "16:00"), weekdays=range(7)), 8 * 365),
    "currency week": (currency_week(), 24 * 252),
    "row numbers": (np.arange(0, 2000, 5), None),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_a_calendar_is_continued_counted_and_found_whole(name):
    time, per_year = CALENDARS[name]
    for cut in range(len(time) - 140, len(time) - 130):
        np.testing.assert_array_equal(future(time[:cut], 130), time[cut : cut + 130])
    assert future(time, 0).dtype == time.dtype
    assert rows_per_year(time) == pytest.approx(per_year)
    assert not missing_before(time).any()


@pytest.mark.parametrize(
    ("past", "expected"),
    [
        (["2024-01-05"], ["2024-01-08", "2024-01-09"]),
        (["2024-01-04", "2024-01-05"], ["2024-01-08", "2024-01-09"]),
        (["2024-01-05", "2024-01-08"], ["2024-01-09", "2024-01-10"]),
        (["2024-01-05", "2024-01-06"], ["2024-01-07", "2024-01-08"]),
        (["2024-01-05", "2024-01-12", "2024-01-17"], ["2024-01-26", "2024-02-02"]),
        (["2023-02-01", "2023-03-01"], ["2023-04-01", "2023-05-01"]),
        (["2023-12-31", "2024-01-31"], ["2024-02-29", "2024-03-31"]),
        (["2022-07-29", "2022-08-31", "2022-09-14"], ["2022-10-31", "2022-11-30"]),
        (["1969-01-01", "1970-01-01"], ["1971-01-01", "1972-01-01"]),
        (["2024-01-05T09:30", "2024-01-05T09:35"], ["2024-01-05T09:40", "2024-01-05T09:45"]),
        (["2024-01-04T15:58", "2024-01-04T15:59", "2024-01-05T09:30"], ["2024-01-05T09:31", "2024-01-05T09:32"]),
    ],
)
def test_a_few_rows_are_enough(past, expected):
    np.testing.assert_array_equal(future(times(*past), 2), times(*expected))


@settings(deadline=None, max_examples=300)
@given(
    gaps=st.lists(st.integers(1, 40), max_size=30),
    unit=st.sampled_from([1, 10**6, 60 * 10**6, 3600 * 10**6, 86400 * 10**6, 7 * 86400 * 10**6]),
    start=st.integers(-(10**15), 10**15),
)
def test_the_future_of_any_times_is_strictly_increasing(gaps, unit, start):
    time = (start + unit * np.cumsum([0, *gaps])).astype("datetime64[us]")
    both = np.concatenate([time, future(time, 20)])
    assert (both[1:] > both[:-1]).all()
    assert (missing_before(time) >= 0).all()
    assert not gaps or rows_per_year(time) > 0


def test_holidays_are_not_holes_but_a_closed_week_is():
    missing = missing_before(np.delete(spaced("B"), [10, 24, 25, 50, 51, 52, 53, 54]))
    assert (np.flatnonzero(missing).tolist(), missing.sum()) == ([47], 5)


@pytest.mark.parametrize("name", ["every day", "Fridays", "month ends", "round the clock", "New York", "row numbers"])
def test_one_absent_row_is_a_hole_where_no_holiday_explains_it(name):
    missing = missing_before(np.delete(CALENDARS[name][0], 20))
    assert (np.flatnonzero(missing).tolist(), missing.sum()) == ([20], 1)


def test_summer_time_makes_no_holes():
    for time in spaced("D"), bars("30min", ("09:30", "15:30"), days=120):
        universal = pd.DatetimeIndex(time).tz_localize("America/New_York").tz_convert(None)
        assert not missing_before(universal.to_numpy("datetime64[us]")).any()


@pytest.mark.parametrize(
    ("texts", "unit"),
    [
        (["1871-01-01", "2020-04-20"], "D"),
        (["2020-04-20T00:00:00", "2020-04-20T09:30:00"], "s"),
        (["2020-04-20T09:30:00.000", "2020-04-20T09:30:00.250"], "ms"),
        (["2020-04-20T09:30:00.000001"], "us"),
    ],
)
def test_times_are_written_no_finer_than_needed(texts, unit):
    assert iso(times(*texts)) == texts
    assert iso_unit(times(*texts)) == unit


@pytest.mark.parametrize("first", ["1949-12-01", "1950-01-06", "1969-12-01", "2049-05-24", "2049-12-01"])
def test_a_long_run_of_days_is_written_as_pandas_writes_it(first):
    days = pd.date_range(first, periods=200)
    assert iso(days.to_numpy().astype("M8[us]")) == [*days.strftime("%Y-%m-%d")]


def test_a_part_can_be_written_like_the_whole():
    time = spaced("h")
    assert iso(time[:1], iso_unit(time)) == ["2001-01-01T00:00:00"]


def test_labels_name_a_date_or_a_row():
    assert iso(np.array([16, 17])) == [16, 17]
    assert label(np.array([16, 17]), 1) == "row 17"
    assert label(times("2020-04-17", "2020-04-20"), -1) == "2020-04-20"
    assert label(spaced("h"), 9) == "2001-01-01 09:00:00"
