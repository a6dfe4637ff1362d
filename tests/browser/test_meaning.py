import numpy as np
import pandas as pd

from tests.browser.files import CLOSES, DAYS, choose, preview, sending, table
from tests.markets import returns, session, walk, weekdays


def test_a_guess_is_overruled_with_no_new_upload_and_goes_along_to_a_model(visit):
    months = returns(walk(pd.date_range("2010-01-01", periods=90, freq="MS"), step=0.04))
    upload = choose(visit.open("/data"), months.to_csv()).view["series"]
    assert "Returns, as fractions" in visit.text(".meaning .facts")
    assert "A month, dated by its start" in visit.text(".meaning .facts")
    visit.choose("kind", "Returns, in percent").choose("dated", "The end of its period")
    assert "A month, dated by its end" in visit.text(".meaning .facts")
    visit.page.locator(".open-in").get_by_role("link", name="Trend").click()
    assert visit.settle().view.items() >= {"series": f"{upload}:Fund", "kind": "percent", "dated": "end"}.items()
    assert sum("/datasets?" in request for request in visit.requests) == 1


def test_a_split_is_named_and_mended(visit):
    prices = walk(weekdays(120))
    choose(visit.open("/data"), (prices * np.where(np.arange(120) < 70, 8, 1)).to_csv())
    assert f"8-for-1 split on {prices.index[70].date()}" in visit.text('[data-check="splits"]')
    visit.control("repair").locator("label").first.click()
    np.testing.assert_allclose(preview(visit.settle())[1], prices)


def test_another_reading_after_a_reload_asks_for_the_file_and_keeps_the_view(visit):
    content = table("Traded,Settled,Close", DAYS[:-2], DAYS[2:], CLOSES[2:])
    first = choose(visit.open("/data"), content).view["series"]
    visit.open(f"/data?series={first}&start={DAYS[10]}&deviations=5")
    visit.page.locator("#overrule").get_by_label("Time column").select_option("Settled")
    assert "needs the file again" in visit.text(".upload-panel")
    assert preview(visit) == (DAYS[10:-2], CLOSES[12:])
    file = {"name": "prices.csv", "mimeType": "text/csv", "buffer": content.encode()}
    sending(visit, lambda: visit.page.get_by_label("The same file").set_input_files(file))
    assert preview(visit) == (DAYS[10:], CLOSES[10:])
    assert visit.view["deviations"] == "5"


def test_an_intraday_chart_gives_the_night_no_room(visit):
    upload = choose(visit.open("/data"), walk(session(weekdays(8), 10, 16)).to_csv()).view["series"]
    places = "plot => plot.data.find(t => t.name === 'observed').x.map(plot._fullLayout.xaxis.d2p)"
    steps = np.diff(visit.follow(f"/trend?series={upload}&order=1").plot("estimate").evaluate(places))
    assert len(steps) == 47
    np.testing.assert_allclose(steps, steps[0], atol=0.5)
