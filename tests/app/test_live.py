"""The route that pages draw themselves through."""

import pytest

from services.cache import forget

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
