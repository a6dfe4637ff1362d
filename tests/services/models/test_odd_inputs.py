"""Each linear model on awkward series and extreme settings, against the textbook recursions in 400 digits."""

import numpy as np
import pytest

from services.inference.run import run
from services.models.registry import MODELS
from services.series.library import Library
from services.timeseries.tables import Table
from tests import oracles

SERIES = {
    "a level that jumps once": lambda w, t: 10 + 5 * (t > len(t) / 3) + 0.01 * w,
    "a bad tick": lambda w, t: 50 + w.cumsum() + 1e4 * (t == len(t) // 2),
    "growth by a fifth a row": lambda w, t: np.exp(0.2 * t + 0.1 * w),
    "small moves on a million": lambda w, t: 1e6 + w.cumsum(),
    "nearly a straight line": lambda w, t: t + 1e-4 * w,
    "a zigzag": lambda w, t: (-1.0) ** t + 0.01 * w,
}
SETTINGS = [
    ("trend", {"order": 1}),
    ("trend", {"order": 2, "shape": "kinematic"}),
    ("trend", {"order": 3, "shape": "separate"}),
    ("trend", {"order": 3, "sensor": "both"}),
    ("trend", {"order": 2, "sensor": "velocity"}),
    ("adaptive-ar", {"order": 1}),
    ("adaptive-ar", {"order": 12}),
    ("constant-return", {}),
    ("mean-reverting", {}),
    ("beta", {"intercept": "fixed"}),
    ("beta", {"intercept": "drifting"}),
]


def draw(model, structure, kind, random):
    """Two series, and parameters over sixteen orders of magnitude with Q or R at 0 in two draws of three."""
    n = 45 if structure.get("order") == 12 else random.choice([10, 30])
    scale = 10.0 ** random.choice([-6, 0, 6])
    y, x = scale * SERIES[kind](random.standard_normal(n), np.arange(n)), scale * (3 + random.standard_normal(n))
    if n == 30:
        y[[2, 11, 12]] = np.nan
    q, r, other, p0 = 10 ** random.uniform(-10, 6, 4)
    q, r = [(q, r), (0.0, r), (q, 0.0)][random.randint(3)]
    square = scale**2
    params = {
        "trend": {"q": q * square, "r": r * square}
        | dict.fromkeys(("q_velocity", "q_acceleration", "r_velocity"), other * square)
        | ({"p0": p0 * square} if random.randint(2) else {}),
        "adaptive-ar": {"alpha": 1e-4 * q, "r": r * square, "p0": p0},
        "constant-return": {"q": q * square, "r": r * square},
        "mean-reverting": {"q": q * square, "r": r * square, "mu": y[0], "alpha": random.choice([1e-9, 1, 2 - 1e-6])},
        "beta": {"q": 1e-3 * q, "r": r * square, "p0": p0}
        | ({"q_alpha": other * square} if structure.get("intercept") == "drifting" else {}),
    }
    return y, x, params[model]


def oracle_for(model, structure, y, x):
    data = {"trend": (y,), "mean-reverting": (y,), "beta": (y, x, int(0.8 * len(y)))}
    return getattr(oracles, model.replace("-", "_"))(*data.get(model, (y, int(0.8 * len(y)))), **structure)


@pytest.mark.parametrize("kind", SERIES)
@pytest.mark.parametrize(("model", "structure"), SETTINGS)
def test_every_number_keeps_seven_digits(model, structure, kind):
    random = np.random.RandomState([SETTINGS.index((model, structure)), list(SERIES).index(kind)])
    for _ in range(1 if structure.get("order") == 12 else 4):
        y, x, params = draw(model, structure, kind, random)
        view = {"series": "y", "transform": "none", "gaps": "predict"} | ({"against": "x"} if model == "beta" else {})
        library = Library.of(Table(np.arange(len(y)), {"y": y, "x": x}, "y"))
        got = run(MODELS[model], view | structure | params, library, smooth=True)
        oracle = oracle_for(model, structure, y, x)
        want, first = oracle.exact(**params), oracle.skipped
        scored = np.flatnonzero(~np.isnan(oracle.endog[:, 0]) & (np.arange(oracle.nobs) >= want["diffuse"]))

        assert got.loglik_all == pytest.approx(want["loglik"].sum(), rel=1e-7), params
        np.testing.assert_allclose(got.predicted_var[first + scored], want["predicted_var"][scored], rtol=1e-7)
        for name, mean, var, rows in [
            ("filtered", got.filtered.mean, got.filtered.var, scored),
            ("smoothed", got.filtered.smoothed, got.filtered.smoothed_var, np.arange(oracle.nobs)),
        ]:
            # A state or a variance at 0 is measured against the largest one.
            size, spread = np.abs(want[name][rows]).max(), np.abs(want[f"{name}_var"][rows]).max()
            np.testing.assert_allclose(mean[first + rows], want[name][rows], atol=1e-7 * (size + spread**0.5))
            floor = 1e-14 * spread + 1e-25 * max(params.values())
            np.testing.assert_allclose(var[first + rows], want[f"{name}_var"][rows], rtol=1e-7, atol=floor)
