"""The answers that Home lists."""

from urllib.parse import urlencode

import pytest

from app.pages import all_pages
from tests.markets import walk, weekdays

PRICES = walk(weekdays(300), 3, name="Close").round(2)


def asked(api, page, query="", **body):
    reply = api.client.post(f"/live/{page}/standing", json={"query": query} | body)
    assert reply.status_code == 200, reply.text
    return reply.json


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in all_pages() if page.name and page.draw], ids=lambda page: page.name)
def test_every_page_has_one_and_its_frames_bring_the_same(api, page):
    standing = asked(api, page.name)["standing"]
    assert standing["answer"] or standing["positions"] or not page.standing
    assert api.frame(page.name).get("standing", standing) == standing


def test_a_view_moves_to_the_newer_file_with_its_in_sample_period(api):
    old, new = api.send(PRICES[:250]), api.send(PRICES)
    before = api.get("signal/run", series=old, span=9)
    found = asked(api, "signal", f"series={old}&span=9", earlier=[old], later=[new])
    assert found["query"] == f"series={new}&span=9&train={before['n_train']}"
    today = api.get("signal/run", series=new, span=9, train=before["n_train"])["today"]
    assert found["standing"]["positions"] == {"": ["flat", "long"][today["position"]]}
    assert (found["standing"]["since"], found["standing"]["time"]) == (today["since"], str(PRICES.index[-1].date()))


@pytest.mark.parametrize("slot", ["series", "data.y"])
def test_a_typed_model_keeps_its_in_sample_period_too_if_it_has_one(api, slot):
    old, new = api.send(PRICES[:250]), api.send(PRICES)
    versions = {"earlier": [old], "later": [new]}
    assert asked(api, "equations", f"{slot}={old}", **versions)["query"] == f"{slot}={new}"
    assert asked(api, "equations", f"{slot}={old}&train=0.6", **versions)["query"] == f"{slot}={new}&train=150"
    drop = {"query": f"{slot}={old}&train=0.6", "files": [new]} | versions
    assert api.client.post("/live/equations/opening", json=drop).json["view"] == {slot: new, "train": "150"}
    pinned = asked(api, "equations", urlencode({slot: old, "pin": f'{{"data.y":"{old}"}}'}), **versions)
    assert old not in pinned["query"] and "error" not in pinned


def test_a_newer_file_without_the_column_is_not_followed_in_silence(api):
    old, new = api.send(PRICES[:250].to_frame().assign(Other=PRICES * 2)), api.send(PRICES)
    found = asked(api, "trend", f"series={old}:Other", earlier=[old], later=[new])
    assert old in found["query"] and "lacks a column" in found["caution"]


@pytest.mark.parametrize(
    ("page", "query", "why"),
    [("trend", "q=-1", "q"), ("trend", f"series={'0' * 32}", "deleted"), ("equations", "text=%3D", "ine 1"),
     ("gone", "", "no live page")],
)  # fmt: skip
def test_a_view_that_fails_says_why(api, page, query, why):
    found = asked(api, page, query)
    assert why in found["error"] and "standing" not in found


def test_a_typed_model_is_named_after_its_data_and_not_its_letters(api):
    assert "Nile" in asked(api, "equations")["standing"]["title"] == api.frame("equations")["title"]


@pytest.mark.long
@pytest.mark.parametrize("view", ["equations?series=sim", "equations?example=output-gap", "replay?series=sim"])
def test_a_made_model_is_named_on_any_data(api, view):
    assert asked(api, *view.split("?"))["standing"]["answer"].startswith("Next")
