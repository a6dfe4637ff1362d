"""A typed model's charts. Each holds one series and a few states, however many the model has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from components import theme
from components.figures import base
from components.figures import run as usual
from components.figures.base import Trace
from components.figures.timeline import Panel, Timeline
from components.frame import Ask, Figure
from services.arrays import Floats
from services.inference.run import Observation, Run
from services.studies.equations.shown import left_side
from services.timeseries import times
from services.words import compact

MOST_TERMS = 5
_QUIET = {"showlegend": False}


def estimate_and_states(series: Observation, states: Sequence[str], pinned: Run | None, ask: Ask) -> Figure:
    run, line = series.run, usual.timeline(series.run, ask)
    rows = line.pick(series.observed)
    top = usual.estimate_panel(series, None, line, rows, bool(ask.moving))
    # The lines say what their bands are, and a key of eight entries would take the room of a state.
    top.traces = [trace | _QUIET if "fill" in trace and trace["name"] != usual.BAND else trace for trace in top.traces]
    left = base.text(left_side(series))
    panels = [
        replace(top, title=left, label=base.plain(left), height=1.5),
        *(_state(run, name, pinned, line) for name in states),
    ]
    ghosts = [trace for panel in panels for trace in panel.traces if trace["name"].startswith("pinned")]
    for trace in ghosts[:1]:
        trace["showlegend"] = True
    return line.figure(panels, run.forecast_time)


def _state(run: Run, name: str, pinned: Run | None, line: Timeline) -> Panel:
    panel = Panel(f"{base.text(name)}, of the pinned model", [])
    if name in run.setup.states:
        panel = usual.state_panel(run, line, run.setup.states.index(name), base.text(name), legend=False)
        panel.range = _once_known(run, run.setup.states.index(name), line) or panel.range
    if pinned and name in pinned.setup.states:
        smoothed = pinned.filtered.smoothed
        path = (pinned.filtered.mean if smoothed is None else smoothed)[:, pinned.setup.states.index(name)]
        path, label = _on_times(path, pinned, run), "pinned" if smoothed is None else "pinned, smoothed"
        ghost = line.line(path, label, theme.RIVAL, 1.6, dash="dot", legendgroup="pinned", showlegend=False)
        moves = any(np.nan_to_num(trace["y"]).any() for trace in panel.traces)
        panel.range = base.padded(np.array(panel.range if moves else []), np.array(base.padded(ghost["y"])), margin=0)
        panel.traces.append(ghost)
    return replace(panel, axis={"nticks": 5})


def _once_known(run: Run, state: int, line: Timeline) -> list[float] | None:
    """A range without the filter's first guesses, which for a coefficient may be wild for years."""
    mean, deviation = run.filtered.mean[line.rows, state], np.sqrt(run.var[line.rows, state])
    if not (known := np.isfinite(deviation)).any():
        return None
    sure = deviation <= 2 * np.median(deviation[known])
    held = [mean[sure] - 2 * deviation[sure], mean[sure] + 2 * deviation[sure]]
    held += [] if run.filtered.smoothed is None else [run.filtered.smoothed[line.rows, state]]
    return base.padded(*held, run.sample.truth.get(run.setup.states[state], mean[:0])[line.rows])


def _on_times(values: Floats, theirs: Run, ours: Run) -> Floats:
    """Another text may have other data, and so another calendar."""
    there, here = theirs.sample.time, ours.sample.time
    if there.dtype != here.dtype:
        return np.full(len(here), np.nan)
    rows = np.minimum(np.searchsorted(there, here), len(there) - 1)
    return np.where(there[rows] == here, values[rows], np.nan)


def innovations_and_gains(series: Observation, states: Sequence[str], ask: Ask) -> Figure:
    run, line = series.run, usual.timeline(series.run, ask)
    shown = [run.setup.states.index(name) for name in states if name in run.setup.states]
    gains = [usual.gain_panel(series, shown, None, line)] if shown else []
    return line.figure([usual.innovations_panel(series, line), *gains])


def decomposition(series: Observation, ask: Ask) -> Figure:
    """The terms that move, the widest first if there are too many; and what they leave of the series."""
    line, terms = usual.timeline(series.run, ask), dict(series.terms)
    widths = {name: float(np.ptp(values[np.isfinite(values)])) if np.isfinite(values).any() else 0.0
              for name, values in terms.items()}  # fmt: skip
    if len(terms) > MOST_TERMS:
        rest = sorted(terms, key=widths.__getitem__)[: 1 - MOST_TERMS]
        terms[f"The other {len(rest)} terms"] = np.sum([terms.pop(name) for name in rest], axis=0)
    terms["Noise: observed less the terms"] = series.observed - series.smoothed
    scale = max(float(np.nanmax(np.abs(series.observed), initial=0)), 1e-300)
    panels = []
    for i, (name, values) in enumerate(terms.items()):
        colour, label = theme.OBSERVED if i == len(terms) - 1 else theme.HINDSIGHT, base.text(name)
        trace = line.line(np.where(np.abs(values) < 1e-10 * scale, 0.0, values), label, colour, showlegend=False)
        span = base.padded(trace["y"], margin=0.1)
        if np.ptp(span) < 1e-8 * scale:  # Only rounding moves it.
            span = base.padded(np.array([np.mean(span)]))
        panels.append(Panel(label, [trace | {"connectgaps": True}], span, axis={"nticks": 3}))
    return line.figure(panels)


def cross_section(index: str, table: Mapping[float, Observation], row: int) -> Figure:
    """At the last row it has the forecast. Before, it has what the row before that one forecast."""
    x, every = np.array([*table]), [*table.values()]
    run, date = every[0].run, times.label(every[0].run.sample.time, row)
    traces: list[Trace] = []
    if row == run.sample.n - 1 and steps_shown(run):
        for step, dash in zip(steps_shown(run), ("solid", "dash"), strict=False):
            mean, low, high = np.array([ahead(each, step) for each in every]).T
            name = f"forecast for {times.label(run.forecast_time, step)}"
            if step == steps_shown(run)[-1]:
                traces[:0] = base.band(x, low, high, "its 95% band", theme.PREDICTION, 0.14, showlegend=False)
            traces.append(base.line(x, mean, name, theme.PREDICTION, 2, dash))
    else:
        mean = np.array([each.predicted[row] for each in every])
        reach = np.array([each.reach() * np.sqrt(each.predicted_var[row]) for each in every])
        traces += base.band(x, mean - reach, mean + reach, "its 95% band", theme.PREDICTION, 0.14, showlegend=False)
        traces.append(base.line(x, mean, f"forecast, one {run.sample.clock.noun} before", theme.PREDICTION, 2))
    traces += [
        base.line(x, np.array([each.estimate[0][row] for each in every]), "fitted", theme.ESTIMATE, 2),
        base.points(x, np.array([each.observed[row] for each in every]), f"observed, {date}", theme.OBSERVED, 8),
    ]
    spread = x[0] > 0 and x[-1] / x[0] > 30
    across = {"title": {"text": base.text(index)}, "fixedrange": True, "type": "log" if spread else "linear"}
    ticks = x[:: 1 + len(x) // 10]
    across |= {"tickvals": ticks, "ticktext": [compact(each, 4) for each in ticks], "tickangle": 0}
    # The band of a far forecast would flatten the curves.
    up = {"fixedrange": True, "range": base.padded(*(each["y"] for each in traces[2:]), margin=0.4)}
    return base.figure(traces, across, up, hovermode="x unified")


def steps_shown(run: Run) -> list[int]:
    """The first and the last of the forecast."""
    return sorted({0, run.horizon - 1}) if run.horizon and run.forecasts else []


def ahead(series: Observation, step: int) -> tuple[float, float, float]:
    """The forecast, and the ends of its band."""
    assert series.forecast
    low, high = series.forecast.band
    return float(series.forecast.mean[step]), float(low[step]), float(high[step])
