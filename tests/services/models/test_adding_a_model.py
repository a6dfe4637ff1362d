"""The example in docs/adding-a-model.md, as it stands there."""

import numpy as np
import pytest
from pytest import approx

from tests.examples import answers_with
from tests.oracles import Oracle
from tests.systems import close

ASK = """
view = "series=sim&n=1000"
print(json.dumps({
    "run": client.get(f"/api/v1/damped-trend/run?{view}").json,
    "surface": client.get(f"/api/v1/damped-trend/surface?{view}&x=phi&y=q&size=3").json,
    "page": client.get("/damped-trend").status_code,
    "frame": client.post("/live/damped-trend", json={"query": "every=week", "stage": 2, "visible": ["time"]}).json,
}))
"""


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    return answers_with("docs/adding-a-model.md", tmp_path_factory.mktemp("example"), ASK)


def oracle(y):
    return Oracle(y, [1, 0], lambda phi, q, r: {"F": [[1, 1], [0, phi]], "Q": np.diag([0, q]), "R": r})


def test_its_run_and_its_surface_agree_with_statsmodels(answers):
    run, surface = answers["run"], answers["surface"]
    close(run["states"]["velocity"]["smoothed"], oracle(run["observed"]).smoothed(**run["params"])["smoothed"][:, 1])
    training, r = oracle(run["observed"][:800]), run["params"]["r"]
    want = [[training.loglik(phi=phi, q=q, r=r) for phi in surface["x"]] for q in surface["y"]]
    assert np.array(surface["loglik"]) == approx(np.array(want), rel=1e-7)


def test_its_fit_finds_the_truth(answers):
    run = answers["run"]
    for name, truth in {"phi": 0.8, "q": 0.1, "r": 0.5}.items():
        assert run["fitted"][name]["low"] < truth < run["fitted"][name]["high"] < 1.5 * truth
    assert run["matched"]


def test_it_has_a_page_with_a_slider_for_each_parameter(answers):
    assert answers["page"] == 200
    assert "error" not in answers["frame"]
    assert {"control:phi", "control:q", "control:r", "slot:time", "slot:verdict"} <= answers["frame"]["parts"].keys()


def test_the_comparisons_entrants_are_still_where_the_manual_once_said():
    from services.analysis.compare.contest import entrants

    assert [each.name for each in entrants()][:4] == ["trend-1", "trend-2", "trend-3", "adaptive-ar"]
