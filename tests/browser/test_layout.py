"""How much room a page takes, and what comes first on it."""

import json

import pytest

OF_A_FILTER = ["Diagnostics", "Replay", "How it works"]
OF_A_BACKTEST = ["Performance", "Trades", "Robustness", "Filter", "Export"]
TABS = {
    "trend": ["Estimate", *OF_A_FILTER, "Export"],
    "signal": OF_A_BACKTEST,
    "pairs": OF_A_BACKTEST,
    "portfolio": ["Performance", "Tuning", "Orders", "Export"],
    "factors": ["Exposures", "Attribution", *OF_A_FILTER, "Export"],
}


def box(visit, selector):
    return visit.page.locator(f"{selector}:visible").first.bounding_box()


@pytest.mark.parametrize("page", TABS)
def test_the_conclusion_figures_and_tabs_stand_above_the_charts_and_no_tab_is_over_1600_px(follow, page):
    visit, heights = follow(f"/{page}"), {}
    tops = [box(visit, each)["y"] for each in (".headline", ".figures", ".tabs", ".js-plotly-plot")]
    assert tops == sorted(tops) and tops[-1] < 400
    assert visit.page.locator(".tabs label").all_inner_texts() == TABS[page]
    for tab in TABS[page]:
        visit.choose("tab", tab)
        for inner in ["", *OF_A_FILTER * (tab == "Filter")]:
            if inner:
                visit.press(inner)
            assert visit.page.locator(".panel:visible").inner_text().strip()
            heights[tab, inner] = visit.page.evaluate("document.documentElement.scrollHeight")
    assert max(heights.values()) <= 1600, heights


@pytest.mark.parametrize(
    "page", ["trend", "beta", "signal", "portfolio", "pairs", "factors", "compare", "lag-lasso", "noise"]
)
def test_on_a_phone_the_chart_comes_first_with_its_sliders_under_it(follow, page):
    visit = follow(f"/{page}?intro=true", 390, "dark")
    chart, sliders = box(visit, ".card.first"), box(visit, ".tune")
    assert box(visit, ".js-plotly-plot")["y"] < 400
    assert 0 < sliders["y"] - chart["y"] - chart["height"] < 16
    assert box(visit, ".data-line")["height"] < 44 and not visit.page.locator(".choose").is_visible()
    visit.page.locator(".data-line").press("Enter")
    assert visit.page.locator('[data-param="series"], [data-param="group"]').is_visible()


def test_on_a_phone_a_long_text_is_folded_above_the_chart_until_it_is_touched(follow):
    visit = follow("/equations?example=output-gap", 390, "dark")
    assert box(visit, ".js-plotly-plot")["y"] < 400 and "GDP" in visit.text(".data-line")
    visit.page.locator(".editor").click()
    assert visit.page.locator(".cm-scroller").evaluate("text => text.scrollHeight <= text.clientHeight")


@pytest.mark.parametrize(("page", "result"), [("screen?last=200", ".screen-table"), ("data", ".js-plotly-plot")])
def test_on_a_phone_the_result_comes_before_the_settings(follow, page, result):
    visit = follow(f"/{page}", 390, "dark")
    assert box(visit, result)["y"] < 400 < box(visit, ".tune")["y"]


@pytest.mark.parametrize("page", ["adaptive-ar", "mean-reverting", "beta"])
def test_a_model_keeps_its_rivals_in_a_tab_of_their_own(follow, page):
    visit = follow(f"/{page}?last=400")
    for tab in ("Estimate", "Comparison"):
        assert visit.choose("tab", tab).page.locator(".js-plotly-plot:visible").count()
        assert visit.page.evaluate("document.documentElement.scrollHeight") <= 1600


def test_the_order_slider_names_its_models(follow):
    marks = follow("/trend?last=100").control("order").locator(".slider-marks span").all_inner_texts()
    assert [" ".join(each.split()) for each in marks] == ["local level", "local linear trend", "local quadratic trend"]


def test_the_tabs_work_by_keyboard(follow):
    visit = follow("/signal?last=400")
    visit.page.locator(".tabs input:checked").focus()
    for _ in range(3):
        visit.page.keyboard.press("ArrowRight")
        visit.settle()
    assert visit.view["tab"] == "filter" and visit.plot("surface").is_visible()
    for key in ("Tab", "Tab", "Enter"):
        visit.page.keyboard.press(key)
    assert visit.settle().view["tab"] == "tests" and visit.text(".tabs [data-active]") == "Filter"
    assert visit.text("[aria-pressed=true]") == "Diagnostics" and visit.page.locator('[data-slot="tests"]').is_visible()


@pytest.mark.parametrize(("page", "width"), [("equations", 1440), ("signal", 1440), ("trend", 390)])
def test_a_change_on_the_page_restyles_only_a_little_of_it(follow, chromium, page, width):
    """One careless :has() makes each key and each frame of a drag restyle the whole page, several times over."""
    visit = follow(f"/{page}", width)
    chromium.start_tracing(page=visit.page, categories=["devtools.timeline"])
    visit.page.evaluate("document.querySelector('.headline').appendChild(document.createElement('b')).offsetHeight")
    events = json.loads(chromium.stop_tracing())["traceEvents"]
    restyled = [each["args"]["elementCount"] for each in events if each["name"] == "UpdateLayoutTree"]
    assert 0 < restyled[0] < 20


def test_only_a_page_with_a_result_offers_to_skip_to_it(follow):
    for page, offered in (("trend?last=100", 1), ("manual", 0), ("data", 1)):
        assert follow(f"/{page}").page.get_by_role("link", name="Skip to the result").count() == offered
