"""The trend model's own chart."""

import numpy as np

from components import theme
from components.figures import base
from components.figures.timeline import Panel, Timeline
from components.frame import Ask, Figure
from services.engine.steady import steady_gain
from services.inference.run import Run


def settling(run: Run, ask: Ask) -> Figure:
    """The first rows of each state's gain, against where it ends up."""
    gains, steady = run.filtered.gain[:, 0], steady_gain(run.system, run.setup.data)
    rows = run.sample.n
    if steady is not None:
        near = (np.abs(gains - steady) <= 0.01 * np.abs(steady) + 1e-9).all(axis=1)
        rows = min(rows, max(20, 2 * int(near.argmax())) if near.any() else rows)
    line, traces = Timeline(np.arange(1, run.sample.n + 1), run.sample.n_train, ask, slice(0, rows)), []
    for i, state in enumerate(run.setup.states):
        traces.append(line.line(gains[:, i], state, theme.STATES[i], 1.8))
        if steady is not None:
            ends = line.x(np.array([0, rows - 1]))
            style = {"legendgroup": "steady", "showlegend": i == 0}
            traces.append(base.line(ends, [steady[i]] * 2, "steady state", theme.STATES[i], 1, "dash", **style))
    return line.figure([Panel("", traces, axis={"rangemode": "tozero"})])
