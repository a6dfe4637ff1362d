import numpy as np
import pytest

from services.errors import UserError
from services.series.catalogue import bundled
from services.series.health import health
from services.timeseries.tables import Series
from services.timeseries.times import iso

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


def prices(n=300):
    """Uniform moves, so that none is an outlier."""
    return 100 * np.exp(np.cumsum(np.random.default_rng(0).uniform(-0.01, 0.01, n)))


def check(values, **options):
    time = np.busday_offset("2020-01-01", np.arange(len(values))).astype("datetime64[us]")
    return health(Series("test", "Test", time, np.asarray(values, dtype=float)), **options)


def test_a_clean_series_passes_every_check():
    assert [finding.count for finding in check(prices()).findings] == [0] * 10


def test_returns_are_logs_and_span_empty_cells():
    result = check([100, 110, np.nan, 121])
    assert result.returns_kind == "log"
    np.testing.assert_allclose(result.returns, [np.nan, np.log(1.1), np.nan, np.log(1.1)])
    assert result["empty"].rows.tolist() == [2]
    assert result["empty"].advice.startswith("1 row has no value, starting at 2020-01-03")


def test_a_series_that_is_not_positive_gets_differences():
    result = check([18, 0, -37, 10])
    assert result.returns_kind == "difference"
    np.testing.assert_array_equal(result.returns, [np.nan, -18, -37, 47])
    assert (result["zeros"].rows.tolist(), result["negatives"].rows.tolist()) == ([1], [2])


def test_the_only_hole_in_the_index_is_september_2001():
    series = bundled("SP500")
    holes = health(series)["holes"]
    assert iso(series.time[holes.rows]) == ["2001-09-17"]
    assert "4 rows missing (between 2001-09-10 and 2001-09-17)" in holes.advice


def test_five_equal_values_are_stale_and_four_are_not():
    values = prices()
    values[10:14], values[50:55] = values[10], values[50]
    assert check(values)["stale"].rows.tolist() == [51, 52, 53, 54]


@pytest.mark.parametrize(
    ("ratio", "name"), [(2, "2-for-1 split"), (1.5, "3-for-2 split"), (20, "20-for-1 split"), (0.1, "1-for-10 reverse")]
)
def test_an_unadjusted_split_is_named(ratio, name):
    values = prices()
    values[200:] /= ratio
    splits = check(values)["splits"]
    assert splits.rows.tolist() == [200]
    assert name in splits.advice


def test_a_bad_tick_or_an_odd_jump_is_an_outlier_but_no_split():
    values = prices()
    values[100] /= 10
    values[200:] /= 2.45
    result = check(values)
    assert result["splits"].count == 0
    assert result["outliers_mad"].rows.tolist() == [100, 101, 200]


def test_a_doubling_is_no_split_where_such_moves_are_usual():
    moves = np.random.default_rng(0).normal(0, 0.3, 300)
    moves[100:103] = 0, np.log(2), 0
    assert check(np.exp(np.cumsum(moves)))["splits"].count == 0


def test_a_large_outlier_hides_a_small_one_from_the_deviation_but_not_from_the_mad():
    values = prices()
    values[100:] *= 1.05
    values[200:] *= 2.45
    result = check(values)
    assert result["outliers_sd"].rows.tolist() == [200]
    assert result["outliers_mad"].rows.tolist() == [100, 200]
    moves = np.diff(np.log(values))
    assert result.bounds["outliers_sd"][1] == pytest.approx(moves.mean() + 3 * moves.std(ddof=1))
    assert check(values, deviations=20)["outliers_mad"].rows.tolist() == [200]


@pytest.mark.parametrize(
    "values", [[], [1], [1, 2], [np.nan] * 5, [7] * 20, np.arange(-50, 50) / 10, [1e308, -1e308, 1e308, 0]]
)
def test_a_degenerate_series_is_checked_without_outliers(values):
    result = check(values)
    assert result.bounds == {}
    assert result["outliers_sd"].count == result["outliers_mad"].count == 0
    assert all(finding.advice.endswith(".") for finding in result.findings)


def test_a_bound_of_zero_is_refused():
    with pytest.raises(UserError, match="above 0"):
        check(prices(), deviations=0)
