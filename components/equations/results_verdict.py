"""What heads a typed model's results: whether its fit can be believed, and the figures that models are compared by."""

import math
from dataclasses import replace

from dash import html

from components import blocks
from components.frame import Ask, Frame
from components.terms import explained
from services.inference.run import Run
from services.judging import trust, verdict
from services.judging.verdict import Verdict
from services.studies.equations.shown import series_shown
from services.words import count, number

FEW_SERIES = 3


def show(run: Run, ask: Ask, frame: Frame) -> None:
    settled = ask.stage > 1  # The checks of a fit take as long as its intervals.
    doubts = [*verdict.identification(run), *verdict.rival_peaks(run)] if settled else []
    frame.more |= not settled
    seen: set[int] = set()
    lines = [html.P(explained(headline(run, bool(settled and run.unidentified)), seen), className="headline")]
    for i, doubt in enumerate(doubts):
        frame.actions[action := f"doubt-{i}"] = doubt.changes
        way_out = [blocks.small_button(doubt.button, action)] if doubt.button else []
        lines.append(blocks.verdict_line(Verdict(None, str(doubt)), *way_out, seen=seen))
    judged = _of_the_shown(run) if ask.moving and len(run.observations) > FEW_SERIES else trust.lines_of(run)
    if run.sample.n_train == run.sample.n:  # The last is on the forecasts out-of-sample.
        judged = judged[:-1] or judged
    frame.show("verdict", [*lines, *(blocks.verdict_line(line, seen=seen) for line in judged)])
    frame.show("figures", _figures(run))


def _of_the_shown(run: Run) -> list[Verdict]:
    """To find the worst of many series would take half of each frame of a drag."""
    series = series_shown(run)
    return [replace(line, text=f"For {series.name}. {line.text}") for line in trust.lines(trust.trust_of(series))]


def headline(run: Run, unidentified: bool) -> str:
    sample, series = run.sample, len(run.observations)
    data = count(sample.n_train, sample.clock.noun) + f" of {series} series" * (series > 1)
    size = f"{count(len(run.setup.states), 'state')} and {count(len(run.tuned), 'parameter')}, on {data}"
    if unidentified:
        return f"Not identified · {size}"
    if (drop := verdict.shortfall(run)) is None:
        return size
    if drop < 0.05:
        return f"At the best fit · {size}"
    below = f"Log-likelihood {number(drop, 2)} below the best fit" if math.isfinite(drop) else "Ruled out by the data"
    return f"{below} · {size}"


def criterion(value: float) -> str:
    return f"{value:,.1f}".replace("-", "−") if abs(value) < 1e8 else number(value)


def _figures(run: Run) -> list[html.Div]:
    series, scores = series_shown(run), run.criteria
    inside = trust.trust_of(series)["bands"].numbers.get("inside_95")
    counting = f"for {len(run.fitted)} fitted"
    lower = "Between models of the same data, lower is better. Pin this one and edit the text to compare."
    return [
        blocks.figure("Log-likelihood", criterion(run.loglik_train), "in-sample",
                      "How probable the model makes the errors that occurred: higher is better."),
        blocks.figure("AIC", criterion(scores["aic"]), counting, f"Akaike's information criterion. {lower}"),
        blocks.figure("BIC", criterion(scores["bic"]), counting, f"The Bayesian information criterion. {lower}"),
        blocks.figure("Coverage", "–" if inside is None else f"{inside:.1%}",
                      "of the 95% interval" if series.is_alone else f"of {series.name}",
                      "The share of observations that fell inside their 95% one-step prediction interval."),
    ]  # fmt: skip
