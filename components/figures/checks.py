"""A picture for each fit test."""

import numpy as np

from components import theme
from components.figures import base
from components.figures.run import timeline
from components.figures.timeline import Panel
from components.frame import Ask, Figure
from services.arrays import Floats
from services.inference.run import Run
from services.judging import pictures
from services.judging.checks import checks_of


def coverage(run: Run, ask: Ask) -> Figure:
    line = timeline(run, ask)
    rows = line.pick(run.z)
    band = line.band(rows[[0, -1]], np.zeros(2), np.ones(2), "±2√S", theme.PREDICTION)
    return line.figure([Panel("", [*band, line.line(run.z, "innovation / √S", theme.OBSERVED, 1, rows)])])


def zero_mean(run: Run, ask: Ask) -> Figure:
    line, (total, var) = timeline(run, ask), pictures.running_sum(run.z)
    rows = line.pick(total)
    band = line.band(rows, np.zeros(len(rows)), var[rows], "expected", theme.PREDICTION)
    return line.figure([Panel("", [*band, line.line(total, "running sum of z", theme.OBSERVED, 1.6, rows)])])


def nis(run: Run, ask: Ask) -> Figure:
    line, window = timeline(run, ask), pictures.window_of(checks_of(run).rows)
    values, low, high = pictures.mean_square(run.z, window)
    rows = line.pick(values)
    band = base.band(line.x(rows[[0, -1]]), [low, low], [high, high], "χ² band, 95%", theme.PREDICTION)
    traces = [*band, line.line(values, f"mean z² of {window} rows", theme.OBSERVED, 1.6, rows)]
    return line.figure([Panel("", traces, axis={"type": "log", "nticks": 4})])


def _autocorrelations(acf: Floats, bound: Floats | float, name: str) -> Figure:
    lags, bounds = np.arange(1, len(acf) + 1), np.broadcast_to(bound, acf.shape)
    colours = np.where(np.abs(acf) > bounds, theme.ALERT, theme.OBSERVED).tolist()
    x, edge = np.concatenate([[0.4], lags, [len(acf) + 0.6]]), np.pad(bounds, 1, mode="edge")
    traces = [*base.band(x, -edge, edge, "expected, 95%", theme.PREDICTION), base.bars(lags, acf, name, colours)]
    return base.figure(traces, "lag", name, bargap=0.45, showlegend=False)


def whiteness(run: Run, ask: Ask) -> Figure:
    return _autocorrelations(checks_of(run).acf, checks_of(run).acf_bound, "autocorrelation of z")


def acf_mean(run: Run, ask: Ask) -> Figure:
    return _autocorrelations(*pictures.running_mean_acf(checks_of(run).acf, checks_of(run).rows), "mean up to this lag")


def constant_variance(run: Run, ask: Ask) -> Figure:
    return _autocorrelations(checks_of(run).acf_squares, checks_of(run).acf_bound, "autocorrelation of z²")


def normality(run: Run, ask: Ask) -> Figure:
    expected, found = pictures.quantiles(run.z)
    ends = expected[[0, -1]]
    traces = [base.line(ends, ends, "Normal", theme.PREDICTION), base.points(expected, found, "z", theme.OBSERVED, 5)]
    return base.figure(traces, "Normal quantile", "quantile of z")
