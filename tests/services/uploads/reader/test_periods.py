"""Months and quarters in the spellings and grids of statistics and fact sheets."""

import calendar

import numpy as np
import pandas as pd
import pytest

import kalmanscope as ks
from services.errors import UserError
from services.uploads.reader import Ambiguous, Options, read

MONTHS = pd.date_range("1998-01-01", periods=43, freq="MS")
QUARTERS = pd.date_range("1957-01-01", periods=43, freq="QS")
VALUES = np.random.default_rng(0).normal(0.5, 2, 43).round(2)
NAMES = list(calendar.month_abbr)[1:]


def table(text):
    return read(text.encode()).table


def check(found, times, values=VALUES, name=None):
    assert pd.DatetimeIndex(found.time).tolist() == times.tolist()
    assert found.columns[name or found.default].tolist() == values.tolist()


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("times", "spelling"),
    [
        (QUARTERS, "{0.year}:{0.quarter:02}"), (QUARTERS, "{0.year}:{0.quarter}"),
        (QUARTERS, "{0.year}:0{0.quarter}:00"),
        (MONTHS, "{:%Y:%m}"), (MONTHS, "{0.year}:{0.month}"), (MONTHS, "{:%Y:%m:00}"), (MONTHS, "{:%m/%y}"),
        (MONTHS, "{:%m-%y}"),
        (MONTHS, "{0.month}/{0:%y}"), (MONTHS, "{:%y/%m}"), (MONTHS + pd.DateOffset(years=4), "{:%m/%y}"),
        (MONTHS + pd.DateOffset(years=4), "{:%y/%m}"), (pd.bdate_range("2020-01-01", periods=43), "{:%Y:%m:%d}"),
    ],
)  # fmt: skip
def test_the_whole_column_says_what_its_periods_are(times, spelling, order):
    rows = [f"{spelling.format(time)},{value}\n" for time, value in zip(times, VALUES, strict=True)]
    check(table(",GDP\n" + "".join(rows[::order])), times)


@pytest.mark.parametrize("spelling", ["%m/%d", "%d/%m", "%m-%d"])
def test_days_without_a_year_are_no_months(spelling):
    days = pd.bdate_range("2020-01-01", periods=43).strftime(spelling)
    with pytest.raises(UserError, match="no year"):
        table(pd.Series(VALUES, days).to_csv())


def test_portfolios_that_look_like_months_are_names():
    mixes = pd.DataFrame(dict.fromkeys(["60/40", "70/30", "80/20"], VALUES), pd.Index(range(1980, 2023), name="Year"))
    assert list(table(mixes.to_csv()).columns) == list(mixes)
    rows = mixes.set_axis(MONTHS.rename("Date")).unstack().rename("Return").to_csv()
    check(table(rows), MONTHS, name="70/30")


def grid(heads, values=VALUES, first=1998):
    cells = np.append(values, [np.nan] * (-len(values) % len(heads))).reshape(-1, len(heads))
    return pd.DataFrame(cells, pd.Index(first + np.arange(len(cells)), name="Year"), heads)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("heads", [NAMES, list(calendar.month_name)[1:], [f"M{month:02}" for month in range(1, 13)]])
def test_a_grid_of_years_by_months_is_one_series(heads, turned, order):
    years = grid(heads).assign(Annual=99.5)[::order]
    found = table("Some title\n\n" + (years.T if turned else years).to_csv())
    check(found, MONTHS)
    assert len(found.columns) == 1


def test_a_grid_may_number_its_months_or_have_quarters():
    check(table(grid(range(1, 13)).to_csv(sep=";", decimal=",")), MONTHS)
    check(table(grid(["Q1", "Q2", "Q3", "Q4"], first=1957).assign(Total=1.5).to_csv()), QUARTERS)


def test_a_grids_columns_may_stand_in_any_order_or_stop_early():
    years = grid(NAMES).reset_index()
    check(table(years[sorted(years)].to_csv(index=False)), MONTHS)
    check(table(grid(NAMES).iloc[:1, :7].to_csv()), MONTHS[:7], VALUES[:7])


@pytest.mark.parametrize("heads", [NAMES[6:] + NAMES[:6], list("JASONDJFMAMJ")])
@pytest.mark.parametrize("turned", [False, True])
def test_a_grid_of_fiscal_years_is_not_guessed_at(heads, turned):
    data = (grid(heads).T if turned else grid(heads)).to_csv().encode()
    with pytest.raises(Ambiguous) as asked:
        read(data)
    readings = {each.value: each.examples for each in asked.value.readings}
    assert readings == {"end": (("1998, Jul", "1997-07"),), "start": (("1998, Jul", "1998-07"),)}
    check(read(data, Options(fiscal="start")).table, MONTHS.shift(6))
    check(read(data, Options(fiscal="end")).table, MONTHS.shift(-6))


@pytest.mark.parametrize("spelling", ["{}/{}", "FY{}-{}"])
def test_a_fiscal_year_that_names_both_its_years_needs_no_question(spelling):
    years = grid(NAMES[3:] + NAMES[:3]).rename(index=lambda year: spelling.format(year, str(year + 1)[2:]))
    check(table(years.to_csv()), MONTHS.shift(3))


def test_a_fiscal_grid_in_a_workbook_is_asked_about_too(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "fund.xlsx") as book:
        grid(NAMES[6:] + NAMES[:6]).to_excel(book, sheet_name="Fund")
        pd.Series(VALUES, MONTHS).to_excel(book, sheet_name="Index")
    with pytest.raises(Ambiguous):
        read(path.read_bytes())
    assert ks.read(path, fiscal="end").index[0] == pd.Timestamp("1997-07-01")


@pytest.mark.parametrize("initials", ["JFMAMJJASOND", "EFMAMJJASOND"])
def test_a_grid_may_have_the_months_initials(initials):
    check(table(grid(list(initials)).assign(Total=1.5).to_csv()), MONTHS)


@pytest.mark.parametrize("head", ["", "Date", "Quarter"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("spelling", ["{}.{}", "{}.0{}", "{}{}", "{}0{}", "{0}-{2}", "{2}/{0}"])
def test_a_year_that_turns_after_its_fourth_period_has_quarters(spelling, order, head):
    cells = [spelling.format(t.year, t.quarter, ["I", "II", "III", "IV"][t.quarter - 1]) for t in QUARTERS]
    check(table(pd.Series(VALUES, cells, name="GDP")[::order].to_csv(index_label=head or None)), QUARTERS)


def test_four_months_or_days_are_no_quarters():
    check(table(pd.Series(VALUES[:4], MONTHS[:4].strftime("%Y%m")).to_csv(index_label="Date")), MONTHS[:4], VALUES[:4])
    numerals = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
    check(table(pd.Series(VALUES, [f"{numerals[t.month - 1]}.{t.year}" for t in MONTHS], name="A").to_csv()), MONTHS)


def test_deciles_in_a_header_are_no_months():
    found = table(pd.DataFrame(dict.fromkeys(["10-20", "20-30", "30-40"], VALUES), MONTHS).to_csv(index_label="Date"))
    check(found, MONTHS, name="10-20")


def test_a_fact_sheet_has_percent_signs_totals_and_a_late_start():
    years = grid(NAMES, np.append([np.nan] * 2, VALUES[2:] / 10).round(3)).assign(YTD=5)[::-1]
    years.loc["Average"] = 1
    found = table(years.to_csv(float_format="%.3f%%", na_rep="-"))
    check(found, MONTHS[2:], (VALUES[2:] / 10).round(3))
    assert found.meaning.kinds == {"Return": "percent"}


def test_a_fund_and_its_benchmark_in_one_grid_are_two_series():
    rows = pd.concat({"Fund": grid(NAMES), "Index": grid(NAMES, -VALUES)}).swaplevel().sort_index()
    found = table(rows.to_csv())
    check(found, MONTHS, name="Fund")
    check(found, MONTHS, -VALUES, "Index")


def test_contracts_named_by_months_are_no_grid():
    assert list(table(grid(NAMES).set_axis(MONTHS[:4]).to_csv()).columns) == NAMES


@pytest.mark.parametrize("header", ["Date,3M,6M", "Date,1M,1Y,10Y\n", ",3M,6M", "Yields\nDate;1;2;5\n", "Tenor,3M,6M"])
def test_a_header_of_maturities_alone_is_refused(header):
    with pytest.raises(UserError, match=r"no rows of numbers|no numbers stand"):
        table(header)
