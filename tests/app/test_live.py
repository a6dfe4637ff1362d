"""The route that pages draw themselves through."""

from urllib.parse import urlencode

import pytest

from app.pages import all_pages
from services.runtime.cache import forget
from tests.client import words

IN_VIEW = ["time", "surface"]


def surface_size(frame):
    hashed = frame["values"][frame["parts"]["slot:surface"]]["figure"]["data"][0]["z"]
    return frame["values"][hashed["$"]]["rows"]


def test_a_drag_is_sent_only_what_has_changed(api):
    first = api.frame("trend", "q=1e-3&r=1", stage=0, visible=IN_VIEW)
    assert api.frame("trend", "q=1e-3&r=1", stage=0, visible=IN_VIEW, held=list(first["values"]))["values"] == {}
    moved = api.frame("trend", "q=2e-3&r=1", stage=0, visible=IN_VIEW, held=list(first["values"]))
    z = moved["values"][moved["parts"]["slot:surface"]]["figure"]["data"][0]["z"]["$"]
    assert z in first["values"]
    assert z not in moved["values"]


def test_charts_out_of_view_wait_for_the_drag_to_end(api):
    dragging = api.frame("trend", stage=0, visible=IN_VIEW)
    assert "slot:time" in dragging["parts"]
    assert "slot:forecast" not in dragging["parts"]
    assert dragging["more"]
    assert "slot:forecast" in api.frame("trend", stage=1, visible=IN_VIEW)["parts"]


def test_on_a_long_series_the_surface_is_coarse_first_and_then_sharp(api):
    forget()
    coarse, sharp = (api.frame("trend", "series=sim&n=100000", stage=stage) for stage in (1, 2))
    assert coarse["more"]
    assert surface_size(api.frame("trend", "series=sim&n=100000", stage=3)) == surface_size(sharp)
    assert 2 * surface_size(coarse) < surface_size(sharp)


@pytest.mark.parametrize("query", ["q=-1", "series=NOPE", "order=9", "start=2030-01-01", "q=0&r=0"])
def test_a_control_is_refused_in_the_apis_words(api, query):
    refusal = api.refusal("trend/run", **dict(pair.split("=") for pair in query.split("&")))
    assert api.frame("trend", query)["error"]["message"] == refusal


def ahead(api, stops, page="trend"):
    body = {"query": "series=NILE&r=15099", "ahead": "q", "stops": stops, "visible": IN_VIEW}
    return api.client.post(f"/live/{page}", json=body)


def test_each_stop_ahead_is_its_views_frame_and_shared_values_come_once(api, monkeypatch):
    monkeypatch.setattr("app.prefetch.BUDGET", 60)
    frames = ahead(api, ["10", "-1", "1000"]).json["frames"]
    assert "0 or more" in frames[1]["error"]["message"]
    for frame, q in ((frames[0], 10), (frames[2], 1000)):
        alone = api.frame("trend", f"series=NILE&r=15099&q={q}", stage=0, visible=IN_VIEW)
        assert all(frame["parts"][key] == alone["parts"][key] for key in ("slot:verdict", "slot:surface", "control:q"))
    assert not frames[0]["values"].keys() & frames[2]["values"].keys()
    assert set(frames[2]["parts"].values()) <= frames[0]["values"].keys() | frames[2]["values"].keys()


@pytest.mark.parametrize(("limit", "value"), [("BUDGET", -1), ("ROOM", 0)])
def test_a_slow_or_busy_worker_answers_the_first_stop_alone(api, monkeypatch, limit, value):
    monkeypatch.setattr("app.prefetch.BUDGET", 60)
    monkeypatch.setattr(f"app.prefetch.{limit}", value)
    assert len(ahead(api, ["1", "2", "3"]).json["frames"]) == 1


def test_before_a_drag_a_request_has_its_own_budget(api, monkeypatch):
    monkeypatch.setattr("app.prefetch.BUDGET", -1)
    monkeypatch.setattr("app.prefetch.IDLE_BUDGET", 60)
    body = {"query": "series=NILE", "ahead": "q", "stops": ["1", "2", "3"], "idle": True}
    assert len(api.client.post("/live/trend", json=body).json["frames"]) == 3


def test_looking_ahead_has_its_limits(api):
    assert [ahead(api, *each).status_code for each in ((["1"] * 17,), ([1],), (["1"], "screen"))] == [413, 400, 400]


def test_an_exercise_leaves_the_open_series_behind_and_replay_takes_it(api):
    def opened(page, query):
        frame = api.frame(page, f"{query}&start=2012-01-01&intro=true", stage=0, first=True)
        assert (frame.get("error"), frame["notice"]) == (None, "")
        return frame["query"]

    assert opened("learn", "series=KO") == opened("new-exercise", "series=KO") == ""
    assert opened("replay", "last=50") == "step=29"
    assert {"series=KO", "start=2012-01-01", "span=10"} <= set(opened("replay", "series=KO").split("&"))


@pytest.mark.parametrize("page", [page.name for page in all_pages() if page.group not in (None, "learn")])
@pytest.mark.parametrize("series", ["SP500", "PEP"])  # Each is some page's second series.
def test_a_link_of_the_navigation_opens_on_any_page(api, page, series):
    frame = api.frame(page, f"series={series}&start=2012-01-01&last=300&suggest=true", stage=0, first=True)
    assert (frame.get("error"), frame["notice"], frame["replaces"]) == (None, "", True)
    assert "start=2012-01-01" in frame["query"]
    assert (series in frame["query"]) == (page not in ("screen", "find-pairs", "portfolio"))


def test_the_api_takes_such_a_link_too(api):
    run = api.get("trend/run", series="KO", suggest="true")
    assert run == api.get("trend/run", series="KO", order=1, transform="log", bands="adaptive")


def test_a_chosen_smoothing_is_described_and_not_marked_wrong(api):
    frame = api.frame("trend", "series=KO&order=1&transform=log&q=1.00250627e-5&r=1e-3&bands=adaptive")
    verdict = str(frame["values"][frame["parts"]["slot:verdict"]])
    assert "As smooth as a 20-day " in verdict and "verdict bad" not in verdict


@pytest.mark.parametrize("page", ["adaptive-ar", "lag-lasso"])
def test_a_short_series_is_not_cut_to_a_few_months(api, page):
    frame = api.frame(page, "series=KO&start=2019-01-01&end=2019-12-31&suggest=true", stage=0, first=True)
    assert "error" not in frame and "every=row" in frame["query"]


@pytest.mark.parametrize("page", ["factors", "trend", "beta"])
def test_a_file_opens_where_train_leaves_no_row_and_the_page_says_so(api, page):
    body = {"query": "series=sim&n=60&train=0.0001", "files": [api.upload(y=range(1, 61))]}
    assert api.client.post(f"/live/{page}/opening", json=body).status_code == 200
    assert api.frame(page, body["query"])["error"]["name"] == "train"


@pytest.mark.long
def test_a_drag_on_many_series_judges_the_one_that_is_shown_and_the_rest_judges_all(api):
    at_rest = api.frame("equations", "example=yield-curve")
    others = {name: text for name, text in at_rest["actions"]["freeze"].items() if name != "param.decay"}
    held = urlencode({"example": "yield-curve", "observed": "yields[24]"} | others)
    (moving,) = api.frame("equations", held, ahead="param.decay", stops=["0.05"])["frames"]
    assert "Worst of 11 series" in words(at_rest, "verdict") and "For yields[24]. " in words(moving, "verdict")
