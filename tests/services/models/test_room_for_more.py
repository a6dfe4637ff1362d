"""What no bundled model needs, and a new one may: more series, a parameter in H or in F, and many parameters."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from services.engine import likelihood
from services.engine.system import Diffuse, Known, Measurements, System, diagonal, row
from services.errors import UserError
from services.inference import surface
from services.inference.run import run
from services.models import trend
from services.models.declaration import Model, Setup, Simulated
from services.models.registry import MODELS
from services.models.tools import measurement_noise, process_noise
from services.parameters import FIT, Between, Parameter
from services.series import catalogue
from services.series.library import Library
from services.series.opening import opening
from services.studies.compare.contest import entrants
from services.studies.model_run import study_of
from services.studies.screen import plan
from services.studies.writing import written
from services.timeseries.tables import Series, Table
from services.uploads.store import Store
from services.view import parse
from tests.oracles import Oracle
from tests.systems import close

NOISE = (process_noise("Q."), measurement_noise())


def model(setup, system, parameters=NOISE, **more):
    def simulate(p, random):
        return Simulated(random.standard_normal((len(data), p.n)), {"first": np.zeros(p.n)})

    data = {"series": "KO"} | more.pop("data", {})
    return Model(
        name="new", title="New", summary="", story="", parameters=parameters, setup=setup, system=system,
        simulate=simulate, truth={}, data=data | {"transform": "log-return", "last": 300}, **more,
    )  # fmt: skip


def regression(sample, _):
    H = np.column_stack(list(sample.further.values()))[:, None]
    return Setup(tuple(sample.further), Measurements.of(sample.y, H), typical={"q": 1.0, "r": 1e-4})


THREE = model(
    regression,
    lambda p, _: System(F=np.eye(3), Q=p.q * np.eye(3), R=p.r, start=Known(0.0, np.eye(3))),
    data={"market": "SP500", "rival": "PEP", "oil": "XOM"},
    forecast=None,
)


def returns(name):
    return np.diff(np.log(catalogue.bundled(name).values[-300:]))


def test_a_model_of_four_series_agrees_with_statsmodels():
    result = run(THREE, "oil=CVX&q=1e-3&r=1e-4", Library(), smooth=True)
    H = np.column_stack([returns(name) for name in ("SP500", "PEP", "CVX")])[:, None]
    parts = {"F": np.eye(3), "Q": 1e-3 * np.eye(3), "R": 1e-4, "x0": np.zeros(3), "P0": np.eye(3)}
    close(result.filtered.smoothed, Oracle(returns("KO"), H, lambda: parts).smoothed()["smoothed"])


@pytest.mark.parametrize("series", ["KO", "sim"])
def test_each_further_series_is_a_column_of_the_csv(series):
    text = b"".join(written(study_of(THREE), f"series={series}&format=csv", Library()).pieces)
    assert text.startswith(b"time,observed,predicted,predicted_var,market,rival,oil,market_filtered,")


@pytest.mark.parametrize(
    ("query", "name", "words"),
    [
        ("oil=PEP", "oil", "rival and oil are both PepsiCo"),
        ("rival=NILE", "rival", "they share no time"),
        ("oil=rows", "oil", "row numbers"),
        ("market=NOPE", "market", "NOPE"),
    ],
)
def test_a_fault_names_the_series_that_has_it(query, name, words):
    library = Library(local={"rows": Series("rows", "rows", np.arange(9), np.ones(9))})
    with pytest.raises(UserError, match=words) as refusal:
        run(THREE, query, library)
    assert refusal.value.name == name


def test_a_dropped_table_fills_every_series(tmp_path):
    store = Store(f"sqlite:///{tmp_path}/store.db")
    columns = dict(zip("abcde", 100 + np.random.default_rng(0).normal(size=(5, 50)).cumsum(axis=1), strict=True))
    id = store.add(Table(np.arange(50), columns, "a")).id
    changes = opening(THREE.view_parameters, {}, id, Library(store)).changes
    assert changes == {"series": id, "market": f"{id}:b", "rival": f"{id}:c", "oil": f"{id}:d"}


def two_states(sample, _):
    step = float(np.var(np.diff(sample.y)))
    return Setup(("first", "second"), Measurements.of(sample.y, [[1, 1]]), typical={"q": step, "r": step})


SHARE = Parameter("share", Between(0, 1, open=True), FIT, "A share.", tuned=True)
# y[t] = x[t] + share × x[t−1] + v
IN_H = model(
    two_states,
    lambda p, _: System(
        F=np.eye(2, k=-1), Q=diagonal(p.q, 0), R=p.r, start=Known(0.0, p.q * np.eye(2)), H=row(1, p.share)
    ),
    (SHARE, *NOISE),
)
IN_F = model(
    two_states,
    lambda p, _: System(F=diagonal(1, p.share), Q=diagonal(p.q, 1e-5), R=p.r, start=Diffuse()),
    (SHARE, *NOISE),
)


def in_H(y):
    def at(share, q, r):
        parts = {"F": np.eye(2, k=-1), "Q": np.diag([q, 0]), "R": r, "x0": np.zeros(2), "P0": q * np.eye(2)}
        return Oracle(y, [1, share], lambda: parts)

    return at


def in_F(y):
    return lambda share, q, r: Oracle(y, [1, 1], lambda: {"F": np.diag([1, share]), "Q": np.diag([q, 1e-5]), "R": r})


@pytest.mark.parametrize(("declared", "oracle"), [(IN_H, in_H), (IN_F, in_F)], ids=["H", "F"])
def test_with_a_parameter_in_H_or_F_the_run_the_fit_and_the_surface_agree_with_statsmodels(declared, oracle):
    query = "series=XOM&train=1&x=share&y=q&size=5&x_min=0.1&x_max=0.9"
    result = run(declared, parse((*declared.view_parameters, *surface.GRID), query), Library(), smooth=True)
    at, best, found = oracle(returns("XOM")), result.in_force, surface.requested(result)
    want = at(**best).smoothed()
    close(result.predicted[5:], want["predicted"][5:], 1e-7)
    close(result.estimate[0][5:], want["filtered"][5:] @ [1, best["share"] if declared is IN_H else 1], 1e-7)
    cells = [[at(share, q, best["r"]).loglik() for share in found.x] for q in found.y]
    assert found.loglik == approx(np.array(cells), rel=1e-7)
    assert result.loglik_train == approx(at(**best).loglik(), rel=1e-7)
    assert result.loglik_train > np.max(cells) - 1e-6


def test_a_diffuse_start_with_many_Fs_is_not_filtered_one_set_at_a_time(monkeypatch):
    result = run(IN_F, "share=0.5&q=1e-6&r=1e-4", Library())
    monkeypatch.setattr(likelihood, "_square_root", lambda *_: pytest.fail("A set was filtered alone."))
    assert np.isfinite(result.problem.sums(result.params, {"share": np.linspace(0.1, 0.9, 50)}).loglik()).all()


def test_a_fit_of_so_many_variances_that_its_grid_has_over_2_to_the_64_points():
    names = [f"q{i}" for i in range(24)]
    many = model(
        lambda sample, _: Setup(("mean",), Measurements.of(sample.y, [[1]]), dict.fromkeys([*names, "r"], 1e-4)),
        lambda p, _: System(F=1.0, Q=sum(p[name] for name in names), R=p.r, start=Diffuse()),
        (*(process_noise("A part of Q.", name=name) for name in names), measurement_noise()),
        axes=("q0", "r"),
    )
    one = run(trend.MODEL, "series=KO&transform=log-return&last=60&order=1", Library())
    assert run(many, "last=60", Library()).loglik_train == approx(one.loglik_train, abs=1e-4)


def test_two_models_of_one_name_share_no_cached_result():
    doubled = replace(trend.MODEL, system=lambda p, setup: trend.system(p | {"q": 2 * p.q}, setup))
    usual, other = (run(each, "series=NILE&order=1&r=15099", Library()) for each in (trend.MODEL, doubled))
    assert other.params.q == approx(usual.params.q / 2, rel=1e-3)


def test_a_model_can_stay_out_of_the_comparison_and_the_screen(monkeypatch):
    monkeypatch.setitem(MODELS, "shy", replace(trend.MODEL, name="shy", entries=(), screened=False))
    monkeypatch.setitem(MODELS, "new", IN_H)
    assert (
        {each.model.name for each in entrants()} == plan.screened().keys() == MODELS.keys() - {"shy", "beta", "factors"}
    )
