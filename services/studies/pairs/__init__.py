"""A pair traded on the test rows with a drifting hedge ratio, beside a fixed one."""

from services.judging import verdict as run_verdict
from services.models import common
from services.models.declaration import Preset
from services.studies.declaration import Filter, Pin, Study
from services.studies.pairs import answer, backtest, script, verdict
from services.studies.pairs.backtest import CHOICES, MODEL, NOISE, RULES, Backtest

_SIGNAL = (*RULES, *NOISE, common.BANDS, common.ROBUST, common.VOLATILITY)

STUDY = Study[Backtest](
    name="pairs",
    title="Pairs",
    summary="Trade the gap between two prices, with a hedge ratio that drifts.",
    group="pairs",
    place=70,
    presets=(
        Preset("Does trading Coca-Cola against PepsiCo pay?", "start=2013-01-01"),
        Preset("What if the hedge moves slowly?", "q=1e-6&q_alpha=1e-6"),
        Preset("Do costs eat the gain on two sister currencies?", "series=AUDUSD&against=NZDUSD"),
    ),
    data=CHOICES,
    settings=(*_SIGNAL, common.LAGS),
    display=(MODEL.parameter("x"), MODEL.parameter("y"), *common.DISPLAY),
    resets={"train": ["zoom"]},
    compute=backtest.backtest,
    sample=lambda result: result.run.sample,
    finding=verdict.finding,
    notes=lambda result: run_verdict.notes(result.run) + verdict.notes(result),
    pin=Pin(_SIGNAL, answer.in_force),
    filter=Filter(MODEL, lambda result: result.run),
    answer=answer.answer,
    schema=answer.SCHEMA,
    table=answer.table,
    script=script.script,
)
