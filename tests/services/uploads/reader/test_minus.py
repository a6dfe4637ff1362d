"""A minus is kept, unless it is plainly a mark."""

import numpy as np
import pandas as pd
import pytest

import kalmanscope as ks
from services.uploads.reader import Options, read
from tests.markets import returns, walk, weekdays

PRICE = walk(weekdays(200)).round(2)
MARKED = PRICE * np.where(np.arange(200) % 17 == 5, -1, 1)


def reading(columns, **options):
    found = read(pd.DataFrame(columns).to_csv().encode(), Options(**options))
    return {name: each.tolist() for name, each in found.table.columns.items()}, found.detected.minus


@pytest.mark.parametrize("name", ["EPS", "ACME", "Value"])
def test_a_loss_of_the_same_size_as_the_last_profit_keeps_its_sign(name):
    earnings = (walk(pd.date_range("2005-03-31", periods=60, freq="QE"), step=0.05) / 50).round(2)
    earnings.iloc[[20, 21, 40]] *= -1
    assert reading({name: earnings}) == ({name: earnings.tolist()}, "keep")
    assert reading({name: earnings}, minus="drop") == ({name: earnings.abs().tolist()}, "drop")


@pytest.mark.parametrize("name", ["Close", "Spread"])
def test_a_spread_that_passes_through_zero_keeps_its_signs(name):
    spread = pd.Series(np.r_[100:0:-1, -1:-101:-1] / 100, PRICE.index)
    assert reading({name: spread})[0] == {name: spread.tolist()}


@pytest.mark.parametrize("name", ["PRC", "ABCD"])
def test_marks_on_a_daily_price_are_dropped_unless_they_are_to_be_kept(name):
    both = {name: MARKED, "RET": returns(PRICE).reindex(PRICE.index, fill_value=0)}
    for options in ({}, {"minus": "drop"}):
        assert reading(both, **options) == ({name: PRICE.tolist(), "RET": both["RET"].tolist()}, "drop")
    assert reading(both, minus="keep") == ({name: MARKED.tolist(), "RET": both["RET"].tolist()}, "keep")


def test_the_signs_of_returns_are_not_in_question():
    assert reading({"Close": PRICE, "Return": returns(PRICE)})[1] is None


def test_python_and_the_api_take_the_option(api):
    assert ks.read(MARKED.to_csv().encode(), minus="keep").Close.tolist() == MARKED.tolist()
    assert api.get(f"datasets/{api.send(MARKED, minus='keep')}")["values"]["Close"] == MARKED.tolist()


@pytest.mark.parametrize("name", ["Net flow", "Trade balance", "P&L"])
def test_what_may_be_negative_keeps_its_signs(name):
    assert reading({name: MARKED}) == ({name: MARKED.tolist()}, "keep")


def test_a_single_minus_is_a_mark_only_under_crsps_name():
    once = PRICE * np.where(np.arange(200) == 90, -1, 1)
    assert reading({"Close": once}) == ({"Close": once.tolist()}, "keep")
    assert reading({"PRC": once}) == ({"PRC": PRICE.tolist()}, "drop")
