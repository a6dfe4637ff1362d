"""A column that is called Close or Return goes by its file's name."""

import pandas as pd
import pytest

from tests.client import words
from tests.markets import fund, pair, walk, weekdays


@pytest.mark.parametrize(
    ("columns", "file", "name"),
    [
        (["Adj Close"], "KO.csv", "KO"),
        (["Close/Last"], "exports/KO (2).csv.gz", "KO"),
        (["Schlusskurs"], "BASF.xlsx", "BASF"),
        (["NAV (USD)"], "Alpha fund.csv", "Alpha fund"),
        (["Close"], "", "Close"),
        (["Close"], "Pasted text", "Close"),
        (["MSFT"], "prices.csv", "MSFT"),
        (["MSFT Close"], "prices.csv", "MSFT Close"),
        (["LOW", "HD"], "prices.csv", "LOW"),
        (["Value", "Growth", "Blend"], "styles.csv", "Value"),
    ],
)
def test_only_a_name_that_says_nothing_gives_way(api, columns, file, name):
    table = pd.DataFrame({column: walk(weekdays(60), i) for i, column in enumerate(columns)})
    assert api.get("trend/run", series=api.send(table, name=file), q=1, r=1)["names"] == {"series": name}


def test_the_order_and_the_downloads_name_each_leg_by_its_file(api):
    legs = [pd.Series(each, weekdays(400), name="Adj Close") for each in pair(0)]
    view = {"series": api.send(legs[0], name="KO.csv"), "against": api.send(legs[1], name="PEP.csv")}
    view |= {"method": "fixed", "entry": "0.01", "exit": "0"}
    order = words(api.frame("pairs", "&".join(map("=".join, view.items()))), "today")
    assert "shares of KO" in order and "shares of PEP" in order and "Adj Close" not in order
    assert "KO-PEP" in api.raw("pairs/run", format="csv", **view).headers["Content-Disposition"]
    twins = {role: api.send(leg) for role, leg in zip(("series", "against"), legs, strict=True)}
    assert api.get("beta/run", **twins)["names"] == {"series": "Adj Close", "against": "Adj Close (2)"}


def test_programs_still_find_a_factor_under_its_column(api):
    y, f = fund(0)
    factors = ",".join(api.send(f[column].rename("Return"), name=f"{column}.csv") for column in ("F1", "F2"))
    view = {"series": api.send(y.rename("Return"), name="Alpha.csv"), "factors": factors}
    run, head = api.get("factors/run", **view), api.raw("factors/run", format="csv", **view).text.split("\n")[0]
    assert list(run["states"]) == ["alpha", "Return", "Return (2)"] == ["alpha", *run["extras"]["now"]]
    assert run["names"] == {"series": "Alpha", "factor_Return": "F1", "factor_Return (2)": "F2"}
    assert "F1 " in run["verdict"] and {"F2_filtered", "Return (2)_filtered"} <= set(head.split(","))
