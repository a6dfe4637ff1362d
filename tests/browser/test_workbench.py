import numpy as np
import pytest

NVDA = "/trend?series=NVDA&start=2020-01-01&transform=log"


def headline(visit):
    return visit.text(".headline")


def test_a_new_user_drags_fits_and_shares(new_visit):
    visit = new_visit(permissions=["clipboard-read", "clipboard-write"]).open("/trend")
    visit.settle().choose("series", "KO ·").choose("series", "NVDA ·")
    assert "at the best fit" in headline(visit)

    for name in ("q", "r"):
        lines, marks = visit.lines("estimate"), visit.marks("surface")
        visit.grab(name)
        visit.page.mouse.move(*visit.along(name, 0.25), steps=4)
        visit.settle()  # The button is still down.
        moved = visit.lines("estimate")
        assert moved["estimate"] != lines["estimate"]
        assert moved["gain of level"] != lines["gain of level"]
        assert moved["observed"] == lines["observed"]
        assert visit.marks("surface")[0] != marks[0]
        visit.page.mouse.up()
    assert "below the best fit" in headline(visit)
    surface = visit.plot("surface").evaluate("plot => plot.data[0].z[3]")
    visit.drag("order", 1.0)
    assert "gain of acceleration" in visit.lines("gain")
    assert visit.plot("surface").evaluate("plot => plot.data[0].z[3]") != surface

    visit.press("Fit")
    assert "at the best fit" in headline(visit)
    visit.drag("q", 0.8).press("Share")
    assert "Link copied" in visit.text(".toast")
    link = visit.page.evaluate("navigator.clipboard.readText()")
    assert link == visit.page.url
    assert len(visit.view["r"]) > 12  # The fitted value, with every digit.

    colleague = new_visit(timezone_id="Pacific/Auckland").open(link)
    assert colleague.lines("estimate") == visit.lines("estimate")
    assert colleague.marks("surface") == visit.marks("surface")
    assert headline(colleague) == headline(visit)


def test_the_chart_holds_the_apis_numbers(visit, api):
    visit.open("/trend?series=NILE&order=1").type("q", "3.7e2").type("r", "15099")
    run = api.get("trend/run", series="NILE", order=1, q=370, r=15099)
    assert visit.lines("estimate")["estimate"] == run["states"]["level"]["filtered"]


def test_sliders_estimate_gain_and_surface_share_one_screen(visit):
    visit.open("/trend")
    for selector in ('[data-param="r"]', '[data-chart~="gain"]', '[data-chart="surface"]', '[data-action="share"]'):
        box = visit.page.locator(selector).bounding_box()
        assert box["y"] + box["height"] <= 900


def test_a_click_on_the_surface_sets_both_parameters(visit):
    visit.open(NVDA)
    area = visit.plot("surface").locator(".nsewdrag").bounding_box()
    ranges = visit.plot("surface").evaluate("plot => [plot.layout.xaxis.range, plot.layout.yaxis.range]")
    for _ in range(2):  # The same spot works again.
        visit.page.mouse.click(area["x"] + 0.25 * area["width"], area["y"] + 0.25 * area["height"], delay=50)
        view = visit.settle().view
        for name, (low, high), share in zip("qr", ranges, (0.25, 0.75), strict=True):
            assert (np.log10(float(view[name])) - low) / (high - low) == pytest.approx(share, abs=0.06)
        visit.press("Fit")


def test_zoom_survives_a_drag_and_shows_every_row(visit):
    visit.open("/trend?transform=log")
    area = visit.plot("estimate").locator(".nsewdrag").first.bounding_box()
    y = area["y"] + area["height"] / 2
    visit.page.mouse.move(area["x"] + 0.5 * area["width"], y)
    visit.page.mouse.down()
    visit.page.mouse.move(area["x"] + 0.54 * area["width"], y, steps=4)
    visit.page.mouse.up()
    visit.settle()
    span = visit.plot("estimate").evaluate("plot => plot.layout.xaxis.range")
    dates = visit.plot("estimate").evaluate("plot => plot.data[0].x")
    assert np.diff(np.array(dates, dtype="datetime64[D]")).max() <= np.timedelta64(5, "D")
    visit.drag("q", 0.2)
    assert visit.plot("estimate").evaluate("plot => plot.layout.xaxis.range") == span
    assert "zoom" not in visit.press("All").view


def test_back_and_reload_restore_the_view(visit):
    first = visit.open(NVDA).lines("estimate")
    second = visit.drag("q", 0.2).lines("estimate")
    visit.page.reload()
    assert visit.settle().lines("estimate") == second
    visit.page.go_back()
    assert visit.settle().lines("estimate") == first
    visit.drag("r", 0.9).navigate("Drifting beta").page.go_back()
    assert visit.settle().view.keys() == {"series", "start", "transform", "q", "r"}
    assert visit.control("r").get_by_role("slider").get_attribute("aria-valuenow") != "0"


def test_the_pages_own_link_returns_to_its_first_view(visit):
    first = visit.open("/trend?series=NILE").navigate("Trend").lines("estimate")
    assert visit.drag("q", 0.2).navigate("Trend").lines("estimate") == first


def test_an_idle_page_sends_nothing(visit):
    visit.open(NVDA).drag("q", 0.3)
    sent = len(visit.requests)
    visit.page.wait_for_timeout(1500)
    assert len(visit.requests) == sent


def test_a_bad_value_is_explained_beside_its_control_and_the_chart_stays(visit):
    def border():
        return visit.control("q").get_by_role("textbox").evaluate("e => getComputedStyle(e).borderColor")

    before = visit.open(NVDA).lines("estimate")
    red = visit.control("q").locator(".control-error").evaluate("e => getComputedStyle(e).color")
    visit.type("q", "-1")
    assert "0 or more" in visit.text('[data-param="q"] .control-error') and border() == red
    assert visit.lines("estimate") == before
    visit.type("q", "1e-6")
    assert visit.text('[data-param="q"] .control-error') == "" and border() != red
    assert visit.lines("estimate") != before


def test_a_bad_link_falls_back_and_says_so(visit):
    visit.open("/trend?series=<b>NOPE</b>&q=-1&utm_source=mail")
    notice = visit.text(".notice")
    assert "<b>NOPE</b>" in notice
    assert "q is “-1”" in notice
    assert "utm" not in notice
    assert visit.lines("estimate")["estimate"]


def test_a_pin_keeps_the_old_line(visit):
    before = visit.open(NVDA).lines("estimate")["estimate"]
    lines = visit.press("Pin").drag("q", 0.2).lines("estimate")
    assert lines["pinned"] == before != lines["estimate"]
    assert "pinned" not in visit.press("Unpin").lines("estimate")


def test_the_keyboard_reaches_zero_and_leaves_it(visit):
    thumb = visit.open(NVDA).control("r").get_by_role("slider")
    thumb.press("Home")
    assert visit.settle().view["r"] == "0"
    thumb.press("ArrowRight")
    assert float(visit.settle().view["r"]) > 0
    thumb.press("ArrowLeft")
    assert visit.settle().view["r"] == "0"


def test_a_failed_request_is_told_and_frees_the_gate(visit):
    before = visit.open(NVDA).lines("estimate")
    visit.page.route("**/live/*", lambda route: route.abort())
    assert "did not answer" in visit.drag("q", 0.2).text(".failure")
    visit.page.unroute("**/live/*")
    assert visit.drag("q", 0.3).lines("estimate") != before
    assert not visit.page.locator(".failure").is_visible()
    visit.errors[:] = [error for error in visit.errors if "ERR_FAILED" not in error]


def test_one_click_on_the_remedy_gives_honest_bands_and_the_next_price(visit, api):
    page = visit.open("/trend?series=KO&tab=tests").page
    assert page.locator(".verdict.bad").count() == 2 and "miscalibrated" in visit.text(".next")
    better = {"series": "KO", "order": "1", "transform": "log", "bands": "adaptive"}
    assert visit.press("Take logs, set order to 1 and let the bands adapt").view == better | {"tab": "tests"}
    assert (page.locator(".verdict.good").count(), page.locator(".verdict.bad, .advice button").count()) == (2, 0)
    ahead = api.get("trend/run", **better)["next"]
    assert f"{ahead['low']:.2f} to {ahead['high']:.2f}" in visit.text(".next")
    widths = [each for each in visit.choose("tab", "Estimate").lines("innovations")["95% band"] if each]
    assert max(widths) > 3 * min(widths)
    assert "Fit Q" in visit.drag("q", 0.3).drag("r", 0.9).text(".advice button")


def test_a_remedy_may_lead_to_another_page_and_back(visit):
    visit.open("/trend?series=VIX").press("Switch to Mean reversion on logs and let the bands adapt")
    assert "/mean-reverting?" in visit.page.url and "half-life" in visit.text(".headline")
    visit.page.go_back()
    assert visit.settle().view == {"series": "VIX"}


def test_breaks_are_marked_and_listed(visit):
    visit.open("/trend?series=NILE&order=1&train=1")
    assert visit.lines("estimate")["break (from the smoother)"] == [774, 456]
    visit.choose("tab", "Diagnostics")
    assert all(word in visit.text('[data-slot="breaks"]') for word in ("1899", "Level shift", "1913", "Outlier"))


@pytest.mark.parametrize(("label", "kind"), [("3-D", "surface"), ("Slice", "scatter")])
def test_the_surface_has_other_forms(visit, label, kind):
    visit.open(NVDA).choose("surface", label)
    assert visit.plot("surface").evaluate("plot => plot.data[0].type") == kind


def test_turning_the_3d_surface_sets_nothing_and_a_click_sets_both(visit):
    box = visit.open("/trend?series=NILE&order=1&surface=3d").plot("surface").bounding_box()
    mouse, x, y = visit.page.mouse, box["x"] + 0.55 * box["width"], box["y"] + 0.5 * box["height"]
    visit.plot("surface").evaluate("plot => { plot.on('plotly_hover', () => (window.hovered = true)); }")
    for turn, names in ((20, set()), (0, {"q", "r"})):
        visit.page.evaluate("window.hovered = false")
        mouse.move(x, y, steps=3)
        visit.page.wait_for_function("() => window.hovered")
        mouse.down()
        mouse.move(x + turn, y, steps=4)
        visit.settle()
        mouse.up()
        assert visit.settle().view.keys() & {"q", "r"} == names


def test_the_dot_of_a_drag_stands_where_a_fresh_page_draws_it(visit):
    dot = visit.open(NVDA).plot("surface").locator('.annotation[data-index="0"] text')
    start = dot.bounding_box()
    visit.drag("q", 0.25).drag("r", 0.8)
    dragged = dot.bounding_box()
    visit.page.reload()
    visit.settle()
    assert dragged == pytest.approx(dot.bounding_box(), abs=1)
    assert abs(dragged["x"] - start["x"]) > 20


def test_a_value_typed_right_after_a_drag_replaces_the_dragged_one(visit):
    assert visit.open(NVDA).drag("q", 0.6).type("q", "123").view["q"] == "123"


def test_the_equations_are_typeset_with_the_values_in_force(visit):
    visit.open(NVDA + "&q=0.125&r=7").choose("tab", "How it works")
    equations = visit.page.locator('[data-chart="equations"]')
    equations.locator("mjx-container").first.wait_for()
    assert "$" not in equations.inner_text()


def test_the_theme_switch_redraws_the_charts(visit):
    background = "plot => plot._fullLayout.paper_bgcolor"
    light = visit.open(NVDA).plot("surface").evaluate(background)
    assert visit.press("Switch between light and dark").plot("surface").evaluate(background) != light
