"""Tomorrow's file."""

from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest

from tests.markets import pair, returns, session, walk, weekdays

PRICES = walk(weekdays(310), 1).round(2)
OLD = PRICES.iloc[:300]


def newer(api, old, new, page="signal", roles=(("series", ""),), **view):
    """The answer, and the view before and after."""
    old, new = api.send(old), api.send(new)
    before = {role: old + column for role, column in roles} | view
    found = api.client.post(
        f"/live/{page}/newer", json={"query": urlencode(before), "earlier": old, "series": new}
    ).json
    after = {name: text for name, text in (before | found.get("changes", {})).items() if text}
    return " ".join(found.get("notes", []) + found.get("view_notes", [])), before, after


@pytest.mark.parametrize(
    ("page", "view"),
    [
        ("signal", {"span": 30}),
        ("signal", {"last": 200, "train": 0.5}),
        ("signal", {"every": "week", "start": "2021-02-01"}),
        ("constant-return", {"last": 100, "every": "row"}),
    ],
)
@pytest.mark.parametrize(
    "prices",
    [PRICES, returns(PRICES), walk(session(weekdays(310), 10, 13)), PRICES.reset_index(drop=True)],
    ids=["daily", "returns", "intraday", "numbered"],
)
def test_the_training_rows_and_so_the_fit_stay_the_same(api, page, view, prices):
    view = {"train": 0.6} if "start" in view and isinstance(prices.index, pd.RangeIndex) else view
    told, *views = newer(api, prices.iloc[:-15], prices, page, **view)
    before, after = (api.get(f"{page}/run", **each) for each in views)
    assert "15 new rows" in told and "No past row was revised" in told and "stay the same" in told
    assert after["time"][: after["n_train"]] == before["time"][: before["n_train"]]
    assert after["params"] == before["params"] and after["n"] > before["n"]


def test_a_file_that_reaches_further_back_keeps_the_start_and_one_that_rolls_on_keeps_the_split(api):
    told, *views = newer(api, PRICES.iloc[50:300], PRICES)
    assert views[1]["start"] == "2021-03-15" and "stay the same 200" in told
    told, *views = newer(api, OLD, PRICES.iloc[10:])
    before, after = (api.get("signal/run", **each) for each in views)
    assert after["time"][after["n_train"]] == before["time"][before["n_train"]]
    assert "are 230 and not 240" in told


@pytest.mark.parametrize(
    ("new", "told"),
    [
        (OLD, "It has no new row. No past row was revised."),
        (PRICES * np.where(np.arange(310) == 299, 1.01, 1), "1 past row of Close was revised: 2022-02-25, by +1.00%."),
        ((PRICES * np.where(np.arange(310) < 305, 0.99, 1)).round(2), "as a dividend or a split does"),
        (PRICES / 4, "300 past rows of Close were revised, from 2021-01-04 to 2022-02-25, by up to −75.00%"),
        (PRICES.drop(PRICES.index[100:102]), "The past was revised, with 2 rows gone."),
    ],
)
def test_it_says_whether_past_rows_were_revised(api, new, told):
    assert told in newer(api, OLD, new)[0]


@pytest.mark.parametrize(
    "other",
    [
        walk(weekdays(310), 2),
        PRICES * walk(weekdays(310), 2, 0.001) / 100,  # Another share class.
        OLD * 3,
        PRICES.iloc[:250],
        PRICES.iloc[300:],
        PRICES.rename("MSFT"),
        PRICES.reset_index(drop=True),
    ],
)
def test_another_file_is_not_taken_for_a_newer_version(api, other):
    told, before, after = newer(api, OLD, other)
    assert (told, after) == ("", before)


def test_both_legs_of_a_pair_and_a_group_follow(api):
    prices = pd.DataFrame(pair(0).T, weekdays(400), ["A", "B"])
    wider = prices.assign(C=walk(prices.index, 9))[["C", "B", "A"]]
    told, *views = newer(api, prices.iloc[:-1], wider, "pairs", (("series", ""), ("against", ":B")), method="reverting")
    before, after = (api.get("pairs/run", **each) for each in views)
    assert (after["params"], after["n"]) == (before["params"], 400) and "New: C." in told
    _, before, after = newer(api, prices.iloc[:-1], wider, "find-pairs", (("group", ""),))
    assert api.get("find-pairs", **after)["tested"] == 6
