"""Fits and their intervals, against Nelder–Mead on statsmodels' likelihood."""

import json

import pytest

from tests import oracles
from tests.services.models import peaks
from tests.services.models.peaks import FITS, address, starts
from tests.services.models.twins import PAIR, RETURNS, numbers, oracle_for

PEAKS = json.loads(peaks.FILE.read_text("utf-8"))


@pytest.mark.parametrize(("model", "view"), FITS)
def test_the_fit_is_never_below_statsmodels_best_of_several_starts(api, model, view):
    run = api.get(f"{model}/run", **view)
    oracle, fitted = oracle_for(api, model, view, run["n_train"]), {name: run["params"][name] for name in run["fitted"]}
    assert run["loglik"]["train"] == pytest.approx(oracle.loglik(**fitted), rel=1e-7)
    peak = PEAKS[address(model, view)]
    assert oracle.loglik(**peak["params"]) == pytest.approx(peak["loglik"], rel=1e-9), "The stored peak is out of date."
    assert run["loglik"]["train"] >= peak["loglik"] - 1e-5


@pytest.mark.long
@pytest.mark.parametrize(("model", "view"), FITS)
def test_a_new_search_finds_nothing_above_the_fit(api, model, view):
    assert api.get(f"{model}/run", **view)["loglik"]["train"] >= peaks.search(api, model, view)["loglik"] - 1e-5


PROFILES = [
    ("trend", {"series": "NILE", "order": 1}),
    ("trend", {"series": "AUDNZD", "last": 200, "order": 1, "transform": "log"}),
    ("trend", {"series": "PG", "last": 120, "order": 2, "shape": "separate"}),
    ("adaptive-ar", {"series": "WMT", "every": "month", "last": 150, "order": 2, "alpha": "fit", "r": "fit"}),
    ("constant-return", {"series": "META", "last": 200, "q": "fit", "r": "fit", **RETURNS}),
    ("mean-reverting", {"series": "VIX", "last": 200, "transform": "log"}),
    ("beta", PAIR | {"intercept": "fixed"}),
]


@pytest.mark.long
@pytest.mark.parametrize(("model", "view"), PROFILES)
def test_an_interval_ends_where_a_brute_force_profile_has_dropped_by_1_92(api, model, view):
    run = api.get(f"{model}/run", **view)
    oracle = oracle_for(api, model, view, run["n_train"])

    def drop(name, value):
        others = [other for other in run["fitted"] if other != name]
        return run["loglik"]["train"] - oracle.best(starts(model, others, oracle.endog[:, 0]), **{name: value})[0]

    for name, interval in run["fitted"].items():
        assert drop(name, interval["high"]) == pytest.approx(1.92, abs=0.02), name
        if interval["low"] is None:
            assert drop(name, 0.0) < 1.92, name
        else:
            assert drop(name, interval["low"]) == pytest.approx(1.92, abs=0.02), name
        assert interval["at_bound"] == (run["params"][name] == 0)


def test_a_held_parameter_stays_held_while_the_other_is_fitted(api):
    run = api.get("trend/run", series="NILE", order=1, train=1, r=5000)
    want = oracles.trend(numbers(run["observed"]), 1).best([{"q": 1000.0}], r=5000)[1]
    assert (run["params"]["r"], list(run["fitted"])) == (5000, ["q"])
    assert run["params"]["q"] == pytest.approx(want["q"], rel=1e-3)
