"""Uploads across releases: those of earlier ones are judged again, and the previous one can read ours."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from services.timeseries.tables import Stamping
from services.uploads.reader import Options, read
from services.uploads.store import Store
from tests.markets import walk, weekdays

CLOSE = walk(weekdays(400))
MOVES = np.log(CLOSE).diff().fillna(0).round(6)


@pytest.fixture
def stored(tmp_path):
    """Stores a table, lets `change` edit its description, and gives the meaning that is read back."""
    store = Store(f"sqlite:///{tmp_path}/store.db")

    def meaning(columns, change, **options):
        table = read(pd.DataFrame(columns).to_csv().encode(), Options(**options)).table
        id = store.add(table, options=options).id
        with closing(sqlite3.connect(tmp_path / "store.db")) as database, database:
            about = json.loads(
                database.execute("SELECT description FROM kalmanscope_uploads WHERE id = ?", [id]).fetchone()[0]
            )
            change(about)
            database.execute("UPDATE kalmanscope_uploads SET description = ? WHERE id = ?", [json.dumps(about), id])
        assert store.series(id).values.tolist() == table.columns[table.default].tolist()
        return store.meaning(id)

    yield meaning
    store.close()


def earlier(kinds, **more):
    def change(about):
        del about["judged"]
        about["meaning"] |= {"kinds": kinds, "fields": {}} | more

    return change


def test_the_previous_release_finds_only_what_it_knows(stored):
    seen = {}
    found = stored({"log_return": 10 * MOVES}, seen.update)
    assert (found.kinds, found.doubts) == ({"log_return": "log-return"}, {"log_return": ("log-percent",)})
    assert list(seen["meaning"]) == ["kinds", "fields", "stamping", "aliases"]
    assert seen["meaning"]["kinds"] == {"log_return": "return"}


def test_kinds_fields_and_doubts_are_corrected_and_the_rest_is_kept(stored):
    stamping = {"zone": "Asia/Tokyo", "utc": True, "dated": "end", "stamp": 5}
    change = earlier({"DGS10": "price", "A": "return"}, stamping=stamping, aliases={"7": "A"})
    found = stored({"DGS10": walk(CLOSE.index, 1) / 25, "A": 10 * MOVES}, change)
    assert (found.kinds, found.doubts) == ({"DGS10": "other", "A": "return"}, {"A": ("percent",)})
    assert (found.stamping, found.aliases) == (Stamping(**stamping), {"7": "A"})
    found = stored({"Close": CLOSE, "Adj Close": 0.9 * CLOSE}, earlier({"Close": "field", "Adj Close": "price"}))
    assert found.fields == {"Adj Close": {"close": "Close"}}


def test_an_upload_with_no_meaning_gets_doubts_too(stored):
    found = stored({"A": 10 * MOVES}, lambda about: [about.pop("judged"), about.pop("meaning")])
    assert found.doubts == {"A": ("percent",)}


def test_a_fraction_that_its_neighbours_made_a_percent_is_a_fraction_again(stored):
    table = {"Stock": 6 * MOVES, "Market": (100 * MOVES).round(2)}
    assert stored(table, earlier(dict.fromkeys(table, "percent"))).kinds == {"Stock": "return", "Market": "percent"}


@pytest.mark.parametrize(("values", "kind"), [(MOVES, "percent"), (CLOSE / 25, "other")])
def test_percent_signs_are_remembered_through_the_kind(stored, values, kind):
    found = stored({"A": values.map("{:.4f}%".format)}, earlier({"A": kind}))
    assert (found.kinds, found.doubts) == ({"A": kind}, {})


def test_its_uploaders_word_stands(stored):
    found = stored({"DGS10": CLOSE / 25}, earlier({"DGS10": "price"}), kind="price")
    assert (found.kinds, found.doubts) == ({"DGS10": "price"}, {})
