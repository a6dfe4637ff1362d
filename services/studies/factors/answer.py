"""A run on factors as JSON and as a table."""

from dataclasses import asdict
from typing import Any

from services.arrays import Floats
from services.export import answer as of_run
from services.export.table import ByTime, run_columns
from services.inference.run import Run
from services.studies.factors import analysis
from services.studies.factors.attribution import OTHER_PARTS, contributions, risk
from services.studies.factors.verdict import LEVEL


def _keys(run: Run) -> tuple[str, ...]:
    """Programs know a factor by its column, also where people see its file's name."""
    return ("alpha", *run.sample.factors.keys) if run.sample.factors else run.setup.states


def answer(run: Run) -> dict[str, Any]:
    names, whole = _keys(run)[1:], of_run.answer(run)
    whole["states"] = dict(zip(_keys(run), whole["states"].values(), strict=True))

    def by_factor(values: Floats) -> dict[str, Any]:
        return dict(zip(names, values, strict=False))

    def coefficients(values: Floats) -> dict[str, Any]:
        return {"alpha": values[0], "betas": by_factor(values[1:])}

    def parts(values: Floats) -> dict[str, Any]:
        others = dict(zip(OTHER_PARTS, values[len(names) :], strict=True))
        return {"factors": by_factor(values), **others, "total": values.sum(axis=0)}

    fixed, test, duel = analysis.fixed(run), analysis.drifted(run), analysis.against_rolling(run)
    came_from, today = contributions(run), risk(run)
    rate = run.sample.factors and run.sample.factors.riskfree
    extras = {
        "riskfree": rate and (rate.column or rate.name),
        "now": by_factor(analysis.now(run)[0]),
        "ols": coefficients(fixed.coefficients) | {"se": coefficients(fixed.errors), "r2": fixed.r2},
        "rolling": coefficients(analysis.rolling(run).T),
        "rmse": analysis.rmse(run),
        "beats_rolling": {"p_value": duel and duel.p_clustered},
        "drift": {"drifted": test.p_value <= LEVEL, "statistic": test.statistic, "p_value": test.p_value}
        | {"p_values": by_factor(test.each)},
        "alpha": asdict(analysis.alpha(run)),
        "contributions": parts(came_from.cumulative.T) | {"first_row": came_from.first},
        "compounded": parts(came_from.compounded),
        "risk": {"variance": today.variance, "shares": by_factor(today.shares), "rest": today.shares[-1]},
    }
    return whole | {"extras": whole["extras"] | extras}


def table(run: Run) -> ByTime:
    """Each row's own contributions, so that a spreadsheet can add them up over any span."""
    states, by_row = run.setup.states, contributions(run).by_row.T
    rolled = {f"{state}_rolling": column for state, column in zip(states, analysis.rolling(run).T, strict=True)}
    names = [*(f"{name}_contribution" for name in states[1:]), *(f"contribution_of_{name}" for name in OTHER_PARTS)]
    parts = dict(zip(names, by_row, strict=True)) | {"fund_return": by_row.sum(axis=0)}
    columns = run_columns(run) | rolled | parts
    for state, key in zip(states, _keys(run), strict=True):
        own = [name for name in columns if state != key and name.startswith(f"{state}_")]
        columns |= {key + name.removeprefix(state): columns[name] for name in own}
    return ByTime(run.sample, columns)
