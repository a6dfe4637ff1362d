"""The right file in the right slot."""

from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.markets import as_french, fund, walk, weekdays

FUND, FACTORS = fund(0)
FRENCH = FACTORS.set_axis(["Mkt-RF", "SMB", "HML"], axis=1).assign(RF=np.linspace(0.004, 0, 240)).round(4)
EXTRA = fund(9)[1].F1
FACTOR_FILES = {
    "french": as_french(FRENCH),
    "carhart": FRENCH.assign(Momentum=EXTRA),
    "market": FRENCH.rename(columns={"Mkt-RF": "Market"}),
    "plus": FRENCH.assign(Quality=EXTRA, BAB=fund(9)[1].F2),
    "words": FRENCH.set_axis(["Market", "Size", "Value", "T-Bill"], axis=1),
}


def one_by_one(api, page, *files, **body):
    view = {}
    for file in files:
        view = (found := api.drop(page, view, file, **body))["after"]
        assert not found["question"]
    return {name: view[name] for name in ("series", "against", "factors", "riskfree") if name in view}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("name", FACTOR_FILES)
def test_a_fund_and_its_factors_find_their_slots_in_either_order_and_together(api, name, order):
    files = api.send(FUND), api.send(FACTOR_FILES[name])
    slots = dict(zip(("series", "factors"), files, strict=True))
    assert one_by_one(api, "factors", *files[::order]) == slots
    assert api.drop("factors", {}, *files[::order])["after"].items() >= slots.items()
    assert api.drop("factors", slots, other := api.send(fund(1)[0]))["changes"] == {"series": other}


def test_a_file_on_a_slot_changes_no_other(api):
    first, second, table = api.send(FUND), api.send(fund(1)[0]), api.send(FRENCH.join(FUND))
    assert one_by_one(api, "factors", first, second, target="series") == {"series": second}
    assert one_by_one(api, "factors", table, target="series") == {"series": f"{table}:Fund"}
    assert one_by_one(api, "factors", first, target="factors") == {"factors": first}
    assert one_by_one(api, "factors", first, target="riskfree") == {"riskfree": first}
    tickers = api.send(pd.DataFrame({name: walk(weekdays(300), i) for i, name in enumerate("AB")}))
    assert one_by_one(api, "beta", tickers, target="series") == {"series": tickers}
    assert one_by_one(api, "beta", tickers) == {"series": tickers, "against": f"{tickers}:B"}


def test_one_file_may_hold_both_and_a_recent_fund_asks_for_its_factors(api):
    both = api.send(FRENCH.join(FUND))
    assert one_by_one(api, "factors", both) == {"series": f"{both}:Fund", "factors": both}
    assert api.drop("factors", {}, api.send(walk(weekdays(300))))["lacks"] == "factors"


@pytest.mark.parametrize(
    ("page", "second", "target", "choice", "slot"),
    [
        ("factors", fund(1)[0], "", "The factors", "factors"),
        ("factors", fund(1)[0], "", "The fund", "series"),
        ("factors", FRENCH.assign(Foo=EXTRA), "", "The factors", "factors"),
        ("factors", FACTOR_FILES["carhart"], "series", "The factors", "factors"),
        ("beta", fund(1)[0], "", "Against, in place of SP500", "against"),
    ],
)
def test_where_its_place_is_not_plain_nothing_changes_until_the_user_says(api, page, second, target, choice, slot):
    view, second = {"series": api.send(FUND)}, api.send(second)
    asked = api.drop(page, view, second, target=target)
    assert asked["question"] and asked["after"] == view
    chosen = api.drop(page, view, second, target=target, choice=asked["choices"].index(choice))
    assert chosen["changes"] == {slot: second}


def test_of_several_funds_the_user_says_which_is_the_fund(api):
    files = [api.send(fund(seed)[0], name=f"{name}.csv") for seed, name in enumerate("abc")]
    asked = api.drop("factors", {}, *files)
    chosen = api.drop("factors", {}, *files, choice=asked["choices"].index("b.csv is the fund"))
    assert chosen["changes"] == {"series": files[1], "factors": f"{files[0]},{files[2]}"}


AUM = walk(FUND.index, 3).round(1)
BESIDE = {
    "aum": {"AUM": AUM},
    "ytd": {"YTD": FUND.groupby(FUND.index.year).cumsum(), "Net flows": AUM.diff()},
    "nav": {"NAV": 10 * (1 + FUND).cumprod(), "AUM": AUM},
    "holdings": {"Holdings": AUM.round()},
}


@pytest.mark.parametrize("beside", BESIDE)
def test_one_column_of_returns_is_a_fund_whatever_stands_beside_it(api, beside):
    own, french = api.send(pd.DataFrame(BESIDE[beside] | {"Return": FUND}), name="own.csv"), api.send(FRENCH)
    for found in (api.drop("factors", {"factors": french}, own), api.drop("factors", {}, french, own)):
        assert found["after"]["series"].startswith(own) and found["after"]["factors"] == french
        assert found["after"]["series"] in (own, f"{own}:Return")
    assert one_by_one(api, "factors", own).keys() == {"series"}
    assert "own.csv is the fund" in api.drop("factors", {}, api.send(fund(1)[0]), own)["choices"]
    assert one_by_one(api, "factors", own, target="factors") == {"factors": f"{own}:Return"}


def test_a_funds_assets_are_no_factor_and_its_benchmark_does_not_push_out_the_users_factors(api):
    both = api.send(FRENCH.join(FUND).assign(AUM=AUM))
    assert one_by_one(api, "factors", both)["factors"].count(both) == 4 and "AUM" not in str(
        api.drop("factors", {}, both)
    )
    view, own = {"factors": api.send(FRENCH)}, api.send(pd.DataFrame({"Return": FUND, "Benchmark": EXTRA}))
    assert api.drop("factors", view, own)["changes"] == {"series": f"{own}:Return"}


def test_a_second_fund_joins_the_factors_only_if_the_user_says_so(api):
    a, b = (api.send(fund(seed)[0].rename("Return"), name=f"{name}.csv") for seed, name in enumerate("ab"))
    files = a, b, (french := api.send(FRENCH))
    offered = [label for label in api.drop("factors", {}, *files)["choices"] if label]
    assert offered == ["a.csv is the fund", "b.csv is the fund", "None: all are factors"]
    chosen = api.drop("factors", {}, *files, choice=0)
    assert chosen["changes"] == {"series": a, "factors": french} and "My files: b.csv" in chosen["notes"][0]
    added = api.drop("factors", {}, *files, choice=chosen["choices"].index("Add b.csv to the factors"))
    assert added["changes"] == {"series": a, "factors": f"{french},{b}"}
    assert labels(api, added["after"], "factors") == ["Mkt-RF", "SMB", "HML", "b"]
    assert api.drop("factors", {"factors": french}, a, b, choice=1)["changes"] == {"series": b}


@pytest.mark.parametrize(("page", "target"), [("factors", ""), ("factors", "series"), ("beta", "series")])
def test_of_two_files_none_is_picked_silently_because_the_other_is_open(api, page, target):
    old, new, other = api.send(FUND), api.send(FUND), api.send(fund(1)[0])
    view = {"series": old} | ({"factors": api.send(FRENCH)} if page == "factors" else {})
    known = {"earlier": [old], "later": [new], "target": target}
    assert api.drop(page, view, new, other, **known)["question"]
    after = api.drop(page, view, new, other, choice=1, **known)["after"]
    assert {name: after[name] for name in after.keys() & {"series", "against", "factors"}} == view | {"series": other}


def test_of_two_files_one_that_is_open_keeps_its_slot(api):
    old, new, other = api.send(FUND), api.send(FUND), api.send(fund(1)[0])
    view = {"series": api.send(fund(2)[0]), "against": old}
    after = api.drop("beta", view, new, other, earlier=[old], later=[new])["after"]
    assert (after["series"], after["against"]) == (other, new)


def labels(api, view, name):
    """What a picker shows."""
    frame = api.frame("factors", urlencode(view))
    state = frame["values"][frame["parts"][f"control:{name}"]]
    known = {item["value"]: item["label"] for group in state["groups"] for item in group["items"]}
    return [known[value] for value in state.get("values", [state["text"]])]


def test_a_slot_shows_names_and_never_an_id(api):
    view = {"series": api.send(FUND), "factors": (french := api.send(FRENCH))}
    assert labels(api, view, "riskfree") == ["RF (detected)"]
    assert labels(api, view | {"riskfree": api.send(FRENCH.RF.rename("TB3"))}, "riskfree") == ["TB3"]
    assert labels(api, view | {"riskfree": "0" * 32}, "riskfree") == ["A missing file"]
    assert labels(api, view | {"factors": f"{french},{'0' * 32}"}, "factors") == [
        "Mkt-RF",
        "SMB",
        "HML",
        "A missing file",
    ]


def test_a_file_for_a_slot_whose_own_is_gone_replaces_only_that(api):
    view = {"series": api.send(FUND), "factors": f"FF-MOM,{'0' * 32}"}
    new = api.send(FRENCH)
    assert api.drop("factors", view, new, target="factors")["changes"] == {"factors": f"FF-MOM,{new}"}


def join(api, *ids, **more):
    return api.client.post("/api/v1/datasets/join", json={"ids": ids} | more)


def test_files_of_one_ticker_each_become_one_table(api):
    prices = {name: walk(weekdays(300), i)[i:] for i, name in enumerate(["KO", "PEP", "LOW"])}
    ids = [api.send(each.rename("Adj Close"), name=f"{name} (1).csv") for name, each in prices.items()]
    assert api.drop("find-pairs", {}, *ids)["join"] and not api.drop("pairs", {}, *ids[:2])["join"]
    table = api.get(f"datasets/{join(api, *ids).json['id']}")
    assert (table["name"], table["columns"]) == ("KO, PEP and LOW", [*prices])
    assert pd.DataFrame(table["values"]).to_numpy(float) == approx(pd.DataFrame(prices).to_numpy(), nan_ok=True)
    assert api.get("find-pairs", group=table["id"])["tested"] == 6
    assert "KO (1).csv" in str(api.frame("data", f"series={table['id']}")["values"])


@pytest.mark.parametrize(
    ("body", "told"),
    [
        (lambda dated, bare: {"ids": [dated, bare]}, "bare.csv has no dates"),
        (lambda dated, bare: {"ids": [dated]}, "2 to 1,000"),
        (lambda dated, bare: {"ids": [dated, dated], "names": [1, 2]}, "names"),
        (lambda dated, bare: {"ids": [dated, "0" * 32]}, "deleted"),
        (lambda dated, bare: [dated], "Send JSON"),
    ],
)
def test_files_that_cannot_share_a_table_are_refused(api, body, told):
    prices = walk(weekdays(50))
    ids = api.send(prices), api.send(prices.to_csv(index=False), name="bare.csv")
    assert told in api.client.post("/api/v1/datasets/join", json=body(*ids)).json["error"]


def test_a_file_is_read_again_only_if_it_is_the_same_file(api):
    first = api.send(FUND, name="fund.csv")
    assert api.send(FUND, same_as=first, time="none") != first
    refused = api.client.post(f"/api/v1/datasets?same_as={first}&name=b.csv", data=fund(1)[0].to_csv())
    assert "b.csv is not the file that was uploaded as fund.csv" in refused.json["error"]
