import numpy as np
import pytest
from pytest import approx
from statsmodels.tsa.stattools import adfuller

from services.models.tools import recursion


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(("series", "last"), [("VIX", 1000), ("KO", 8000), ("NILE", 100), ("EURGBP", 300), ("WTI", 20)])
def test_it_is_statsmodels_adfuller(api, series, last):
    run = api.get("mean-reverting/run", series=series, last=last, transform="log")
    statistic, _, lags, _, critical, *_ = adfuller(run["observed"][: run["n_train"]])
    assert run["extras"]["unit_root"] == approx({"statistic": statistic, "critical": critical["5%"], "lags": lags})
    assert run["extras"]["reverts"] == (statistic < critical["5%"])


@pytest.mark.parametrize("phi", [1, 0.9])
def test_only_a_series_that_reverts_has_a_half_life(api, phi):
    data = api.upload(y=recursion(np.random.default_rng(0).standard_normal(600), phi))
    run, reverts = api.get("mean-reverting/run", series=data, transform="none"), phi < 1
    assert run["extras"]["reverts"] == reverts
    assert (run["extras"]["half_life"] is not None) == (run["fitted"]["alpha"]["low_robust"] is not None) == reverts
    assert any("cannot be told from a random walk" in note for note in run["notes"]) != reverts
    for page in ("mean-reverting", "drifting-reversion"):
        frame = api.frame(page, f"series={data}&transform=none")
        assert ("half-life" in str(frame["values"][frame["parts"]["slot:verdict"]])) == reverts
