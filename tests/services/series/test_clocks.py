"""Days, weeks and years on the market's own clock; and rows in which it is closed."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.markets import beta, plain, session, slope, stock_and_market, walk, weekdays

DAYS = weekdays(70, "2024-02-05")  # America, Europe and Australia all change their clocks in these weeks.
SESSIONS = {
    "Sydney": (10, 16, "Australia/Sydney"),
    "Auckland": (10, 17, "Pacific/Auckland"),
    "New York, with the evening": (4, 20, "America/New_York"),
    "futures, from the evening before": (-6, 17, "America/New_York"),
    "currencies, round the clock": (-7, 17, "America/New_York"),
}


@pytest.mark.parametrize("how", ["with offsets", "in UTC", "in UTC, unmarked", "as it is"])
@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("market", SESSIONS)
def test_a_day_and_a_week_end_at_the_markets_close(api, market, step, how):
    opens, closes, zone = SESSIONS[market]
    prices = walk(session(DAYS, opens, closes, step, zone), step=0.002)
    index = {
        "with offsets": prices.index,
        "in UTC": prices.index.tz_convert("UTC"),
        "in UTC, unmarked": prices.index.tz_convert(None),
        "as it is": prices.index.tz_localize(None),
    }[how]
    id, want = api.send(prices.set_axis(index)), prices.to_numpy().reshape(len(DAYS), -1)[:, -1]
    daily = plain(api, id, every="day")
    assert (daily["observed"], daily["notes"]) == (approx(want), [])
    assert plain(api, id, every="week")["observed"] == approx(want[4::5])
    assert plain(api, id, start="2024-02-06", end="2024-02-07")["n"] == 2 * len(prices) // len(DAYS)


def test_a_market_that_never_closes_is_cut_at_the_midnight_that_the_view_names(api):
    prices = walk(pd.date_range("2024-03-20", periods=24 * 20, freq="h", tz="UTC"))
    for zone in ("UTC", "Europe/Berlin", "UTC+05:30"):
        local = prices.tz_convert(zone.replace("UTC+", "+"))
        want = local.groupby(local.index.date).last()
        assert plain(api, prices, every="day", zone=zone)["observed"] == approx(want.to_numpy())


def test_daily_stamps_can_be_given_another_zone_with_no_new_upload(api):
    id = api.send(walk(pd.date_range("2024-01-01 16:00", periods=30, tz="UTC")))
    assert [plain(api, id, zone=zone)["time"][0] for zone in ("Asia/Hong_Kong", "UTC")] == ["2024-01-02", "2024-01-01"]


@pytest.mark.parametrize(("close", "zone"), [("16:00", "America/New_York"), ("17:30", "Europe/Berlin")])
@pytest.mark.parametrize("start", ["2024-01-02", "2024-06-03"])
def test_closing_times_in_utc_are_not_taken_for_another_markets_midnights(api, close, zone, start):
    days = weekdays(40, start)
    stamps = (days + pd.Timedelta(f"{close}:00")).tz_localize(zone).tz_convert("UTC")
    assert plain(api, walk(stamps))["time"] == days.strftime("%Y-%m-%d").tolist()


def test_a_week_from_sunday_to_thursday_keeps_its_days(api):
    days = pd.bdate_range("2024-05-05", periods=40, freq="C", weekmask="Sun Mon Tue Wed Thu")
    for stamps in (
        days,
        (days + pd.Timedelta(hours=15)).tz_localize("Asia/Riyadh"),
        days.tz_localize("Asia/Riyadh").tz_convert("UTC"),
    ):
        assert plain(api, walk(stamps))["time"] == days.strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize("label", ["left", "right"])
def test_minutes_are_brought_to_hours_whichever_end_dates_them(api, label):
    y, x = stock_and_market(session(weekdays(15), 10, 16, "min"), step=5e-4)
    hours = [each.resample("h", label=label).last().dropna() for each in (y, x)]
    assert beta(api, hours[0], x) == approx(slope(*hours))


def test_the_dating_can_be_overruled(api):
    y, x = stock_and_market(pd.date_range("2015-01-01", "2020-12-31"))
    firsts = y.index.day == 1
    assert beta(api, y[firsts], x, dated="end") == approx(slope(y[firsts], x[firsts]))
    assert abs(beta(api, y[firsts], x, dated="start")) < 0.5


def test_times_with_no_zone_that_line_up_nowhere_are_asked_about(api):
    hours = pd.date_range("2024-01-08", periods=300, freq="h")
    view = {"series": api.send(walk(hours.tz_localize("Asia/Tokyo"), 1)), "against": api.send(walk(hours, 2))}
    assert "Set against_zone" in api.refusal("beta/run", **view)
    assert api.get("beta/run", **view, against_zone="Asia/Tokyo")["n"] == 299


def test_an_unfinished_period_is_named(api):
    prices = walk(pd.bdate_range("2023-01-02", "2024-01-17"))
    assert "last month is unfinished" in plain(api, prices, every="month")["notes"][0]
    assert plain(api, prices, every="month", end="2023-12-31")["notes"][0].startswith("Too short")
    hours = walk(session(weekdays(12), 9, 16)[:-3])
    assert "last day is unfinished" in plain(api, hours, every="day")["notes"][0]


@pytest.mark.parametrize(("period", "today"), [("MS", 13), ("W-MON", 2), ("QS", 50)])
def test_the_running_period_counts_once_at_its_later_price(api, period, today):
    index = pd.date_range("2015-01-01", periods=30, freq=period)
    prices = walk(index.append(index[-1:] + pd.Timedelta(days=today)))
    run = plain(api, prices)
    assert (run["n"], run["observed"][-1]) == (30, approx(prices.iloc[-1]))
    assert "unfinished" in run["notes"][0]


def test_a_month_is_not_set_against_the_first_half_of_one(api):
    y, x = stock_and_market(pd.bdate_range("2018-01-01", "2021-12-31"))
    months = [each.resample("MS").last() for each in (y, x)]
    assert beta(api, months[0], x[:"2021-12-14"]) == approx(slope(months[0][:-1], months[1][:-1]))


def test_weeks_that_close_on_different_days_are_pointed_out(api):
    y, x = stock_and_market(weekdays(400))
    run = api.get("beta/run", series=api.send(y[2::5]), against=api.send(x[4::5]))
    assert any("2 trading days apart" in note for note in run["notes"])


@pytest.mark.parametrize(
    ("index", "rows"),
    [
        (weekdays(600).delete(range(0, 600, 29)), 252),
        (weekdays(900).delete(range(300, 500)), 252),
        (
            pd.bdate_range("2021", "2023").to_series().sample(200, random_state=0).sort_index().index,
            approx(100, rel=0.03),
        ),
        (session(weekdays(4), 9.5, 16, "min"), 390 * 252),
        (session(DAYS, -7, 17, "h", "America/New_York").tz_convert("UTC"), 24 * 252),
        (pd.date_range("2022-01-01", periods=300), 365),
    ],
)
def test_a_year_has_the_rows_that_the_calendar_really_gives_it(api, index, rows):
    id = api.send(pd.concat(stock_and_market(index), axis=1, keys=["A", "B"]))
    assert api.get("pairs/run", series=f"{id}:A", against=f"{id}:B")["extras"]["rows_per_year"] == rows


@pytest.mark.parametrize(
    "columns", [["Open", "High", "Low", "Close", "Volume"], ["Open", "High", "Low", "Close"], ["Close"]]
)
@pytest.mark.parametrize("step", ["D", "h"])
def test_rows_that_pad_the_weekend_are_left_out(api, columns, step):
    index = pd.date_range("2024-01-01", "2024-03-01", freq=step)
    close = walk(index[index.day_of_week < 5])
    bars = pd.DataFrame(
        {"Open": close.shift(fill_value=100), "Close": close, "Volume": 1000 + 300 * np.sin(range(len(close)))}
    )
    bars = bars.assign(High=bars[["Open", "Close"]].max(axis=1) + 0.1, Low=bars[["Open", "Close"]].min(axis=1) - 0.1)
    bars = bars.reindex(pd.Index(index, name="Date")).fillna({"Volume": 0})
    run = plain(api, bars.apply(lambda column: column.fillna(bars.Close.ffill()))[columns])
    assert run["observed"] == approx(close.to_numpy())
    assert f"Left out {len(index) - len(close)} rows of Close in which its market was closed" in run["notes"][0]


def test_an_unchanged_value_of_a_fund_that_never_has_volume_is_kept(api):
    close = walk(weekdays(100), step=1e-4).round(2)
    assert plain(api, pd.DataFrame(dict.fromkeys(["Open", "High", "Low", "Close"], close) | {"Volume": 0}))["n"] == 100


def test_nothing_is_traded_at_a_carried_price(api):
    coin = walk(pd.date_range("2022-01-01", periods=700), step=0.03)
    fund = (coin * walk(coin.index, 1, 2e-4))[coin.index.day_of_week < 5]
    view = {"series": api.send(fund), "against": api.send(coin), "gaps": "fill", "entry": 1}
    run, scope = api.get("pairs/run", **view), {}
    account, days = run["extras"]["drifting"], pd.DatetimeIndex(run["time"])
    assert account["trades"] > 0 and abs(account["total_return"]) < 0.1
    exec(api.raw("pairs/run", **view, format="py").text, scope)
    assert scope["drifting"].equity.iloc[-1] - 1 == approx(account["total_return"], abs=1e-8)
    # What is held through a row was bought at the close before it.
    changed = scope["drifting"].position.diff().fillna(0).to_numpy() != 0
    assert (days[run["n_train"] - 1 : -1][changed].day_of_week < 5).all()


def test_a_factor_dated_by_its_months_first_day_is_not_known_before_its_last(api):
    prices = walk(pd.date_range("2000-01-31", periods=240, freq="ME"), step=0.04)
    daily = walk(pd.bdate_range("2000-01-01", "2019-12-31"), 5)
    factor = daily.resample("MS").last().rename("Index")
    answers = [
        api.get("lag-lasso", series=api.send(series), factors=api.send(table), every="week")
        for series in (daily,)
        for table in (factor, factor.set_axis(prices.index))
    ]
    assert answers[0]["lambda"] == answers[1]["lambda"]
