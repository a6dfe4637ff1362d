"""The charts that every model has: estimate, innovations and gain; its states; its forecast."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from components import theme
from components.figures import base
from components.figures.base import Trace
from components.figures.timeline import Panel, Timeline
from components.frame import Ask, Figure
from components.preview import Preview
from services.arrays import Ints
from services.inference.run import Observation, Run
from services.inference.smoothed_band import smoothed_variance
from services.judging.breaks import breaks_of
from services.judging.trust import worst_first
from services.models.span import ema
from services.series.choices import RETURNS, TRANSFORMS
from services.series.excess import RISKFREE
from services.timeseries import times

OwnPanel = Callable[[Run, Timeline], Panel]
BAND, EMA = "95% band", "EMA of the same span"
SMOOTHED_BAND = "smoothed ±2σ"
MOST_MARKED = 100_000  # A problem's cost up to which breaks are found in a frame of a drag.


def timeline(run: Run, ask: Ask, rows: slice | None = None) -> Timeline:
    return Timeline(run.sample.time, run.sample.n_train, ask, rows)


def in_prices(series: Observation) -> bool:
    """A log transform is drawn in prices, on a log axis."""
    return series.run.sample.transform == "log" and not (series.is_change or series.index)


def observed_title(series: Observation) -> str:
    sample = series.run.sample
    if series.index and not series.is_change:
        return base.text(series.name)
    what = "log scale" if in_prices(series) else TRANSFORMS[sample.transform].lower() * (sample.transform != "none")
    parts = [
        sample.names[0],
        "" if sample.transform in RETURNS else sample.unit,
        what,
        series.name * bool(series.run.setup.sensors),
    ]
    parts += ["less the risk-free rate"] * (RISKFREE in sample.roles)
    return base.text(" · ".join(dict.fromkeys(filter(None, parts))))


def settled(run: Run, rows: Ints) -> Ints:
    """Positions in `rows` past the start-up steps, whose huge variances must not set an axis range."""
    start = run.filtered.scored_from + min(max(2 * len(run.setup.states), run.sample.n // 50), run.sample.n // 4)
    later = np.flatnonzero(rows >= start)
    return later if len(later) > 1 else np.arange(len(rows))


def price_panel(series: Observation, title: str, traces: list[Trace], span: list[float], height: float = 1.0) -> Panel:
    """A panel of values in the observation's units. An empty `span` leaves the range open."""
    label = base.plain(observed_title(series))
    if not in_prices(series):
        return Panel(title, traces, span, height, label=label)
    traces = [trace | {"y": np.exp(np.clip(trace["y"], -300, 300))} for trace in traces]
    ends = (np.clip(span, -300, 300) / np.log(10)).tolist()
    return Panel(title, traces, ends, height, {"type": "log"}, label)


def workbench_figure(run: Run, pinned: Run | None, ask: Ask, own: OwnPanel | None = None) -> Figure:
    line = timeline(run, ask)
    rows = line.pick(run.observed)
    estimate = estimate_panel(run.first, pinned, line, rows, bool(ask.moving))
    gains = gain_panel(run.first, range(len(run.setup.states)), pinned, line)
    panels = [estimate, innovations_panel(run.first, line), gains]
    if own:
        panels.insert(0, replace(own(run, line), height=2.7))
        panels[1].height = 1.2
    return line.figure(panels, run.forecast_time)


def further_figure(run: Run, ask: Ask) -> Figure | None:
    """Of the observed series after the first, the one that fits worst."""
    if run.first.is_alone:
        return None
    series, line = next(each for each in worst_first(run) if each.index), timeline(run, ask)
    estimate = estimate_panel(series, None, line, line.pick(series.observed), bool(ask.moving))
    return line.figure([estimate, innovations_panel(series, line)], run.forecast_time)


def estimate_panel(series: Observation, pinned: Run | None, line: Timeline, rows: Ints, moving: bool) -> Panel:
    run = series.run
    mean, var = (part[rows] for part in series.estimate)
    predicted, predicted_var = series.predicted[rows], series.predicted_var[rows]
    few = len(rows) <= 160 or np.isnan(series.observed[rows[1:]] + series.observed[rows[:-1]]).mean() > 0.9  # No line.
    dots = {"mode": "markers", "marker": {"size": 4.5, "color": theme.OBSERVED}} if few else {}
    traces = [
        *line.band(rows, predicted, predicted_var, BAND, theme.PREDICTION, 0.16, series.reach()),
        *line.band(rows, mean, var, "estimate ±2σ", theme.ESTIMATE, 0.24),
        line.line(series.observed, "observed", theme.OBSERVED, 1.1, rows, **dots),
    ]
    if run.filtered.smoothed is not None and (spread := smoothed_variance(series)) is not None:
        traces[-1:-1] = line.band(rows, series.smoothed[rows], spread[rows], SMOOTHED_BAND, theme.HINDSIGHT, 0.28)
    if sum(state in run.sample.truth for state in run.setup.states) == run.setup.data.states:
        truth = series.signal(np.column_stack([run.sample.truth[state] for state in run.setup.states]))
        traces.append(line.line(truth, "true", theme.TRUTH, 1.3, rows))
    if pinned:
        traces.append(line.line(pinned.estimate[0], "pinned", theme.RIVAL, 1.3, rows, dash="dot"))
    if (
        not series.index
        and (smoothing := run.smoothing)
        and (run.model.tied(run.params) or (smoothing.span >= 2 and not smoothing.is_ema))
    ):
        traces.append(line.line(ema(series.observed, smoothing.span), EMA, theme.RIVAL, 1.3, rows))
    if run.filtered.smoothed is not None:
        traces.append(line.line(series.smoothed, "smoothed (uses later data)", theme.HINDSIGHT, 1.6, rows))
    traces.append(base.line(line.x(rows), mean, "estimate", theme.ESTIMATE))
    damped = series.down_weighted[(series.down_weighted >= line.rows.start) & (series.down_weighted < line.rows.stop)]
    if len(damped):
        damped = damped[:: 1 + len(damped) // 300]
        traces.append(
            base.points(line.x(damped), series.observed[damped], "down-weighted", theme.ALERT, 7, "circle-open")
        )
    traces += _breaks(series, line, moving)
    held = [series.observed[rows], mean[settled(run, rows)]]
    if series.forecast is not None and len(series.forecast.mean) and line.rows.stop == run.sample.n:
        traces += _fan(series, line, legend=False)
        low, high = base.padded(*held, margin=1)
        held.append(np.clip(series.forecast.mean, low, high))
    panel = price_panel(series, observed_title(series), traces, base.padded(*held, margin=0.1), 2.7)
    return replace(panel, name="Observed and estimated")


def _breaks(series: Observation, line: Timeline, moving: bool) -> list[Trace]:
    """They wait until a drag ends. Their trace is always there, so that the legend stands still."""
    run = series.run
    slow = isinstance(run, Preview) and run.problem.cost * run.sample.n > MOST_MARKED * run.sample.n_train
    events = [] if moving or slow else [e for e in breaks_of(series) if line.rows.start <= e.row < line.rows.stop]
    rows = np.array([each.row for each in events], dtype=np.int64)
    x, y = (line.x(rows), series.observed[rows]) if events else ([None], np.array([np.nan]))
    marks = base.points(x, y, "break (from the smoother)", theme.HINDSIGHT, 9)
    marks["marker"]["symbol"] = ["diamond" if each.kind == "shift" else "x" for each in events] or "diamond"
    return [marks | {"text": [each.kind for each in events], "hovertemplate": "%{text}"}]


def _fan(series: Observation, line: Timeline, legend: bool) -> list[Trace]:
    assert series.forecast is not None
    steps = np.unique(np.linspace(0, len(series.forecast.mean) - 1, 200).astype(int))
    x, mean = times.iso(series.run.forecast_time[steps], line.unit), series.forecast.mean[steps]
    low, high = (end[steps] for end in series.forecast.band)
    if len(x) == 1:  # A band of one step would have no width.
        bar: Trace = {"showlegend": False, "hoverinfo": "skip", "legendgroup": "its 95% band"}
        faint, ends = theme.faint(theme.PREDICTION, 0.45), (np.append(mean, end) for end in (low, high))
        down, up = (base.line([*x, *x], y, "its 95% band", faint, 8, **bar) for y in ends)
        return [down, up | {"showlegend": legend}, base.points(x, mean, "forecast", theme.PREDICTION, 8)]
    return [
        *base.band(x, low, high, "its 95% band", theme.PREDICTION, 0.2, showlegend=legend),
        base.line(x, mean, "forecast", theme.PREDICTION, 2),
    ]


def innovations_panel(series: Observation, line: Timeline) -> Panel:
    rows = line.pick(series.innovations)
    var, later = series.predicted_var[rows], settled(series.run, rows)
    band = line.band(rows, 0 * var, var, BAND, theme.PREDICTION, 0.28, series.reach())
    band = [trace | {"showlegend": False} for trace in band]
    errors = line.line(series.innovations, "innovation", theme.OBSERVED, 1, rows, showlegend=False)
    reach = base.padded(np.abs(series.innovations[rows[later]]), 2 * np.sqrt(var[later]), np.zeros(1))[1]
    title = "Innovations, with their 95% band"
    return Panel(title, [errors, *band], [-reach, reach], axis={"nticks": 4}, label="Innovation")


def gain_panel(series: Observation, shown: Sequence[int], pinned: Run | None, line: Timeline) -> Panel:
    run = series.run
    gains, states = series.gain[:, list(shown)], [base.text(run.state_names[i]) for i in shown]
    rows, traces, names = line.pick(gains[:, -1]), [], []
    if len(states) > 3:
        rows = rows[:: len(states) // 3]  # Twelve jagged lines at full detail would stall the drag.
    for i, state in enumerate(states):
        colour, dash = base.state_style(i)
        traces.append(line.line(gains[:, i], f"gain of {state}", colour, 1.4, rows, dash=dash, showlegend=False))
        names.append(f'<span style="color:{colour}">━</span> {state}')
    if pinned:
        traces.append(line.line(pinned.first.gain[:, 0], "pinned gain", theme.RIVAL, dash="dot", showlegend=False))
    # With a constant H the scale stands still, so that the lines are seen to move.
    held = np.array([0.0, 1.0] if len(series.H) == 1 else [0.0])
    key = "  ".join(names if len(names) <= 3 else [names[0], names[1], f"… {states[-1]}"])
    title = f'Kalman gain  <span style="font-weight:400">{key}</span>'
    return Panel(title, traces, base.padded(held, gains[rows[settled(run, rows)]]), axis={"nticks": 4})


def state_panel(run: Run, line: Timeline, index: int, title: str = "", legend: bool = True) -> Panel:
    """One state with its band, its truth and its hindsight."""
    state, mean = run.setup.states[index], run.filtered.mean[:, index]
    rows = line.pick(mean)
    traces = line.band(rows, mean[rows], run.var[rows, index], "±2σ", theme.ESTIMATE)
    held = [trace["y"][settled(run, rows)] for trace in traces]
    if run.filtered.smoothed is not None and run.filtered.smoothed_var is not None:
        spread = run.inflated(run.filtered.smoothed_var)[rows, index]
        traces += line.band(rows, run.filtered.smoothed[rows, index], spread, SMOOTHED_BAND, theme.HINDSIGHT, 0.28)
    if state in run.sample.truth:
        traces.append(line.line(run.sample.truth[state], "true", theme.TRUTH, 1.3, rows))
        held.append(traces[-1]["y"])
    if run.filtered.smoothed is not None:
        traces.append(
            line.line(run.filtered.smoothed[:, index], "smoothed (uses later data)", theme.HINDSIGHT, at=rows)
        )
    traces.append(line.line(mean, "Kalman", theme.ESTIMATE, at=rows))
    return Panel(title, traces if legend else [trace | {"showlegend": False} for trace in traces], base.padded(*held))


def states_figure(run: Run, ask: Ask) -> Figure | str:
    if not run.setup.states:
        return "This model has no states."
    line = timeline(run, ask)
    states = enumerate(run.state_names)
    return line.figure([state_panel(run, line, i, state.capitalize(), legend=i == 0) for i, state in states])


def forecast_figure(run: Run, ask: Ask, series: Observation | None = None) -> Figure | str:
    series = series or run.first
    ahead, n = series.forecast, run.sample.n
    if ahead is None or not np.isfinite(ahead.mean).any():
        return "No forecast: ask for one under “Forecast horizon”, and let the series end without a gap."
    line = timeline(run, ask, slice(max(n - max(40, 3 * len(ahead.mean)), 0), n))
    rows, fan = line.pick(series.observed), _fan(series, line, legend=True)
    traces = [
        *fan[:2],
        line.line(series.observed, "observed", theme.OBSERVED, at=rows, connectgaps=not series.is_alone),
        line.line(series.estimate[0], "estimate", theme.ESTIMATE, at=rows),
    ]
    if ahead.paths is not None and len(ahead.mean) > 1:
        steps = np.unique(np.linspace(0, len(ahead.mean) - 1, 200).astype(int))
        for i, path in enumerate(ahead.paths[steps].T):
            quiet: Trace = {"showlegend": i == 0, "hoverinfo": "skip", "legendgroup": "paths"}
            traces.append(
                base.line(fan[0]["x"], path, "sampled paths", theme.faint(theme.PREDICTION, 0.6), 0.9, **quiet)
            )
    span = base.padded(series.observed[rows], series.estimate[0][rows], fan[0]["y"], fan[1]["y"])
    return line.figure(
        [price_panel(series, "" if series.is_alone else base.text(series.name), [*traces, fan[2]], span)],
        run.forecast_time,
    )
