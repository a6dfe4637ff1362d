import numpy as np
import pandas as pd
from pytest import approx

from tests.browser.files import drop, drop_all
from tests.markets import trending, weekdays

NAMES = ["AAA", "BBB", "CCC", "<b>D&D", "EEE", "FFF"]
PRICES = pd.DataFrame(
    {name: trending(seed, 900, 0.004).round(2) for seed, name in enumerate(NAMES)}, pd.Index(weekdays(900), name="Date")
).assign(NEW=np.append(np.full(895, np.nan), [50, 51, 50.5, 52, 53]))
TODAY = PRICES.iloc[:-1]


def asked(visit):
    return visit.page.request.get(f"{visit.base}/api/v1/portfolio/run", params=visit.view).json()


def orders(visit):
    rows = visit.page.locator('[aria-label="Orders"] tbody tr')
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent))")


def test_the_errand_from_a_dropped_table_to_tomorrows_orders(visit):
    drop(visit.open("/signal?last=300"), TODAY.to_csv())
    assert visit.text("h1:visible") == "Backtest" and visit.text(".halves [aria-current]") == "One series"
    visit.page.get_by_role("link", name="Backtest all 7 as a watchlist").click()
    visit.page.wait_for_selector('.page[data-page="portfolio"]', state="attached")
    assert visit.settle().text(".halves [aria-current]") == "Watchlist" and "Set aside: NEW" in visit.text(".faults")

    before = visit.lines("equity")["walk-forward"]
    assert visit.drag("cost", 0.9).lines("equity")["walk-forward"][-1] < before[-1]
    answer = asked(visit.choose("weights", "Inverse volatility"))
    extras = answer["extras"]
    ratios = [float(text.replace("−", "-")) for text in visit.page.locator(".figure strong").all_inner_texts()[:4]]
    assert ratios == approx([extras[each]["sharpe"] for each in ("filter", "hold", "ema", "hindsight")], abs=0.005)
    assert visit.lines("equity")["walk-forward"][-1] == approx(extras["filter"]["equity"][-1])
    assert "<b>D&D" in visit.text(".contributions")
    after = visit.choose("tab", "Tuning").lines("before-after")["after: out-of-sample"]
    assert after == approx([fold["sharpe_out"] for fold in answer["folds"]])

    tuned = visit.choose("tab", "Orders").type("capital", "50000").view
    assert str(TODAY.index[-1].date()) in visit.text(".orders .download")
    # Tomorrow one of those that are held falls by a third.
    falling = next(each["name"] for each in answer["today"] if each["position"])
    tomorrow = PRICES.copy()
    tomorrow.iloc[-1, NAMES.index(falling)] *= 0.7
    drop(visit, tomorrow.to_csv(), "prices (1).csv")
    assert visit.view.items() >= (tuned | {"group": visit.view["group"]}).items() and visit.view != tuned
    assert str(PRICES.index[-1].date()) in visit.text(".orders .download") and "NEW" in visit.text(".orders .aside")
    want, rows = asked(visit)["today"], orders(visit)
    assert [row[0] for row in rows] == [each["name"] for each in want]
    assert [row[1].startswith("Turns") for row in rows] == [each["changed"] for each in want]
    assert [float(row[5].replace("–", "0")) for row in rows] == approx([each["shares"] for each in want], abs=0.005)

    with visit.page.expect_download() as saved:
        visit.page.get_by_role("button", name="Download orders").click()
    file = pd.read_csv(saved.value.path()).set_index("name").drop("NEW")
    assert saved.value.suggested_filename == f"orders-{PRICES.index[-1].date()}.csv" and file.weight.any()
    assert file.warning.str.contains("Set aside: NEW").all()
    assert (file.shares * tomorrow.iloc[-1][file.index]).tolist() == approx((50_000 * file.weight).tolist())
    assert "kalmanscope today portfolio 'prices (1).csv'" in visit.choose("tab", "Export").text('[data-slot="evening"]')


def test_files_of_one_ticker_each_open_at_once_and_the_walk_gives_way_to_the_sliders(visit):
    files = {f"{name}.csv": TODAY[name].rename("Close").to_csv() for name in NAMES[:3]}
    drop_all(visit.open("/portfolio?last=400"), files)
    assert sorted(row[0] for row in orders(visit.choose("tab", "Orders"))) == NAMES[:3]
    assert "group=AAA.csv,BBB.csv,CCC.csv" in visit.choose("tab", "Export").text('[data-slot="evening"]')

    last = asked(visit.choose("tab", "Tuning"))["folds"][-1]
    assert (
        "so they have no sliders" in visit.text(".idle") and not visit.page.locator('[data-param="span"]').is_visible()
    )
    kept = visit.press("Set them myself").view
    assert [float(kept[name]) for name in ("walk", "span", "threshold")] == [0, last["span"], last["threshold"]]
    assert visit.click_cell("map", 2, 4, "xaxis2").view["span"] == "10" and visit.control("span").is_visible()
    assert visit.press("Walk forward").view.keys().isdisjoint({"walk", "span", "threshold"})
