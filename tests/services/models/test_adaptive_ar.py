from decimal import Decimal, localcontext

import numpy as np
import pytest
from statsmodels.tsa.arima_process import arma2ma

from services.inference.run import run
from services.models.adaptive_ar import MODEL
from services.series.library import Library
from tests.systems import close

EXPLOSIVE = {"series": "sim", "true_weights": "0.5,0.6,0.1"}


@pytest.mark.parametrize("alpha", [0, 1e-12, 1e-3, 10])
@pytest.mark.parametrize(("order", "n"), [(3, 200), (3, 1000), (12, 400)])
def test_the_explosive_simulation_keeps_a_valid_covariance(order, n, alpha):
    result = run(MODEL, EXPLOSIVE | {"order": order, "n": n, "alpha": alpha}, Library(), smooth=True)
    filtered = result.filtered
    assert np.abs(result.observed).max() > 1e8
    assert (filtered.var[order:] >= 0).all() and (filtered.smoothed_var[order:] >= 0).all()
    assert (result.predicted_var[order:] >= result.params.r).all()
    assert np.linalg.eigvalsh(filtered.last_cov)[0] >= -1e-14 * np.trace(filtered.last_cov)
    assert np.isfinite(filtered.smoothed[order:]).all()


@pytest.mark.parametrize("alpha", [0, 1e-3])
def test_the_explosive_simulation_agrees_with_the_textbook_filter_in_80_digits(api, alpha):
    got = api.get("adaptive-ar/run", **EXPLOSIVE, alpha=alpha, r=1, n=140)
    with localcontext(prec=80):
        y, w = (np.array([Decimal(v) for v in values]) for values in (got["observed"], got["extras"]["ar"]["weights"]))
        identity = P = np.eye(3, dtype=int).astype(object)
        variances = []
        for t in range(3, len(y)):
            h, P = y[t - 3 : t][::-1], P + Decimal(alpha) * identity
            variances.append(h @ P @ h + 1)
            K = P @ h / variances[-1]
            w, P = w + K * (y[t] - h @ w), P - np.outer(K, h @ P)
    assert max(map(abs, got["observed"])) > 1e6
    close(got["predicted_var"][3:], variances, 1e-7)
    close([state["filtered"][-1] for state in got["states"].values()], w, 1e-7)
    close([state["filtered_var"][-1] for state in got["states"].values()], P.diagonal(), 1e-7)


def test_it_finds_the_weights_of_a_stationary_series(api):
    states = api.get("adaptive-ar/run", series="sim", true_weights="0.4,-0.3", order=3, n=3000, alpha=0)["states"]
    assert [state["true"][-1] for state in states.values()] == [0.4, -0.3, 0]
    for state in states.values():
        assert abs(state["filtered"][-1] - state["true"][-1]) < 3 * state["filtered_var"][-1] ** 0.5 < 0.07


def test_with_known_weights_the_forecast_is_the_fixed_autoregressions(api):
    got = api.get("adaptive-ar/run", series="KO", alpha=0, p0=0, horizon=8)
    weights, y = np.array(got["extras"]["ar"]["weights"]), got["observed"]
    for _ in range(8):
        y.append(weights @ y[:-4:-1])
    close(got["forecast"]["mean"], y[-8:])
    close(got["forecast"]["var"], got["params"]["r"] * np.cumsum(arma2ma([1, *-weights], [1], 8) ** 2))


def test_the_forecasts_first_step_is_the_filters_next_prediction(api):
    view = {"series": "KO", "train": 200}
    short, longer = (api.get("adaptive-ar/run", end=end, **view) for end in ("2020-05-31", "2020-06-30"))
    assert short["forecast"]["mean"][0] == pytest.approx(longer["predicted"][-1], rel=1e-10)
    assert short["forecast"]["var"][0] == pytest.approx(longer["predicted_var"][-1], rel=1e-10)


def test_an_order_too_high_for_the_rows_is_refused(api):
    assert "Lower the order" in api.refusal("adaptive-ar/run", last=20, order=12)
