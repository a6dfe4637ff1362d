"""Old data says so."""

import numpy as np
import pandas as pd
import pytest

from tests.client import words
from tests.markets import fund, walk

DAYS = pd.bdate_range("2022-06-01", "2023-06-30")
PRICES = walk(DAYS)
BLANK = PRICES.where(np.arange(len(DAYS)) < len(DAYS) - 1)


def test_a_beta_on_bundled_data_that_ends_sooner_is_not_called_now(api):
    series = api.send(PRICES, name="recent.csv")
    frame = api.frame("beta", f"series={series}")
    assert "on 2022-12-28" in words(frame, "verdict") and "now" not in words(frame, "verdict")
    assert "as of 2022-12-28, where the bundled S&P 500" in words(frame, "faults")
    assert "recent runs to 2023-06-30" in api.get("beta/run", series=series)["old_data"]
    current = api.frame("beta", f"series={series}&against={api.send(walk(DAYS, 1))}")
    assert "β is now" in words(current, "verdict") and not words(current, "faults")


@pytest.mark.parametrize("gaps", ["auto", "fill", "predict"])
@pytest.mark.parametrize("page", ["signal", "pairs"])
def test_a_blank_price_today_marks_the_position_as_old(api, page, gaps):
    other = f"&against={api.send(walk(DAYS, 1))}" * (page == "pairs")
    frame = api.frame(page, f"series={api.send(BLANK)}{other}&gaps={gaps}")
    assert "Old data: this is as of 2023-06-29" in words(frame, "today")
    assert "runs to 2023-06-30, but has no new value" in words(frame, "faults")


@pytest.mark.parametrize("view", [{}, {"every": "week"}, {"every": "month"}, {"last": 50}, {"end": "2024-01-01"}])
def test_a_file_that_is_used_to_its_end_is_not_old(api, view):
    assert api.get("trend/run", series=api.send(PRICES), **view)["old_data"] is None


def test_an_end_that_was_asked_for_and_bundled_data_are_dated_without_a_caution(api):
    frame = api.frame("trend", f"series={api.send(PRICES)}&end=2023-01-01")
    assert "As of 2022-12-30, where the view ends" in words(frame, "next") and not words(frame, "faults")
    for page, slot in (("signal", "today"), ("pairs", "today"), ("trend", "next")):
        frame = api.frame(page, "last=300")
        assert "where the bundled data ends" in words(frame, slot) and not words(frame, "faults")


def test_daily_prices_are_not_cautioned_for_the_running_month_but_stale_factors_are(api):
    y, f = fund(0)
    prices = api.send(walk(pd.bdate_range("1999-12-01", f.index[-1] + pd.Timedelta(days=12))))
    run = api.get("factors/run", series=prices, factors=api.send(f))
    assert "the last whole month" in run["old_data"] and run["old_data"] not in run["notes"]
    run = api.get("factors/run", series=api.send(y), factors=api.send(f[:-6]))
    assert run["old_data"].startswith("Old data") and run["old_data"] in run["notes"]
    assert api.get("factors/run", series=api.send(y[:-6]), factors=api.send(f))["old_data"] is None


def test_the_column_that_ends_first_is_named_and_not_the_table(api):
    table = api.send(pd.DataFrame({"KO": PRICES, "PEP": walk(DAYS, 1)[:-30]}), name="drinks.csv")
    assert "where PEP ends, but KO runs to" in api.get("beta/run", series=table, against=f"{table}:PEP")["old_data"]


def test_bundled_series_alone_ask_for_no_current_file(api):
    run = api.get("beta/run")
    assert "where the bundled data ends" in run["old_data"] and run["old_data"] not in run["notes"]
