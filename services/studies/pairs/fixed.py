"""`method=fixed`: least squares on the training rows, which is the drifting hedge with nothing left to drift."""

from services.series.sample import Sample
from services.studies.pairs import innovation
from services.studies.pairs.methods import Signal
from services.view import View

MODEL = innovation.MODEL
_STILL = {"q": 0.0, "q_alpha": 0.0, "p0": 0.0, "bands": "plain", "robust": 0.0, "volatility": 0.0}


def signal(logs: Sample, view: View) -> Signal:
    return innovation.signal(logs, view.but(_STILL | {"r": innovation.training_line(logs, view).sigma ** 2}))
