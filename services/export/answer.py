"""A run as the API's JSON."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import orjson

from services.inference.run import Run
from services.judging import trust
from services.judging.breaks import breaks_of, by_chance
from services.judging.checks import checks_of
from services.timeseries import times

PIECE = 20_000  # Rows.


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):  # orjson takes only contiguous arrays.
        return np.ascontiguousarray(value) if value.dtype.kind in "fiub" and value.ndim else value.tolist()
    raise TypeError(type(value))


def to_json(value: Any) -> bytes:
    """NaN and infinities become null."""
    return orjson.dumps(value, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)


def json_pieces(value: Any) -> Iterator[bytes]:
    """`to_json` a piece at a time, so that the text of a long series is never in memory whole."""
    if isinstance(value, dict) and value:
        for index, (key, item) in enumerate(value.items()):
            yield (b"," if index else b"{") + to_json(key) + b":"
            yield from json_pieces(item)
        yield b"}"
    elif (isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim)) and len(value) > PIECE:
        for start in range(0, len(value), PIECE):
            yield (b"," if start else b"[") + to_json(value[start : start + PIECE])[1:-1]
        yield b"]"
    else:
        yield to_json(value)


def states(run: Run) -> dict[str, dict[str, Any]]:
    """The run must have been smoothed."""
    filtered = run.filtered
    assert filtered.smoothed is not None and filtered.smoothed_var is not None
    parts = {
        "filtered": filtered.mean,
        "filtered_var": run.var,
        "smoothed": filtered.smoothed,
        "smoothed_var": run.inflated(filtered.smoothed_var),
        "gain": filtered.gain[:, 0],
    }
    truth = run.sample.truth
    return {
        state: {name: part[:, i] for name, part in parts.items()} | ({"true": truth[state]} if state in truth else {})
        for i, state in enumerate(run.setup.states)
    }


def _forecast(run: Run, unit: Any) -> dict[str, Any] | None:
    if (ahead := run.forecast) is None:
        return None
    low, high = ahead.band
    return {"time": times.iso(run.forecast_time, unit), "mean": ahead.mean, "var": ahead.var, "low": low, "high": high}


def answer(run: Run) -> dict[str, Any]:
    unit, events = times.iso_unit(run.sample.time), breaks_of(run)
    when = times.iso(run.sample.time[[each.row for each in events]], unit)
    robust = {"down_weighted": run.down_weighted} if run.params.robust else {}
    return {
        "model": run.model.name,
        "params": run.in_force,
        "fitted": {name: asdict(interval) for name, interval in run.intervals.items()},
        "n": run.sample.n,
        "n_train": run.sample.n_train,
        "time": times.iso(run.sample.time, unit),
        "observed": run.observed,
        "predicted": run.predicted,
        "predicted_var": run.predicted_var,
        "states": states(run),
        "loglik": {"train": run.loglik_train, "all": run.loglik_all},
        "tests": checks_of(run).public(),
        "matched": checks_of(run).matched,
        "trust": trust.public(trust.trust_of(run)),
        "bands": run.bands.law._asdict() if run.bands else {"df": None},
        "forecast": _forecast(run, unit),
        "next": run.next and {"time": times.iso(run.next_time, unit)[0]} | asdict(run.next),
        "breaks": [{"time": at, "kind": e.kind, "size": e.size, "t": e.t} for at, e in zip(when, events, strict=True)],
        "breaks_by_chance": by_chance(run),
        "extras": run.model.extras(run) | robust,
    }
