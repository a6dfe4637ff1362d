"""Q and R of a trend view by Savitzky–Golay, by autocovariance least squares and by maximum likelihood."""

from dataclasses import replace

from services.models.common import REMEDY
from services.models.declaration import Preset
from services.models.trend import MODEL, SPAN
from services.studies.declaration import Finding, Study
from services.studies.model_run import study_of
from services.studies.noise import answer
from services.studies.noise.estimates import WINDOW, Estimates, estimate_noise, headline

_TREND = study_of(MODEL)
_SETTINGS = [each for each in _TREND.settings if each is not REMEDY]

STUDY = Study[Estimates](
    name="noise",
    title="Noise",
    summary="Three ways to find the trend's Q and R, and whether they agree.",
    place=20,
    presets=(
        Preset("Which method finds a known Q and R?", "series=sim&seed=1&n=2000&order=1&true_q=1&true_r=4"),
        Preset("Do three methods agree on the Nile's noise?", "series=NILE&order=1&train=1"),
        Preset("Does a smooth give the euro's Q and R?", "series=EURUSD&transform=log&shape=kinematic&last=2500"),
    ),
    data=_TREND.data,
    simulation=_TREND.simulation,
    # The shape of Q is what the methods have to tell apart, so here it is in plain view.
    settings=(*(replace(each, folded=False) if each.name == "shape" else each for each in _SETTINGS), WINDOW),
    display=_TREND.display,
    resets={**_TREND.resets, SPAN.name: MODEL.axes[:1], **dict.fromkeys(MODEL.axes, (SPAN.name,))},  # It sets Q/R.
    suggested=_TREND.suggested,
    compute=estimate_noise,
    sample=lambda result: result.best.sample,
    finding=lambda result: Finding(headline(result)),
    notes=lambda result: [*result.notes, *(each.failure for each in result.estimates.values() if each.failure)],
    answer=answer.answer,
    schema=answer.SCHEMA,
    table=answer.table,
    printed_as="json",
)
