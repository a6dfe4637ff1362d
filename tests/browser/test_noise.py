import pytest
from axe_playwright_python.sync_playwright import Axe

NILE = "/noise?series=NILE&order=1&train=1"
TRACES = {"savgol": "Savitzky–Golay", "als": "Autocovariances", "mle": "Likelihood"}


def card(visit, method):
    return visit.page.locator(f'[data-method="{method}"]')


def points(visit):
    read = (
        "plot => Object.fromEntries(plot.data.filter(t => t.type === 'scatter').map(t => [t.name, [t.x[0], t.y[0]]]))"
    )
    return visit.plot("surface").evaluate(read)


def test_three_methods_stand_on_the_surface_and_each_opens_in_trend(visit, api):
    noise = api.get("noise", series="NILE", order=1, train=1)
    visit.example("noise", "agree on the Nile")
    visit.page.wait_for_url("**/noise?*")
    visit.settle()
    assert points(visit) == {name: pytest.approx(list(noise[method].values())) for method, name in TRACES.items()}
    for chart, index in (("autocovariances", 0), ("fed-back", -1)):
        for part in ("measured", "modelled"):
            expected = [lag[0][0] for lag in noise["autocovariances"]["rounds"][index][part]]
            assert visit.lines(chart)[part] == pytest.approx(expected)
    for method in TRACES:
        assert f"{noise[method]['r']:,.0f}" in card(visit, method).inner_text()
        assert noise["runs"][method]["verdict"] in card(visit, method).inner_text()
        assert card(visit, method).get_by_role("listitem").count() == 7

    card(visit, "als").get_by_role("link", name="Open in Trend").click()
    visit.page.wait_for_selector('.page[data-page="trend"]')
    view = visit.settle().view
    assert {name: float(view[name]) for name in "qr"} == pytest.approx(noise["als"])
    assert (view["series"], view["order"], view["train"]) == ("NILE", "1", "1")


def test_the_window_moves_the_smooths_point_during_the_drag(visit):
    before = points(visit.open(NILE))
    visit.grab("window")
    visit.page.mouse.move(*visit.along("window", 0.3), steps=4)
    moved = points(visit.settle())
    visit.page.mouse.up()
    assert moved["Savitzky–Golay"][0] < before["Savitzky–Golay"][0] / 2
    assert moved["Likelihood"] == before["Likelihood"]

    visit.drag("order", 0.5).choose("shape", "Separate")
    assert card(visit, "als").locator("dt").all_inner_texts() == ["Q", "Q velocity", "R"]
    assert "A full Q cannot be identified: rank 3 for 4 unknowns." in visit.text(".crude")
    visit.choose("y", "Q velocity")
    assert visit.plot("surface").evaluate("plot => plot.layout.yaxis.title.text") == "Q velocity"


def test_a_click_on_the_surface_adds_a_setting_of_ones_own(visit):
    surface = visit.open(NILE).plot("surface").locator(".nsewdrag")
    surface.hover(position={"x": 60, "y": 60}, force=True)
    visit.page.wait_for_selector(".hovertext")
    surface.click(position={"x": 60, "y": 60}, force=True)
    card(visit, "given").wait_for()
    view = visit.settle().view
    assert points(visit)["Your setting"] == pytest.approx([float(view["q"]), float(view["r"])])
    assert "Outside the 95% region" in card(visit, "given").inner_text()
    visit.press("Remove")
    assert card(visit, "given").count() == 0


def test_a_method_that_cannot_run_says_why_beside_the_others(visit):
    visit.open(f"{NILE}&last=20")
    assert "Too short for autocovariances" in card(visit, "als").inner_text()
    assert set(points(visit)) == {"Savitzky–Golay", "Likelihood"}
    visit.type("window", "51")
    assert "Lower window to 17" in visit.text('[data-param="window"] .control-error')
    visit.type("window", "13").type("last", "")
    assert len(points(visit)) == 3
    assert visit.plot("fed-back").is_visible()


@pytest.mark.parametrize(("width", "scheme"), [(1440, "light"), (390, "dark")])
def test_the_page_opens_on_a_result_that_anyone_can_use(new_visit, width, scheme):
    visit = new_visit(width=width, color_scheme=scheme).open("/noise")
    assert len(points(visit)) == 3
    assert visit.page.evaluate("document.documentElement.scrollWidth") == width
    assert [each["id"] for each in Axe().run(visit.page).response["violations"] if each["impact"] != "minor"] == []
