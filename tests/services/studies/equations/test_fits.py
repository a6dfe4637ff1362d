"""Fits with no first guesses, through Python, against statsmodels' own models."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, stats

import kalmanscope as ks
from tests.services.equations.texts import TEXTS

pytestmark = pytest.mark.filterwarnings("ignore:::statsmodels", "ignore::statsmodels.tools.sm_exceptions.ModelWarning")

MACRO = sm.datasets.macrodata.load_pandas().data
SUN = sm.datasets.sunspots.load_pandas().data.SUNACTIVITY.to_numpy()
NILE = sm.datasets.nile.load_pandas().data.volume.to_numpy()
LEVEL = "data y\ny[t] = level[t] + N(0, r)\nlevel[t] = level[t-1] + N(0, q)"
NILE_PEAK = -632.5456251  # Durbin and Koopman's, less the observation that locates the level.
ROTATION = """
c[t] = rho*(cos(w)*c[t-1] + sin(w)*s[t-1]) + N(0, q)
s[t] = rho*(cos(w)*s[t-1] - sin(w)*c[t-1]) + N(0, q)
"""


def run(text, data, **view):
    return ks.run("equations", data, text=text, **view)


def agrees(fit, twin, names, left_out=0):
    """`names` are ours, in the twin's order. The twin's own search may stop short, but never gets higher."""
    ours = np.array([fit.params[name] for name in names])
    assert fit.loglik["all"] == approx(twin.loglikeobs(ours)[left_out:].sum(), abs=1e-5)
    for start in (None, ours):
        theirs = twin.fit(start, disp=False, maxiter=300, return_params=True)
        assert fit.loglik["all"] > twin.loglikeobs(theirs)[left_out:].sum() - 1e-5
    assert fit.unidentified == []
    return ours


def same_errors(fit, twin, names, left_out=0):
    ours = agrees(fit, twin, names, left_out)
    errors = twin.smooth(ours, cov_type="approx").bse
    assert [fit.fitted[name]["se"] for name in names] == approx(list(errors), rel=5e-3)


def test_an_arma_with_a_regressor_is_sarimax():
    text = "data infl, unemp\ninfl[t] = mu + b*unemp[t] + x[t]\nx[t] = phi*x[t-1] + e[t] + theta*e[t-1]\ne[t] = N(0, q)"
    fit, twin = run(text, MACRO), sm.tsa.SARIMAX(MACRO.infl, sm.add_constant(MACRO.unemp), order=(1, 0, 1))
    names = ["mu", "b", "phi", "theta", "q"]
    same_errors(fit, twin, names)
    theirs = twin.smooth([fit.params[name] for name in names])
    assert (fit.aic, fit.bic, fit.diffuse) == (approx(theirs.aic), approx(theirs.bic), [])


def test_an_ar_of_nine_lags_is_sarimax():
    fit = run("data y\nindex k = 1..9\ny[t] = mu + x[t]\nx[t] = sum(phi[k]*x[t-k]) + N(0, q)", SUN)
    twin = sm.tsa.SARIMAX(SUN, np.ones(len(SUN)), order=(9, 0, 0))
    same_errors(fit, twin, ["mu", *(f"phi[{k}]" for k in range(1, 10)), "q"])
    assert list(fit.states) == ["x"]
    theirs = twin.smooth([fit.params[name] for name in fit.params]).get_forecast(10, exog=np.ones(10))
    np.testing.assert_allclose(fit.forecast["mean"], theirs.predicted_mean, rtol=1e-7)
    np.testing.assert_allclose(fit.forecast["var"], theirs.var_pred_mean, rtol=1e-7)


def test_an_arma_with_many_peaks_reaches_the_highest_of_sarimax():
    text = """data y
    y[t] = mu + x[t]
    x[t] = p1*x[t-1] + p2*x[t-2] + p3*x[t-3] + e[t] + a*e[t-1] + b*e[t-2]
    e[t] = N(0, q)"""
    twin = sm.tsa.SARIMAX(SUN, np.ones(len(SUN)), order=(3, 0, 2))
    agrees(run(text, SUN), twin, ["mu", "p1", "p2", "p3", "a", "b", "q"])


def test_the_airline_model_is_a_seasonal_sarimax():
    y = sm.datasets.elnino.load_pandas().data.to_numpy()[:14, 1:].ravel()
    text = "data y\ny[t] - y[t-1] - y[t-12] + y[t-13] = e[t] + a*e[t-1] + b*e[t-12] + a*b*e[t-13]\ne[t] = N(0, q)"
    twin = sm.tsa.SARIMAX(
        y, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12), simple_differencing=True, enforce_invertibility=False
    )
    agrees(run(text, y), twin, ["a", "b", "q"])


def test_a_trend_with_a_cycle_is_unobserved_components():
    text = """data y
    y[t] = level[t] + x[t] + N(0, r)
    level[t] = level[t-1] + N(0, q)
    x[t] = a*x[t-1] + b*x[t-2] + N(0, s)"""
    fit, twin = run(text, SUN), sm.tsa.UnobservedComponents(SUN, "llevel", autoregressive=2, use_exact_diffuse=True)
    names = ["r", "q", "s", "a", "b"]
    same_errors(fit, twin, names, left_out=1)
    theirs = twin.smooth([fit.params[name] for name in names])
    parts = fit.observations[0]["parts"]
    assert fit.diffuse == ["level"] and list(parts) == ["level[t]", "x[t]"]
    np.testing.assert_allclose(list(parts.values()), theirs.smoothed_state[:2], atol=1e-6)


def test_a_seasonal_is_unobserved_components():
    y = np.exp(sm.datasets.elnino.load_pandas().data.to_numpy()[:12, 1:].ravel() / 20)
    fit = run(TEXTS["seasonal"], y)
    twin = sm.tsa.UnobservedComponents(np.log(y), "lltrend", seasonal=12, use_exact_diffuse=True)
    agrees(fit, twin, ["r", "q_level", "q_slope", "q_season"], left_out=13)


def test_a_damped_cycle_is_an_arma_in_disguise():
    """With noise it is an ARMA(2, 2) under one restriction, so it lies between that and an AR(2)."""
    fit = run(f"data y\ny[t] = mu + c[t] + N(0, r){ROTATION}", SUN)
    free = sm.tsa.SARIMAX(SUN, np.ones(len(SUN)), order=(2, 0, 2)).fit(disp=False, maxiter=300)
    mu, r, rho, w, q = (fit.params[name] for name in ("mu", "r", "rho", "w", "q"))
    twin = sm.tsa.UnobservedComponents(SUN - mu, irregular=True, cycle=True, stochastic_cycle=True, damped_cycle=True)
    twin.ssm.initialize_stationary()
    twin.loglikelihood_burn = 0
    assert free.llf > fit.loglik["all"] == approx(twin.loglike([r, q, w, rho]), abs=1e-5)
    assert fit.loglik["all"] > twin.fit([100, 100, 2 * np.pi / 11, 0.9], disp=False).llf - 1e-5


def test_one_factor_behind_three_series_is_a_dynamic_factor():
    growth = 100 * np.log(MACRO[["realgdp", "realcons", "realdpi"]]).diff().dropna()
    growth -= growth.mean()
    growth.iloc[5:9, 1] = np.nan
    fit = run("data y[i]\ny[i,t] = a[i]*f[t] + N(0, r[i])\nf[t] = phi*f[t-1] + N(0, 1)", growth)
    twin = sm.tsa.DynamicFactor(growth.to_numpy(), k_factors=1, factor_order=1)
    names = [*(f"{family}[{i}]" for family in "ar" for i in (1, 2, 3)), "phi"]
    same_errors(fit, twin, names)
    theirs = twin.smooth([fit.params[name] for name in names])
    np.testing.assert_allclose([each["predicted"] for each in fit.observations], theirs.forecasts, atol=1e-7)
    np.testing.assert_allclose(
        np.transpose([each["forecast"]["mean"] for each in fit.observations]), theirs.forecast(10)
    )


def test_a_var_with_correlated_noise_is_varmax_in_any_units():
    text = """data a, b
    a[t] = x[t]
    b[t] = z[t]
    x[t] = c1 + a11*x[t-1] + a12*z[t-1] + N(0, q1)
    z[t] = c2 + a21*x[t-1] + a22*z[t-1] + N(0, q2)
    corr(x, z) = rho"""
    theirs = sm.tsa.VARMAX(MACRO[["infl", "tbilrate"]].to_numpy(), order=(1, 0)).fit(
        disp=False, maxiter=500, pgtol=1e-8
    )
    fit = run(text, {"a": MACRO.infl * 1e4, "b": MACRO.tbilrate / 100})
    assert fit.loglik["all"] + len(MACRO) * np.log(100) == approx(theirs.llf, abs=1e-3)
    assert fit.params["a12"] == approx(1e6 * theirs.params[3], rel=5e-3)


def test_a_regression_has_no_state_and_is_least_squares():
    fit = run("data realcons, realdpi\nrealcons[t] = a + b*realdpi[t] + c*t + N(0, r)", MACRO)
    ols = sm.OLS(MACRO.realcons, np.column_stack([np.ones(203), MACRO.realdpi, np.arange(1, 204)])).fit()
    assert fit.states == {} and fit.loglik["all"] == approx(ols.llf, abs=1e-6)
    assert [fit.params[name] for name in "abc"] == approx(list(ols.params), rel=1e-5)
    assert [fit.fitted[name]["se"] for name in "abc"] == approx(list(ols.bse * (200 / 203) ** 0.5), rel=2e-3)


@pytest.mark.parametrize("scale", [1e-20, 1, 1e12])
@pytest.mark.parametrize(
    "noises",
    [("exp(2*h)", "exp(-g)"), ("r", "ratio*r"), ("s^2", "1/u^2"), ("1/tau", "q"), ("r", "r/ratio")],
    ids=" ".join,
)
def test_the_nile_has_one_peak_however_its_noises_are_written(noises, scale):
    fit = run("data y\ny[t] = level[t] + N(0, {})\nlevel[t] = level[t-1] + N(0, {})".format(*noises), NILE * scale)
    assert fit.loglik["all"] + 99 * np.log(scale) == approx(NILE_PEAK, abs=1e-5)
    assert fit.unidentified == [] and all(each["se"] > 0 for each in fit.fitted.values())


def test_a_variance_that_follows_a_regressor_has_the_peak_of_its_density():
    fit = run("data infl, tbilrate\ninfl[t] = mu + N(0, exp(a + b*tbilrate[t]))", MACRO)
    best = optimize.minimize(
        lambda p: -stats.norm.logpdf(MACRO.infl, p[0], np.exp((p[1] + p[2] * MACRO.tbilrate) / 2)).sum(), [4, 2, 0]
    )
    assert fit.loglik["all"] == approx(-best.fun, abs=1e-6)


def test_a_mean_far_from_zero_is_found():
    text = "data y\ny[t] = mu + x[t] + N(0, r)\nx[t] = phi*x[t-1] + N(0, q)"
    theirs = sm.tsa.SARIMAX(NILE, np.ones(100), order=(1, 0, 1)).fit(
        disp=False, maxiter=300, method="nm", xtol=1e-8, ftol=1e-10, maxfun=3000
    )
    fit = run(text, NILE + 1e9)
    assert fit.loglik["all"] == approx(theirs.llf, abs=1e-3) and fit.params["mu"] - 1e9 == approx(
        theirs.params[0], abs=1
    )


@pytest.mark.parametrize(
    ("text", "columns", "scales"),
    [
        (
            "data y, x\ny[t] = a + b[t]*x[t] + N(0, r*x[t]^2)\nb[t] = m + p*(b[t-1] - m) + N(0, q)",
            {"y": "realcons", "x": "realdpi"},
            {"y": 1e6, "x": 1e9},
        ),
        (
            "data y\ny[t] = l[t-1] + phi*b[t-1] + e[t]\nl[t] = l[t-1] + phi*b[t-1] + alpha*e[t]\n"
            "b[t] = phi*b[t-1] + beta*e[t]\ne[t] = N(0, q)",
            {"y": "realgdp"},
            {"y": 1e-9},
        ),
    ],
    ids=["drifting slope", "damped trend"],
)
def test_the_units_of_the_data_only_shift_the_peak(text, columns, scales):
    plain = run(text, {name: MACRO[column] for name, column in columns.items()})
    scaled = run(text, {name: MACRO[column] * scales[name] for name, column in columns.items()})
    counted = np.count_nonzero(~np.isnan(plain.predicted))
    assert scaled.loglik["all"] + counted * np.log(scales["y"]) == approx(plain.loglik["all"], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "group"),
    [
        ("y[t] = mu + k*x[t] + N(0, r)\nx[t] = phi*x[t-1] + N(0, q)", ["k", "q"]),
        ("y[t] = mu + level[t] + N(0, r)\nlevel[t] = level[t-1] + N(0, q)", ["mu"]),
        ("y[t] = a[t] + b[t] + N(0, r)\na[t] = a[t-1] + N(0, q1)\nb[t] = b[t-1] + N(0, q2)", ["q1", "q2"]),
        ("y[t] = a[t] + e[t]\na[t] = a[t-1] + N(0, q)\ne[t] = N(0, r)\ncorr(a, e) = rho", ["r", "rho"]),
        ("y[t] = mu + e[t] + theta*e[t-1] + N(0, r)\ne[t] = N(0, q)", ["q", "r", "theta"]),
        ("y[t] = mu + x[t] + N(0, r)\nx[t] = c + phi*x[t-1] + N(0, q)", ["c", "mu"]),
    ],
    ids=["loading", "idle mean", "two walks", "correlation", "moving average", "two means"],
)
def test_what_the_data_cannot_tell_apart_is_named_and_has_no_standard_error(text, group):
    fit = run(f"data y\n{text}", NILE)
    assert [sorted(names) for names in fit.unidentified] == [group]
    assert sorted(name for name, each in fit.fitted.items() if each["se"] is None) == group
    assert any("not identified" in note and all(name in note for name in group) for note in fit.notes)


def test_a_variance_on_its_edge_has_no_standard_error_and_the_others_are_taken_with_it_held():
    fit = run(LEVEL, pd.Series(MACRO.unemp))
    q = np.mean(np.diff(MACRO.unemp) ** 2)
    assert fit.params == {"r": 0, "q": approx(q, rel=1e-4)}
    assert fit.fitted["r"]["se"] is None and fit.fitted["q"]["se"] == approx(q * (2 / 202) ** 0.5, rel=2e-3)


def test_a_regressions_intervals_are_the_estimate_and_so_many_standard_errors():
    fit = run("data infl, unemp\ninfl[t] = a + rho*infl[t-1] + b*unemp[t] + N(0, r)", MACRO)
    ols = sm.OLS(MACRO.infl[1:], sm.add_constant(np.column_stack([MACRO.infl[:-1], MACRO.unemp[1:]]))).fit()
    reach = stats.norm.ppf(0.975) * ols.bse * (ols.df_resid / ols.nobs) ** 0.5  # The likelihood divides by n.
    ends = [[fit.fitted[name][end] for name in ("a", "rho", "b")] for end in ("low", "high")]
    assert np.array(ends) == approx(np.array([ols.params - reach, ols.params + reach]), abs=2e-3)
    assert any("have `unemp` and no observation" in note for note in fit.notes)


def test_a_variance_that_is_barely_above_0_gets_its_profile_interval():
    random = np.random.RandomState(4)
    y = random.randn(200).cumsum() + 0.1 * random.randn(200)
    fit = run(LEVEL, y)
    r = fit.fitted["r"]
    assert r["se"] > 1.5 * fit.params["r"] > 0 and not r["wald"] and fit.fitted["q"]["wald"]
    twin = sm.tsa.UnobservedComponents(y, "llevel", use_exact_diffuse=True)
    held = optimize.minimize_scalar(lambda q: -twin.loglikeobs(np.array([r["high"], q]))[1:].sum(), bounds=(0.1, 5))
    assert fit.loglik["all"] + held.fun == approx(1.92, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_coefficient_that_does_nothing_leaves_the_states_near_the_data(seed):
    y = 100 + 1.5 * np.random.RandomState(seed).randn(160).cumsum()
    fit = run("data y\ny[t] = level[t] + offset\nlevel[t] = level[t-1] + N(0, q)", y)
    assert fit.unidentified == [["offset"]] and abs(fit.params["offset"]) < 10 * y.max()


@pytest.mark.parametrize(("noise", "warned"), [("sigma_e", True), ("sigma_e^2", False), ("sigma2_e", False)])
def test_a_variance_that_is_named_like_a_deviation_is_pointed_out(noise, warned):
    notes = run(LEVEL.replace("N(0, r)", f"N(0, {noise})"), NILE).notes
    assert any("is a variance here" in note for note in notes) == warned


def test_an_equation_that_no_row_can_use_is_named():
    data = MACRO[["infl", "unemp"]].assign(unemp=MACRO.unemp.where(MACRO.index % 3 == 2))
    text = "data infl, unemp\ninfl[t] = f[t] + N(0, r)\nunemp[t] - unemp[t-1] = N(0, 1)\nf[t] = f[t-1] + N(0, q)"
    assert any("`unemp[t] - unemp[t-1]` needs" in note for note in run(text, data).notes)
