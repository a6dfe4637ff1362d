import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from services.inference.run import run
from services.models import beta
from services.models.regression import least_squares, rolling, student_t
from services.series.library import Library
from tests import oracles
from tests.systems import close

VIEW = {"series": "AMD", "against": "NASDAQ", "last": 1300, "outliers": 4, "window": 37, "q": 1e-3, "r": 1e-3}


@pytest.fixture(scope="module")
def result():
    return run(beta.MODEL, VIEW, Library())


def ols(y, x):
    return sm.OLS(y, sm.add_constant(x)).fit()


@pytest.mark.parametrize("name", ["ols", "ols_train"])
def test_least_squares_agrees_with_statsmodels(api, result, name):
    want = ols(*result.sample.values[:, : result.sample.n_train if name == "ols_train" else None])
    figures = [*want.params, *want.bse, want.scale**0.5, want.rsquared]
    names = ["alpha", "beta", "alpha_se", "beta_se", "sigma", "r2"]
    assert api.get("beta/run", **VIEW)["extras"][name] == approx(dict(zip(names, figures, strict=True)), rel=1e-9)


def test_the_lines_intervals_agree_with_statsmodels(result):
    y, x = result.sample.values[:, :40]
    want = ols(y, x).get_prediction().summary_frame()
    line, of_the_line, of_a_point = least_squares(y, x).intervals(x)
    close(line + of_the_line, want["mean_ci_upper"])
    close(line - of_a_point, want["obs_ci_lower"])


def test_the_student_t_agrees_with_scipy(api, result):
    want = stats.t.fit(100 * ols(*result.sample.values).resid)[0]
    assert api.get("beta/run", **VIEW)["extras"]["t_df"] == approx(want, rel=1e-3)


@pytest.mark.parametrize("df", [1, 3, 12])
def test_the_student_t_is_at_least_as_likely_as_scipys(df):
    values = 5 + stats.t.rvs(df, size=800, random_state=df)
    got = student_t(values)
    assert got.density(values) == approx(stats.t.pdf(values, got.df, got.centre, got.scale), rel=1e-9)
    assert np.log(got.density(values)).sum() >= stats.t.logpdf(values, *stats.t.fit(values)).sum() - 1e-6


def test_the_rolling_regression_agrees_with_pandas(api, result):
    got = api.get("beta/run", **VIEW)["extras"]["rolling"]
    y, x = (pd.Series(values).rolling(37) for values in result.sample.values)
    slope = y.cov(x.obj) / x.var()
    close(got["beta"], slope)
    close(got["alpha"], y.mean() - slope * x.mean())
    assert got["beta_se"][-1] == approx(ols(*result.sample.values[:, -37:]).bse[1], rel=1e-8)
    assert beta.landmarks(result)["q"][1] == approx(slope[: result.sample.n_train].diff().var(ddof=0), rel=1e-8)


def test_the_rolling_window_passes_over_gaps_and_keeps_its_digits_on_high_prices():
    x = 1e6 + np.random.RandomState(0).standard_normal(3000).cumsum()
    y = 2 * x + np.random.RandomState(1).standard_normal(3000)
    y[2990] = np.nan
    got, rows = rolling(y, x, 20), np.delete(np.arange(2979, 3000), 11)
    assert np.isnan(got["beta"][2990])
    assert got["beta"][-1] == approx(stats.linregress(x[rows], y[rows]).slope, rel=1e-8)


def test_a_window_longer_than_the_series_gives_no_rolling_line(api):
    assert set(api.get("beta/run", last=30)["extras"]["rolling"]["beta"]) == {None}


@pytest.mark.parametrize("intercept", ["fixed", "drifting"])
def test_r_squared_before_and_after_the_update(api, result, intercept):
    extras, (y, x) = api.get("beta/run", intercept=intercept, **VIEW)["extras"], result.sample.values
    test = slice(result.sample.n_train, None)
    want = oracles.beta(y, x, test.start, intercept).smoothed(q=1e-3, r=1e-3)
    alpha = want["filtered"][:, 0] if intercept == "drifting" else extras["ols_train"]["alpha"]
    for name, line in (("r2_prefit", want["predicted"]), ("r2_postfit", alpha + want["filtered"][:, -1] * x)):
        assert extras[name] == approx(1 - np.mean((y - line)[test] ** 2) / y[test].var(), rel=1e-7)


def test_a_huge_q_flatters_the_fit_and_spoils_the_prediction(api):
    sound, overfitted = (api.get("beta/run", **VIEW | {"q": q})["extras"] for q in (1e-3, 1e3))
    assert overfitted["r2_postfit"] > 0.8 > sound["r2_postfit"]
    assert overfitted["r2_prefit"] < 0 < sound["r2_prefit"]


def test_with_no_test_rows_there_is_no_r_squared(api):
    extras = api.get("beta/run", last=100, train=1)["extras"]
    assert extras["r2_prefit"] is extras["r2_postfit"] is None


def test_a_market_that_stands_still_is_refused(api):
    upload = api.upload(y=np.arange(1.0, 31), x=np.ones(30))
    assert "x is constant" in api.refusal("beta/run", series=f"{upload}:y", against=f"{upload}:x")


@pytest.mark.parametrize("tiny", ["series", "against"])
def test_a_series_whose_squares_would_be_0_is_refused_by_name(api, tiny):
    y, x = np.random.default_rng(0).normal(size=(2, 60))
    upload = api.upload(**{"series": y, "against": x} | {tiny: x * 1e-300})
    view = {role: f"{upload}:{role}" for role in ("series", "against")}
    assert api.refusal("beta/run", transform="none", **view).startswith(f"{tiny} stays within 1e-100 of 0")
