import numpy as np
import pytest
from scipy import stats

from services.series import inspection
from services.series.library import Library
from services.timeseries.times import iso
from services.uploads.reader import read
from services.uploads.store import Store
from services.view import parse

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def inspect(library=None, **query):
    return inspection.inspect(library or Library(), parse(inspection.PARAMETERS, query))


def test_the_checks_cover_the_window_alone():
    assert inspect(series="SP500").health["holes"].count == 1
    assert inspect(series="SP500", start="2002-01-01").health["holes"].count == 0


@pytest.mark.parametrize(
    "text",
    [
        "Date,Close\n2024-01-04,4\n2024-01-03,1\n2024-01-03,2\n2024-01-03,3\n2024-01-02,5\n",
        "Date,Ticker,Close\n2024-01-02,A,1\n2024-01-02,B,2\n" + "2024-01-03,A,3\n2024-01-03,B,4\n" * 2,
    ],
)
def test_duplicates_that_the_reader_dropped_are_still_reported(tmp_path, text):
    store = Store(f"sqlite:///{tmp_path}/store.db")
    seen = inspect(Library(store), series=store.add(read(text.encode()).table).id)
    assert seen.health["duplicates"].count == 2
    assert iso(seen.series.time[seen.health["duplicates"].rows]) == ["2024-01-03"]


def test_the_histogram_holds_every_return_beside_its_normal():
    checked = inspect(series="KO").health
    returns, counted = checked.returns[1:], inspection.histogram(checked)
    assert counted.counts.sum() == len(returns)
    width = counted.centres[1] - counted.centres[0]
    expected = len(returns) * width * stats.norm.pdf(counted.centres, returns.mean(), returns.std(ddof=1))
    np.testing.assert_allclose(counted.normal, expected, rtol=1e-9)


def test_the_zoom_of_a_finding_lists_its_row():
    seen = inspect(series="AAPL")
    row = seen.health["outliers_sd"].worst
    view = parse(inspection.PARAMETERS, {"series": "AAPL", "zoom": inspection.zoom_around(seen.series, row)})
    rows = inspection.excerpt(seen, Library(), view).rows
    assert row in rows
    assert (np.diff(rows) == 1).all()


@pytest.mark.parametrize(
    "values",
    [
        [1],
        [1, 2],
        [7] * 20,
        [0] * 5,
        [-1, 2, -3, 0],
        [1e308, -1e308, 1e308, 0],
        [1e-300, 1e300, 1],
        [np.nan, 1, np.nan],
    ],
)
def test_the_page_shows_any_upload_however_short_or_flat(api, values):
    frame = api.frame("data", f"series={api.upload(Close=values)}")
    assert "error" not in frame
    assert frame["values"][frame["parts"]["slot:preview"]]["figure"]["data"]


def test_the_page_shows_a_window_without_values(api):
    text = "Date,A,B\n2024-01-02,1,\n2024-01-03,2,\n2024-01-04,3,4\n"
    id = api.client.post("/api/v1/datasets", data=text).json["id"]
    assert "2 rows have no value" in str(api.frame("data", f"series={id}:B&end=2024-01-03")["values"])
