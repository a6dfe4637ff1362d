"""A backtest as the API's JSON and CSV."""

from dataclasses import asdict
from typing import Any

import numpy as np

from services import times
from services.arrays import Floats, Times
from services.export.answer import answer as run_answer
from services.export.schema import NUMBERS, OBJECT, each, record, ref
from services.export.table import ByTime, run_columns
from services.studies.pairs.backtest import RULES, Backtest, Strategy

_STRATEGY = record(hedge=NUMBERS, z=NUMBERS, position=NUMBERS, equity=NUMBERS, trade_list=each(OBJECT))
SCHEMA = {
    "description": "A run of beta, with both strategies in its extras.",
    "allOf": [ref("Run"), record(extras=record(drifting=_STRATEGY, fixed=_STRATEGY))],
}


def _columns(strategy: Strategy) -> dict[str, Floats]:
    """One entry for each row. The accounts are empty on the training rows."""
    book = strategy.book
    accounts = {"position": book.position, "traded": book.traded, "return": book.net}
    accounts |= {"equity": book.equity, "drawdown": book.drawdown}
    training = np.full(len(strategy.z) - len(book.net), np.nan)
    return {"hedge": strategy.hedge, "z": strategy.z} | {
        name: np.append(training, values + 0.0) for name, values in accounts.items()
    }


def trades(strategy: Strategy, time: Times, last: int | None = None) -> list[dict[str, Any]]:
    """Each is held from its `first` row, the one after its `signal`, to its `last`, which is None while it is open."""
    book, kept = strategy.book, slice(-last if last else None, None)
    time, unit = time[-len(book.net) :], times.iso_unit(time)
    starts, stops = (rows[kept] for rows in book.trades)
    ends = zip(times.iso(time[stops - 1], unit), stops < len(time), strict=True)
    columns = {
        "side": np.where(book.position[starts] > 0, "long", "short").tolist(),
        "signal": times.iso(time[starts - 1], unit),
        "first": times.iso(time[starts], unit),
        "last": [when if closed else None for when, closed in ends],
        "rows": (stops - starts).tolist(),
        "before_costs": book.trade_returns[kept].tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def answer(result: Backtest) -> dict[str, Any]:
    """A run of `beta`, with both strategies in its extras. The run must have been smoothed."""
    run = result.run
    strategies = {
        name: asdict(strategy.score) | _columns(strategy) | {"trade_list": trades(strategy, run.sample.time)}
        for name, strategy in (("drifting", result.drifting), ("fixed", result.fixed))
    }
    whole = run_answer(run)
    return whole | {
        "params": in_force(result),
        "extras": whole["extras"] | strategies | {"rows_per_year": result.rows_per_year},
    }


def in_force(result: Backtest) -> dict[str, Any]:
    return result.run.in_force | {rule.name: result.run.params[rule.name] for rule in RULES}


def table(result: Backtest) -> ByTime:
    sample = result.run.sample
    columns = {"series_price": sample.levels[0], "against_price": sample.levels[1], **_columns(result.drifting)}
    columns |= {f"fixed_{name}": values for name, values in _columns(result.fixed).items()}
    return ByTime(sample, columns | run_columns(result.run))
