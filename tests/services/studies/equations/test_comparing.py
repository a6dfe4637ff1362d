"""A pinned model beside another."""

import math

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA

from services.errors import UserError
from services.series.library import Library
from services.studies import pin
from services.studies.equations import STUDY, comparing
from services.uploads.store import Store

AR1 = "data y\ny[t] = mu + x[t]\nx[t] = phi*x[t-1] + N(0, q)"
AR2 = AR1.replace("x[t-1]", "x[t-1] + phi2*x[t-2]")
LEVEL = "data y\ny[t] = level[t] + N(0, r)\nlevel[t] = level[t-1] + N(0, q)"


@pytest.fixture
def both(tmp_path):
    library = Library(Store(f"sqlite:///{tmp_path}/store.db"))

    def ran(query):
        study = STUDY.for_query(query, library)
        return study, study.compute(view := study.view(query), library), view

    def pinning(first, second, **more):
        kept = pin.pin_text(*ran({"series": "HURON", "text": first}))
        study, run, view = ran({"series": "HURON", "text": second, "pin": kept} | more)
        return run, pin.pinned(study, run, view, library)[0]

    return pinning


def test_the_criteria_of_both_are_those_of_statsmodels(both):
    run, pinned = both(AR1, AR2)
    theirs = [ARIMA(np.array(run.observed), order=(order, 0, 0)).fit() for order in (2, 1)]
    for ours, fit in zip(map(comparing.score_of, (run, pinned)), theirs, strict=True):
        assert (ours.aic, ours.bic) == pytest.approx((fit.aic, fit.bic), abs=1e-3)
    can, told = comparing.conclusion(run, pinned)
    assert can
    assert told == f"AIC prefers this model, by {theirs[1].aic - theirs[0].aic:.2f}. By BIC they are about as good."
    assert comparing.changed_lines(run, pinned) == ([AR1.splitlines()[2]], [AR2.splitlines()[2]])


@pytest.mark.parametrize(
    ("second", "why"),
    [
        (AR1.replace("y[t] =", "log(y[t]) ="), "left sides differ"),
        (LEVEL, "0 diffuse states and this one has 1"),
        ("data y\ny[t] = c + phi*y[t-1] + N(0, q)", "different observations (98 against 97)"),
    ],
)
def test_it_says_when_they_cannot_be_compared(both, second, why):
    can, told = comparing.conclusion(*both(AR1, second))
    assert not can
    assert why in told


def test_other_names_make_no_difference_and_the_pin_follows_the_dates(both):
    run, pinned = both(AR1, AR1.replace("y", "lake").replace("x", "gap"), last="60")
    assert pinned.sample.n == 60
    assert math.isclose(run.loglik_train, pinned.loglik_train)
    assert comparing.conclusion(run, pinned) == (True, "By AIC they are about as good. By BIC they are about as good.")


def test_a_value_that_is_held_is_said_not_to_count(both):
    assert "held do not count" in comparing.conclusion(*both(AR1, AR1, **{"param.phi": "0.8"}))[1]
    frozen = comparing.conclusion(*both(AR1, AR1, **{"param.phi": "0.5", "param.mu": "919", "param.q": "21000"}))[1]
    assert "all held" in frozen and "prefers" not in frozen


@pytest.mark.parametrize("text", ["q:1", "[1]", '{"text": 3}', '{"pin": "{}"}', '{"text": "data y"}', "[" * 5000])
def test_a_spoiled_pin_is_refused_by_its_name(both, text):
    with pytest.raises(UserError, match="The pin cannot be drawn") as caught:
        both(AR1, AR2, pin=text)
    assert caught.value.name == "pin"
