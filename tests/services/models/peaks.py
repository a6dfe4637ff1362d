"""The peaks that Nelder–Mead finds on statsmodels' likelihoods. `python -m tests.services.models.peaks` stores them."""

import json
import tempfile
from pathlib import Path
from urllib.parse import urlencode

import numpy as np

from app.factory import create_app
from app.settings import Settings
from tests.client import Api
from tests.services.models.twins import PAIR, RETURNS, SHAPES, oracle_for

FILE = Path(__file__).with_suffix(".json")
FITS = [
    *(("trend", {"series": "PG", "last": 200, "order": order, "shape": shape}) for order in (2, 3) for shape in SHAPES),
    ("trend", {"series": "AUDNZD", "last": 300, "order": 1, "transform": "log"}),
    ("trend", {"series": "WTI", "last": 150, "order": 2, "gaps": "predict", "sensor": "both"}),
    ("trend", {"series": "AMD", "last": 150, "order": 3, "sensor": "velocity"}),
    ("trend", {"series": "UNH", "last": 60, "order": 2, "shape": "separate", "sensor": "velocity"}),
    ("trend", {"series": "LLY", "last": 12, "order": 2}),
    ("adaptive-ar", {"series": "WMT", "every": "month", "last": 150, "order": 2, "alpha": "fit", "r": "fit"}),
    ("adaptive-ar", {"series": "BAC", "last": 200, "order": 5, "alpha": "fit", "r": "fit", **RETURNS}),
    ("constant-return", {"series": "META", "last": 300, "q": "fit", "r": "fit", **RETURNS}),
    ("mean-reverting", {"series": "MSFT", "last": 300, **RETURNS}),
    ("mean-reverting", {"series": "EURGBP", "last": 300, "transform": "none"}),
    ("mean-reverting", {"series": "NILE", "transform": "none"}),
    ("beta", PAIR | {"intercept": "fixed"}),
    ("beta", PAIR | {"intercept": "drifting", "q_alpha": "fit", "transform": "log"}),
]


def starts(model, names, y):
    """Spread over the ranges, and knowing nothing of the product's answer."""
    random, step = np.random.RandomState(0), np.nanvar(np.diff(y))
    for reversion in (0.05, 0.6, 1.5):
        start = {name: step * 10 ** random.uniform(-3, 0) for name in names}
        plain = {"alpha": reversion, "mu": np.nanmean(y)} if model == "mean-reverting" else {"alpha": 1e-3 * reversion}
        yield start | {name: value for name, value in plain.items() if name in names}


def address(model, view):
    return f"{model}?{urlencode(view)}"


def search(api, model, view):
    """The product says only which rows and which parameters."""
    run = api.get(f"{model}/run", **view)
    oracle = oracle_for(api, model, view, run["n_train"])
    loglik, params = oracle.best(starts(model, run["fitted"], oracle.endog[:, 0]))
    return {"loglik": loglik, "params": params}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        api = Api(create_app(Settings(store=f"sqlite:///{folder}/store.db")).test_client())
        peaks = {address(model, view): search(api, model, view) for model, view in FITS}
    FILE.write_text(json.dumps(peaks, indent=1) + "\n", "utf-8")
