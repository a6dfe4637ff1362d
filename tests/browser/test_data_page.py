import gzip

import pytest

from services.models.registry import MODELS
from tests.browser.files import CLOSES, DAYS, PRICES, choose, drop, my_files, overrule, preview, sending, table
from tests.services.uploads.reader.test_workbook import workbook


def test_a_bundled_series_shows_its_health_and_the_rows_of_a_finding(visit):
    visit.open("/data")
    assert "between 2001-09-10 and 2001-09-17" in visit.text('[data-check="holes"]')
    assert set(visit.lines("returns")) >= {"Nvidia", "log return", "SD bound", "MAD bound", "outlier", "gap"}
    assert not visit.page.locator(".how-read").is_visible()
    outliers = int(visit.text('[data-check="outliers_sd"] .pill'))
    assert int(visit.drag("deviations", 0.6).text('[data-check="outliers_sd"] .pill')) < outliers
    visit.press("Show gaps in the calendar")
    assert "after a gap" in visit.text('.rows tr:has-text("2001-09-17")')

    links = visit.choose("series", "KO ·").page.locator(".open-in")
    assert set(links.get_by_role("link").all_inner_texts()) >= {model.title for model in MODELS.values()}
    links.get_by_role("link", name="Drifting beta").click()
    assert visit.settle().view.items() >= {"series": "KO", "bands": "adaptive"}.items()
    assert visit.lines("estimate")["estimate"]
    zones = visit.page.locator("input[type=file]").evaluate_all("all => all.map(e => e.closest('div').dataset.target)")
    assert zones == ["", "series", "against"]


def test_a_file_from_the_home_page_is_previewed_and_can_be_chosen_again(visit):
    content = "Prices of ACME\n\n" + PRICES + f"{DAYS[-1]},1,{CLOSES[-1]}\n"
    first = choose(visit.open("/data"), content).view["series"]
    assert preview(visit) == (DAYS, CLOSES)
    assert "Skipped 1 line of titles" in visit.text(".how-read")
    assert "header on line 3" in visit.text(".how-read")
    assert DAYS[-1] in visit.text('[data-check="duplicates"]')
    assert str(CLOSES[0]) in visit.text(f'.rows tr:has-text("{DAYS[0]}")')
    assert choose(visit, content).view["series"] != first
    choose(visit, content)
    assert my_files(visit) == ["prices.csv"] * 3


def test_an_ambiguous_file_shows_both_readings_and_asks_until_it_is_settled(visit):
    choose(visit.open("/data"), "Date\tClose\n01/02/2024\t1,214\n03/04/2024\t1,250\n02/07/2024\t1,301\n")
    day, month = visit.page.locator(".reading").all_inner_texts()
    assert "01/02/2024 is 1 February 2024" in day
    assert "01/02/2024 is 2 January 2024" in month
    assert (visit.view, my_files(visit)) == ({}, [])
    sending(visit, visit.page.get_by_role("button", name="Day first").click)
    assert "1,214 is 1.214" in visit.text(".readings")
    sending(visit, visit.page.get_by_role("button", name="Decimal point").click)
    assert preview(visit) == (["2024-02-01", "2024-04-03", "2024-07-02"], [1214, 1250, 1301])

    overrule(visit, "Decimal mark", "comma")
    assert preview(visit) == (["2024-02-01", "2024-04-03", "2024-07-02"], [1.214, 1.25, 1.301])
    assert len(my_files(visit)) == 2
    visit.page.get_by_role("button", name="Delete the earlier reading").click()
    visit.page.wait_for_selector(".upload-panel", state="detached")
    assert len(my_files(visit)) == 1
    overrule(visit, "Day or month first", "false")
    assert preview(visit) == (["2024-01-02", "2024-02-07", "2024-03-04"], [1.214, 1.301, 1.25])


def test_the_series_and_the_time_column_are_overruled(visit):
    choose(visit.open("/data"), table("Traded,Settled,Close,Fee", DAYS[:-2], DAYS[2:], CLOSES[2:], CLOSES[:-2]))
    assert preview(visit) == (DAYS[:-2], CLOSES[2:])
    visit.page.locator("#overrule").get_by_label("Series").select_option("Fee")
    assert preview(visit.settle()) == (DAYS[:-2], CLOSES[:-2])
    assert preview(overrule(visit, "Time column", "Settled")) == (DAYS[2:], CLOSES[:-2])
    rows = (list(range(58)), CLOSES[:-2])
    assert preview(overrule(visit, "Time column", "none")) == rows

    assert "cannot be read" in overrule(visit, "Decimal mark", "comma").text(".upload-panel")
    assert preview(visit) == rows
    assert visit.page.locator("#overrule").get_by_label("Decimal mark").input_value() == "point"


def test_another_sheet_is_chosen(visit):
    rows = [["Date", "Close"], *map(list, zip(DAYS, CLOSES, strict=True))]
    choose(visit.open("/data"), workbook(Recent=[rows[0], *rows[-9:]], All=rows), "book.xlsx")
    assert preview(visit) == (DAYS, CLOSES)
    assert preview(overrule(visit, "Sheet", "Recent")) == (DAYS[-9:], CLOSES[-9:])


def test_rows_are_pasted_on_the_page_or_into_the_box(new_visit):
    visit = new_visit(permissions=["clipboard-read", "clipboard-write"]).open("/data")
    visit.page.evaluate("text => navigator.clipboard.writeText(text)", table("Tag\tKurs", DAYS, CLOSES, separator="\t"))
    visit.page.locator("h1").click()
    assert preview(sending(visit, lambda: visit.page.keyboard.press("ControlOrMeta+V"))) == (DAYS, CLOSES)
    visit.page.get_by_text("Paste rows from a spreadsheet").click()
    visit.page.get_by_label("Rows of dates and prices").fill("1.5\n2.25\n1.75")
    assert preview(sending(visit, visit.page.get_by_role("button", name="Read this text").click))[1] == [
        1.5,
        2.25,
        1.75,
    ]


@pytest.mark.parametrize(("page", "chart"), [("/data", "preview"), ("/trend", "estimate")])
def test_a_file_past_a_limit_is_refused_and_the_page_keeps_what_it_had(visit, page, chart):
    before = (drop(visit.open(page)).view, visit.lines(chart))
    choose(visit, gzip.compress(b"1\n" * 1_000_100), "long.csv.gz")
    assert "1,000,000 rows" in visit.text(".upload-panel")
    assert (visit.view, visit.lines(chart)) == before


def test_a_slow_upload_shows_its_progress_and_can_be_cancelled(visit):
    visit.open("/data")
    network = visit.context.new_cdp_session(visit.page)
    slow = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 20_000}
    network.send("Network.enable")
    network.send("Network.emulateNetworkConditions", slow)
    file = {"name": "slow.csv", "mimeType": "text/csv", "buffer": b"1.5\n" * 900_000}
    visit.page.locator("input[type=file]").set_input_files(file)
    visit.page.wait_for_function("() => document.querySelector('.sending progress')?.value > 0")
    visit.press("Cancel")
    assert not visit.page.locator(".sending").is_visible()
    assert (visit.view, my_files(visit)) == ({}, [])
