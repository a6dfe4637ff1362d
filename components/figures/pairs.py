"""A pair's charts: the test rows as they were traded, and the whole history."""

import numpy as np

from components import theme
from components.figures import base
from components.figures.base import Trace
from components.figures.timeline import Panel, Timeline
from components.frame import Ask, Figure
from services.arrays import Floats, Ints
from services.inference.run import Run
from services.studies.pairs.backtest import Backtest
from services.words import compact

MOST_MARKS = 150  # Of each kind. More would hide the signal, and slow a drag.
OWN, FIXED = "drifting hedge", "fixed hedge"


def _both(line: Timeline, own: Floats, fixed: Floats, what: str, digits: str, legend: bool = False) -> list[Trace]:
    def trace(values: Floats, name: str, colour: str, width: float) -> Trace:
        label = name if legend else f"{what}, {name}"
        return line.line(values, label, colour, width, legendgroup=name, showlegend=legend, yhoverformat=digits)

    return [trace(fixed, FIXED, theme.RIVAL, 1.3), trace(own, OWN, theme.ESTIMATE, 1.6)]


def trading(result: Backtest, ask: Ask) -> Figure:
    own, fixed, p = result.drifting, result.fixed, result.run.params
    test = slice(result.run.sample.n_train, None)
    line, z = Timeline(result.run.sample.time[test], 0, ask), own.z[test]
    signal = [line.line(z, "z", theme.OBSERVED, 1, showlegend=False, yhoverformat=".2f"), *_marks(result, line, z)]
    equity = _both(line, own.book.equity, fixed.book.equity, "equity", ".4f")
    if ask.pinned is not None:
        ghost = ask.pinned.drifting.book.equity
        equity.append(line.line(ghost, "pinned", theme.PREDICTION, 1.3, dash="dot", yhoverformat=".4f"))
    drawdown = _both(line, own.book.drawdown, fixed.book.drawdown, "drawdown", ".2%")
    reach = base.padded(z[line.rows], np.array([-p.entry, p.entry]), margin=0.1)
    hedges = _both(line, own.hedge[test], fixed.hedge[test], "", ".3f", True)
    rules = f"in beyond ±{compact(p.entry)}, out inside ±{compact(p.exit)}"
    figure = line.figure(
        [
            Panel(
                "Hedge ratio",
                hedges,
                base.padded(own.hedge[test][line.rows], fixed.hedge[:1], margin=0.2),
                1.1,
                {"nticks": 4},
            ),
            Panel(f"Signal z: {rules}", signal, reach, 1.7),
            Panel(f"Equity after costs of {compact(p.cost)} basis points", equity, height=1.7),
            Panel("Drawdown", drawdown, height=0.8, axis={"tickformat": ".2~%", "nticks": 3}),
        ]
    )
    for level, dash in ((p.entry, "dash"), (p.exit, "dot")):
        figure["layout"]["shapes"] += [base.rule("y2", sign * level, dash=dash) for sign in (1, -1)]
    return figure


def _marks(result: Backtest, line: Timeline, z: Floats) -> list[Trace]:
    """On the row of the signal, one before the position changes."""
    book = result.drifting.book
    starts, stops = book.trades
    long = book.position[starts] > 0

    def marks(rows: Ints, name: str, colour: str, symbol: str, size: int) -> Trace:
        rows = rows[(rows >= line.rows.start) & (rows < line.rows.stop)]
        if len(rows) > MOST_MARKS:
            step = -(-len(rows) // MOST_MARKS)
            rows, name = rows[::step], f"{name} (1 in {step:,})"
        return base.points(line.x(rows) if len(rows) else [], z[rows], name, colour, size, symbol, hoverinfo="skip")

    damped = result.run.down_weighted - result.run.sample.n_train
    return [
        *([marks(damped, "down-weighted", theme.ALERT, "circle-open", 12)] if len(damped) else []),
        marks(stops[stops < len(z)] - 1, "leave", theme.GUIDE, "circle-open", 6),
        marks(starts[long] - 1, "go long", theme.STATES[4], "triangle-up", 9),
        marks(starts[~long] - 1, "go short", theme.STATES[2], "triangle-down", 9),
    ]


def history(run: Run, ask: Ask) -> Figure:
    sample = run.sample
    line = Timeline(sample.time, sample.n_train, ask, slice(0, sample.n))
    prices = [
        line.line(np.exp(values), base.text(name), colour, 1.2, yhoverformat=".3f")
        for values, name, colour in zip(sample.values, sample.names, (theme.OBSERVED, theme.STATES[1]), strict=True)
    ]
    hedge, fixed = run.filtered.mean[:, 1], np.full(sample.n, run.setup.constants.line.beta)
    rows = line.pick(hedge)
    band = line.band(rows, hedge[rows], run.var[rows, 1], "±2σ", theme.ESTIMATE, 0.15)
    lines = _both(line, hedge, fixed, "", ".3f", True)
    reach = base.padded(hedge[sample.n // 50 :], fixed[:1], margin=0.4)
    low, high = np.divide(base.padded(sample.values), np.log(10)).tolist()
    ticks = {"dtick": "D2"} if 0.9 < high - low < 3 else {"nticks": 5}
    return line.figure(
        [
            Panel("Prices, over their mean", prices, [low, high], axis={"type": "log"} | ticks),
            Panel("Hedge ratio", [*band, *lines], reach),
        ]
    )
