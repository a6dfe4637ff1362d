"""The same data, written in any zone, order or dating, or as returns, gives the same β."""

import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.markets import beta, returns, session, slope, stock_and_market, weekdays

ZONES = st.sampled_from(
    ["America/New_York", "America/Sao_Paulo", "America/Los_Angeles", "Europe/London", "Europe/Zurich",
     "Europe/Helsinki", "Africa/Johannesburg", "Asia/Dubai", "Asia/Kolkata", "Asia/Singapore", "Asia/Seoul",
     "Australia/Melbourne", "Pacific/Auckland"]
)  # fmt: skip
SEEDS, STARTS = st.integers(0, 99), st.dates(pd.Timestamp("2015-01-01").date(), pd.Timestamp("2023-12-31").date())
SPELLINGS = st.tuples(st.sampled_from(["prices", "fractions", "percent"]), st.booleans())
cases = settings(max_examples=40, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))


def written(prices, spelling):
    kind, newest_first = spelling
    table = prices if kind == "prices" else returns(prices) * (100 if kind == "percent" else 1)
    return table[::-1] if newest_first else table


def stamped(table, zone, how):
    """`table` is on the zone's own clock."""
    index = table.index.tz_localize(zone)
    stamps = {
        "as it is": table.index,
        "with offsets": index,
        "in UTC": index.tz_convert("UTC"),
        "in New York": index.tz_convert("America/New_York"),
        "as epochs": index.as_unit("s").astype("int64"),
        "named": table.index.strftime("%Y-%m-%d %H:%M:%S ") + zone,
    }
    return table.set_axis(pd.Index(stamps[how], name="Date"))


STAMPS = st.sampled_from(["with offsets", "in UTC", "in New York", "as epochs", "named"])


@cases
@given(SEEDS, STARTS, ZONES, STAMPS, SPELLINGS, SPELLINGS)
def test_daily_bars(api, seed, start, zone, how, own, other):
    y, x = stock_and_market(weekdays(200, start), seed)
    assert beta(api, stamped(written(y, own), zone, how), written(x, other)) == approx(slope(y, x), rel=1e-9)


DATINGS = {
    "Monday": ("W-FRI", lambda days: days - pd.Timedelta(days=4)),
    "the Sunday before": ("W-FRI", lambda days: days - pd.Timedelta(days=5)),
    "Friday": ("W-FRI", lambda days: days),
    "the Sunday after": ("W-FRI", lambda days: days + pd.Timedelta(days=2)),
    "the 1st": ("ME", lambda days: days - pd.offsets.MonthBegin()),
    "the first weekday": ("ME", lambda days: days - pd.offsets.MonthBegin() + pd.offsets.BDay(0)),
    "the last day": ("ME", lambda days: days),
    "the last weekday": ("ME", lambda days: days.map(pd.offsets.BDay().rollback)),
    "the quarter's first day": ("QE", lambda days: days.to_period("Q").to_timestamp()),
    "the quarter's last month": ("QE", lambda days: days - pd.offsets.MonthBegin()),
}


def bars(prices, dating):
    period, date = DATINGS[dating]
    closes = prices.resample(period).last()
    return closes.set_axis(pd.Index(date(closes.index), name="Date"))


@cases
@given(SEEDS, st.sampled_from(list(DATINGS)), ZONES, st.sampled_from(["as it is", "in UTC"]), SPELLINGS, SPELLINGS)
def test_long_bars_against_daily_ones(api, seed, dating, zone, how, own, other):
    y, x = stock_and_market(pd.bdate_range("2012-01-02", "2021-12-31"), seed)
    want = slope(bars(y, dating), bars(x, dating))
    assert beta(api, stamped(written(bars(y, dating), own), zone, how), written(x, other)) == approx(want, rel=1e-9)


@cases
@given(SEEDS, st.sampled_from(list(DATINGS)), st.data(), SPELLINGS, SPELLINGS)
def test_long_bars_that_are_dated_differently(api, seed, dating, data, own, other):
    second = data.draw(st.sampled_from([name for name in DATINGS if DATINGS[name][0] == DATINGS[dating][0]]))
    y, x = stock_and_market(pd.bdate_range("2012-01-02", "2021-12-31"), seed)
    y, x = bars(y, dating), bars(x, second)
    assert beta(api, written(y, own), written(x, other)) == approx(slope(y, x), rel=1e-9)


@cases
@given(SEEDS, STARTS, ZONES, STAMPS, st.sampled_from(["as it is", "in UTC", "with offsets"]), SPELLINGS)
def test_hourly_bars(api, seed, start, zone, how, theirs, own):
    y, x = stock_and_market(session(weekdays(60, start), 10, 16), seed, step=0.004)
    both = stamped(written(y, own), zone, how), stamped(x, zone, theirs)
    assert beta(api, *both, against_zone=zone * (how in ("in UTC", "in New York", "as epochs"))) == approx(
        slope(y, x), rel=1e-9
    )


@cases
@given(SEEDS, STARTS, ZONES, STAMPS, SPELLINGS)
def test_hourly_bars_against_daily_closes(api, seed, start, zone, how, own):
    y, x = stock_and_market(session(weekdays(130, start), 9, 16), seed, step=0.004)
    closes = [each.groupby(each.index.normalize()).last() for each in (y, x)]
    assert beta(api, stamped(written(y, own), zone, how), closes[1]) == approx(slope(*closes), rel=1e-9)
