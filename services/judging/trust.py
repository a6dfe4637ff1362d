"""The three questions: are the bands honest, is a pattern left in the errors, and does it beat the naive forecast?

Thousands of rows reject a flaw too small to matter, so the first two say no only to one that is sure and large.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from math import log
from typing import Any

import numpy as np
from scipy import linalg, special

from services.arrays import Floats
from services.engine.lagged import lagged_products
from services.inference.run import Observation, Run, once_a_run
from services.judging.checks import binomial, is_exact
from services.judging.hints import with_hint
from services.judging.scores import against_naive, declared_rival, naive
from services.judging.seasons import season_of
from services.judging.symptoms import pattern
from services.judging.verdict import Verdict, near_best
from services.words import count, number, p_clause, percent

QUESTIONS = {"bands": "Coverage", "white": "White noise", "skill": "Beats naive"}
NUMBERS = {
    "bands": ("rows", "inside_95", "inside_99", "p_95", "p_99", "factor"),
    "white": ("rows", "statistic", "p_value", "excess", "explained"),
    "skill": ("rows", "rmse", "naive_rmse", "p_value"),
}
FEWEST_TEST_ROWS, FEWEST_ROWS = 100, 30
STALE = 0.5  # The share of unchanged rows beyond which the errors say nothing of the model.
_WORDS = {True: "yes", False: "no", None: "unknown"}


@dataclass(frozen=True)
class Answer:
    yes: bool | None
    text: str
    numbers: Mapping[str, float] = field(default_factory=dict)

    @property
    def word(self) -> str:
        return _WORDS[self.yes]


Trust = Mapping[str, Answer]


def unknown(reason: str) -> Trust:
    return dict.fromkeys(QUESTIONS, Answer(None, reason))


def public(trust: Trust) -> dict[str, dict[str, Any]]:
    return {
        name: {"answer": each.word, "text": each.text} | {key: each.numbers.get(key) for key in NUMBERS[name]}
        for name, each in trust.items()
    }


def lines(trust: Trust) -> list[Verdict]:
    """A reason that two answers share is given once. Not to beat the naive forecast is usual, and no failure."""
    said = {each.text: (name, each.yes) for name, each in trust.items()}
    return [Verdict(yes, text, neutral=name == "skill" and yes is False) for text, (name, yes) in said.items()]


def lines_of(run: Run) -> list[Verdict]:
    """A smoothing that the user chose is described, and not marked wrong: its lag is what smoothing costs."""
    trust = worst_trust(run)
    told = lines(trust)
    tied = run.model.tied(run.params)
    chosen = tied or not (run.sample.truth or run.fitted >= set(run.model.axes) or near_best(run))
    if not (chosen and (smoothing := run.smoothing)):
        return told
    words = smoothing.words(run.sample.clock.period)
    if trust["white"].yes is False and smoothing.span >= 2.5 and not season_of(run.first):
        described = Verdict(False, f"{words} Its innovations are autocorrelated.", neutral=True)
        told[:2] = replace(told[0], neutral=not told[0].good), described
    elif tied:
        told.append(Verdict(None, words, neutral=True))
    return told


@once_a_run
def worst_trust(run: Run) -> Trust:
    """Each question as it is answered for the series that does worst in it, which the text then names."""
    if run.first.is_alone or run.problem.flat:
        return trust_of(run.first)
    worst, every = {}, run.observations
    for name in QUESTIONS:
        series = max(every, key=partial(_badness, name))
        answer = trust_of(series)[name]
        worst[name] = replace(answer, text=f"Worst of {len(every)} series, {series.name}. {answer.text}")
    return worst


def worst_first(run: Run) -> list[Observation]:
    """By the first two questions: not to beat the naive forecast is no failure."""

    def badness(series: Observation) -> tuple[int, float]:
        (bands, miss), (white, explained) = _badness("bands", series), _badness("white", series)
        return bands + white, miss + explained

    return sorted(run.observations, key=badness, reverse=True)


def _badness(question: str, series: Observation) -> tuple[int, float]:
    """A no is worse than an unknown, and that than a yes. Between equals, the size decides."""
    answer = trust_of(series)[question]
    numbers, size = answer.numbers, 0.0
    if numbers and question == "bands":
        size = abs(log(max(numbers["factor"], 1e-300)))
    elif numbers and question == "white":
        size = numbers["explained"]
    elif numbers:
        size = numbers["rmse"] / max(numbers["naive_rmse"], 1e-300)
    return (True, None, False).index(answer.yes), size


@once_a_run
def trust_of(series: Observation) -> Trust:
    if series.run.problem.flat:
        return unknown(str(series.run.problem.flat))
    judged, n_train = ~np.isnan(series.z), series.run.sample.n_train
    on_test_rows = np.count_nonzero(judged[n_train:]) >= FEWEST_TEST_ROWS
    judged[: n_train * on_test_rows] = False
    z = np.clip(series.z[judged], -1e50, 1e50)
    unit = series.run.sample.clock.noun
    rows = f"{count(len(z), unit)} out-of-sample"
    if not on_test_rows:
        rows = (
            f"{count(len(z), unit)} in-sample"
            if n_train == len(judged)
            else f"the whole sample of {count(len(z), unit)}"
        )
    stale = float(series.unchanged[judged].mean()) if len(z) else 0.0
    if reason := _no_telling(series, len(z), stale, rows):
        return {**unknown(reason), "skill": _skill(series)}
    return {"bands": _bands(series, z, rows, stale), "white": _white(series, z), "skill": _skill(series)}


def _no_telling(series: Observation, n: int, stale: float, rows: str) -> str:
    if is_exact(series):
        return "The model predicts every observation exactly, so there is nothing to judge."
    if n < FEWEST_ROWS:
        gaps = int(np.isnan(series.observed).sum())
        return (
            f"Too few innovations to judge coverage or autocorrelation: {n}, and {FEWEST_ROWS} are needed. "
            + (
                f"Gaps take {count(gaps, 'observation')}: set “Empty cells” to drop them, or use"
                if gaps > n / 4 and "gaps" in series.run.params
                else "Use"
            )
            + " a longer series."
        )
    if stale > STALE:
        return (
            f"The series stands still in {percent(stale)} of {rows}, so the errors say little about the model. "
            "Use weekly or monthly data, or dates on which it trades."
        )
    return ""


def _bands(series: Observation, z: Floats, rows: str, stale: float) -> Answer:
    n, sizes, honest = len(z), np.abs(z), {}
    numbers = {"rows": n, "factor": float(np.quantile(sizes, 0.95)) / series.reach()}
    for level in (95, 99):
        promised, outside = 1 - level / 100, int(np.count_nonzero(sizes > series.reach(level / 100)))
        numbers |= {f"inside_{level}": 1 - outside / n, f"p_{level}": (p := binomial(outside, n, promised))}
        honest[level] = p > 0.005 or abs(outside / n - promised) <= promised / 5 + 1e-12
    honest[95] &= numbers["factor"] >= 0.5  # On about a hundred rows, not even a band that holds all fails the count.
    holds = f"coverage {numbers['inside_95']:.1%} on {rows}"
    if all(honest.values()):
        return Answer(True, f"Coverage {numbers['inside_95']:.1%}, for a 95% prediction interval ({rows}).", numbers)
    if honest[95]:
        beyond = 1 - numbers["inside_99"]
        how = "understate" if beyond > 0.01 else "overstate"
        text = f"The prediction intervals {how} the tails: {holds}, but {beyond:.1%} fall outside the 99% interval."
        return Answer(False, text, numbers)
    narrow, factor = numbers["inside_95"] < 0.95, numbers["factor"]
    by = _by(factor) if narrow == (factor > 1) else ""
    told = f"The 95% prediction interval is {by}too {'narrow' if narrow else 'wide'}"
    if stale > 0.1 and not narrow:
        holds += f", in {percent(stale)} of which the series stands still"
    if series.bands or near_best(series.run):
        return Answer(False, f"{told}: {holds}.", numbers)
    return Answer(False, with_hint(series, f"{told} ({holds})", "too narrow" if narrow else "too wide"), numbers)


def _by(factor: float) -> str:
    times = max(factor, 1 / factor) if factor else np.inf
    if times > 1e6:
        return "vastly "
    return f"{number(times, 2)} times " if times >= 1.5 else f"{abs(1 - 1 / factor):.0%} "


def _white(series: Observation, z: Floats) -> Answer:
    """Each lag's sum is set against its own variance, so clustered volatility does not pass for a pattern."""
    n, lags = len(z), series.run.params.lags
    if n < lags + 10:
        return Answer(None, f"{count(n, 'innovation')} are too few for {lags} autocorrelations. Test fewer lags.")
    if np.ptp(z) <= 1e-9 * np.abs(z).max():
        return Answer(None, "Every innovation is the same, so their autocorrelation is undefined.")
    centred = (z - z.mean()) / np.ptp(z)
    sums, variances = lagged_products(centred, lags), lagged_products(centred * centred, lags)
    acf, statistic = sums / sums[0], float(np.sum(sums[1:] ** 2 / np.maximum(variances[1:], 1e-300)))
    p, excess = float(special.chdtrc(lags, statistic)), float(np.sum(acf[1:] ** 2) - lags / n)
    # Σρ² passes 1 where errors are very persistent. The share that an autoregression explains does not.
    explained = float(np.clip(linalg.solve_toeplitz(acf[:-1], acf[1:]) @ acf[1:] - lags / n, 0, 1))
    numbers = {"rows": n, "statistic": statistic, "p_value": p, "excess": excess, "explained": explained}
    share = "under 1%" if explained < 0.01 else percent(round(explained, 3))
    if season := season_of(series):
        return Answer(False, season.words, numbers)
    if excess < 0.01:
        return Answer(True, "No autocorrelation: past innovations explain under 1% of the next.", numbers)
    if p > 0.01:
        text = f"No significant autocorrelation: past innovations explain {share} of the next."
        return Answer(True, text, numbers)
    if abs(acf[1:4].sum()) < 0.05:
        return Answer(False, f"Faint autocorrelation: past innovations explain {share} of the next.", numbers)
    return Answer(False, pattern(series, acf[1:4].sum() > 0, f" (past ones explain {share} of the next)"), numbers)


def _skill(series: Observation) -> Answer:
    result, rival = against_naive(series), naive(series)[0]
    if series.run.sample.dropped is not None and not declared_rival(series):
        return Answer(None, f"Not compared with {rival}: dropping outliers looks ahead.")
    if result is None:
        return Answer(None, f"Too little out-of-sample data to compare with {rival}.")
    numbers = {"rows": result.rows, "rmse": result.rmse, "naive_rmse": result.rival_rmse, "p_value": result.p_clustered}
    if not result.rival_rmse:
        return Answer(False, f"Does not beat {rival}, which is exact out-of-sample.", numbers)
    ratio, p = result.rmse / result.rival_rmse, p_clause(result.p_clustered)
    if abs(ratio - 1) < 5e-5:
        return Answer(False, f"No better than {rival}: the same RMSE out-of-sample.", numbers)
    if ratio > 1:
        larger = f"{number(ratio, 2)} times" if ratio >= 2 else percent(ratio - 1)
        return Answer(False, f"Does not beat {rival}: out-of-sample RMSE is {larger} higher.", numbers)
    told = f"out-of-sample RMSE is {percent(1 - ratio) if ratio > 0.01 else 'over 99%'} lower"
    if result.p_clustered < 0.05:
        return Answer(True, f"Beats {rival}: {told} ({p}).", numbers)
    return Answer(False, f"No significant gain over {rival}: {told} ({p}).", numbers)
