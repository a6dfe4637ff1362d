"""A hint must change something when it is followed."""

import re

import numpy as np
import pytest

from services.inference.run import run
from services.judging.symptoms import failures
from services.models.registry import MODELS
from services.series.library import Library

VIX = {"series": "VIX", "transform": "none", "last": 1500}


@pytest.mark.parametrize(
    ("model", "view"),
    [
        ("mean-reverting", {"series": "XOM", "alpha": 0.3, "mu": 0, "q": 3e-4, "r": 0}),
        ("mean-reverting", VIX | {"alpha": 0.7, "mu": 20, "q": 300, "r": 0}),
        ("mean-reverting", VIX | {"alpha": 0.7, "mu": 20, "q": 0, "r": 900}),
        ("trend", VIX | {"order": 2, "q": 90, "r": 0}),
        ("trend", VIX | {"order": 1, "q": 0.01, "r": 5}),
        ("trend", VIX | {"order": 1, "span": 50}),
    ],
)
def test_each_move_that_a_hint_names_changes_what_failed(model, view):
    before = run(MODELS[model], view, Library())
    hints = {test: text.partition(": ")[2] for test, text in failures(before).items()}
    assert hints["whiteness"]
    for test, hint in hints.items():
        verb = ""
        for own, name in re.findall(r"(?:(raise|lower|shorten|lengthen) )?(?:the )?\b(Q|R|span)\b", hint):
            verb, value = own or verb, before.params[name.lower()]
            moved = value / 2 if verb in ("lower", "shorten") else 2 * value or max(view["q"], view["r"])
            after = run(MODELS[model], view | {name.lower(): moved}, Library())
            part = "predicted_var" if test in ("nis", "coverage") else "predicted"
            assert not np.allclose(getattr(after, part)[9:], getattr(before, part)[9:], rtol=1e-7, atol=0), hint
