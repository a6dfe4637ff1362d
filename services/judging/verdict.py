"""A run in plain words."""

from dataclasses import dataclass, field, replace

import numpy as np

from services import times
from services.inference.intervals import Interval
from services.inference.run import Run
from services.judging.checks import DECIDING, checks_of, fewest_rows, is_exact
from services.judging.scores import against_naive, naive
from services.parameters import Parameter, Variance
from services.words import count, number, p_clause, percent

SUGGESTED_HALF_LIFE = 30
NEAR_BEST = 3.0  # Within the 95% region of two parameters: moving the sliders will not help.


@dataclass(frozen=True)
class Verdict:
    """`good` is None where there is no telling. `remedy` is a button's label and the change that it makes."""

    good: bool | None
    text: str
    remedy: tuple[str, dict[str, str]] | None = field(default=None)


def shortfall(run: Run) -> float | None:
    """How far the training log-likelihood is below its maximum."""
    return max(run.best.loglik - run.loglik_train, 0.0) if run.best else None


def headline(run: Run) -> str:
    recent = run.uptake[-50:]
    recent = recent[~np.isnan(recent)]
    parts = [f"Follows {percent(max(float(np.median(recent)), 0))} of each surprise"] if len(recent) else []
    if remark := run.model.remark(run):
        parts.append(remark)
    if (drop := shortfall(run)) is not None:
        below = f"{number(drop, 2)} below the best fit" if np.isfinite(drop) else "ruled out by the data"
        parts.append("at the best fit" if drop < 0.05 else below)
    return " · ".join(parts)


def failures(run: Run) -> dict[str, str]:
    """For each failed test, what it means and the likely remedy."""
    checks, tests = checks_of(run), checks_of(run).tests
    if checks.matched is None:
        return {}
    Q, R = (run.model.parameter(name).sign for name in run.model.axes)
    drop = shortfall(run)
    fitted, option = drop is not None and drop < NEAR_BEST, _option_at_fault(run)
    other = "try another order or model" if "order" in run.params else "try another model"
    clustered = tests["constant_variance"].failed and not run.params.volatility
    # At the best fit, no Q or R is the remedy.
    structural = "follow volatility" if clustered else other
    if fitted and clustered and run.sample.transform == "none" and _grows(run):
        structural = "take logs, or follow volatility"

    size = tests["nis"].statistic ** 0.5
    factor = max(size, 1 / size) if size else np.inf
    amount = "vastly" if factor > 1e6 else f"{number(factor, 2)} times" if factor >= 1.5 else percent(abs(size - 1))
    large, lagging = size > 1, checks.acf[:3].sum() > 0
    wide = tests["coverage"].statistic > 0.9545

    # At the best fit the errors have the right size on the training rows, so it is the test rows that differ.
    resize = structural
    if not clustered and not run.params.volatility and tests["nis"].failed and run.sample.n_train < run.sample.n:
        resize = "train on more rows, or follow volatility"

    def told(what: str, by_slider: str, at_best: str = structural) -> str:
        return f"{what}: {option or (at_best if fitted else by_slider)}."

    pattern = (
        told("Errors keep their sign, so the filter lags", f"raise {Q}")
        if lagging
        else told("Errors reverse their sign, so the filter overreacts", f"lower {Q} or raise {R}")
    )
    if fitted and not option:
        # Clustered volatility alone makes weak autocorrelations look significant.
        weak = clustered and np.abs(checks.acf).max() < 0.1 + 2 * checks.acf_bound * (run.params.get("order", 1) == 1)
        pattern = f"Errors follow a pattern that no {Q} or {R} removes: {structural if weak else other}."
    sentences = {
        "coverage": told(
            f"{tests['coverage'].statistic:.1%} of the errors lie inside the 95% band",
            f"{'lower' if wide else 'raise'} {Q} or {R}",
            resize,
        ),
        "zero_mean": told(
            f"Predictions are too {'low' if tests['zero_mean'].statistic > 0 else 'high'} on average",
            f"raise {Q}, or press Fit",
            other,
        ),
        "nis": told(
            f"Errors are {amount} {'larger' if large else 'smaller'} than the filter expects",
            f"{'raise' if large else 'lower'} {Q} or {R}",
            resize,
        ),
        "whiteness": pattern,
        "acf_mean": told("Errors lean one way for long stretches", f"raise {Q}", other)
        if tests["acf_mean"].statistic > 0
        else told("Errors are undone over the next rows", f"lower {Q} or raise {R}", other),
        "normality": "Extreme errors are more common than a Normal allows: distrust the band's edges"
        + ("." if run.params.robust else ", or try the robust update.")
        if checks.kurtosis > 3
        else "Errors are not shaped like a Normal: take the band as approximate.",
        "constant_variance": "Calm and wild stretches alternate: "
        + ("try a shorter half-life." if run.params.volatility else "follow volatility."),
    }
    return {name: sentence for name, sentence in sentences.items() if tests[name].failed}


def _option_at_fault(run: Run) -> str:
    """The remedy where the plain filter passes, so that it is the robust update or the half-life that fails it."""
    p = run.params
    if checks_of(run).matched or not (p.robust or p.volatility):
        return ""
    if p.robust and checks_of(replace(run, params=p | {"robust": 0.0}, filtered=run.plain)).matched:
        return "raise the robust update's threshold, or turn it off"
    if p.volatility and checks_of(replace(run, params=p | {"volatility": 0.0})).matched:
        return "follow volatility with a longer half-life, or not at all"
    return ""


def _grows(run: Run) -> bool:
    low, high = np.nanmin(run.sample.y), np.nanmax(run.sample.y)
    return bool(0 < 5 * low < high) and not run.sample.truth


def fit_verdict(run: Run) -> Verdict:
    checks = checks_of(run)
    if is_exact(run):
        return Verdict(None, "The model predicts every row exactly, so there are no errors to test.")
    if checks.matched is None:
        needed = fewest_rows(checks.lags)
        return Verdict(None, f"Too short to test the fit: {count(checks.rows, 'error')}, and {needed} are needed.")
    failed = failures(run)
    remedy = volatility_remedy(run)
    if checks.matched:
        caveat = ", though volatility clusters" if remedy else ", though tails are fat" * (checks.kurtosis > 3)
        return Verdict(True, f"The model fits: errors are as it expects{caveat * bool(failed)}.", remedy)
    if culprit := _one_wild_error(run):
        return Verdict(False, culprit)
    # A lag inflates the errors too, so when it is strong it is the cause to name.
    strong_pattern = abs(checks.acf[0]) > 0.3
    order = ("whiteness", "nis") if strong_pattern else ("nis", "whiteness")
    text = next(failed[name] for name in (*order, *DECIDING) if name in failed)
    return Verdict(False, text, remedy)


def _one_wild_error(run: Run) -> str:
    """A bad tick or an unadjusted split swamps the fit and the tests, and no slider mends that."""
    with np.errstate(over="ignore"):
        squares = np.square(run.z)
    np.minimum(np.fmax(squares, 0, out=squares), 1e100, out=squares)  # fmax turns NaN into 0.
    row = int(squares.argmax())
    if squares[row] < squares.sum() / 3 or squares[row] < 1e3 * np.median(squares[~np.isnan(run.z)]):
        return ""
    opening = run.plain.scored[:row, 0].sum() < len(run.setup.states)
    when = times.label(run.sample.time, row)
    told = f"One error ({when}) makes up {percent(squares[row] / squares.sum())} of all the squared errors"
    return f"{told}: {'check the start and the first rows' if opening else 'check that row for a bad tick or a split'}."


def volatility_remedy(run: Run) -> tuple[str, dict[str, str]] | None:
    if checks_of(run).tests["constant_variance"].failed and not run.params.volatility:
        return "Follow volatility", {"volatility": str(SUGGESTED_HALF_LIFE)}
    return None


def forecast_verdict(run: Run) -> Verdict:
    result, rival = against_naive(run), naive(run)[0].replace("no change", "“no change”")
    if run.sample.dropped is not None and not run.setup.naive:
        return Verdict(None, f"Not compared with {rival}: dropping outliers looks ahead.")
    if result is None:
        return Verdict(None, f"Too few test rows to compare with {rival}.")
    if not result.rival_rmse:
        return Verdict(False, f"Does not beat {rival}, which is exactly right on every test row.")
    ratio = result.rmse / result.rival_rmse
    difference = f"{number(ratio, 2)} times larger" if ratio >= 2 else percent(abs(ratio - 1)) + " larger"
    if abs(ratio - 1) < 5e-5:
        return Verdict(False, f"No better than {rival}: the same errors on the test rows.")
    if ratio > 1:
        return Verdict(False, f"Does not beat {rival}: test errors are {difference}.")
    told = f"test errors are {percent(1 - ratio) if ratio > 0.01 else 'over 99%'} smaller"
    p = p_clause(result.p_value)
    if result.p_value < 0.05:
        return Verdict(True, f"Beats {rival}: {told} ({p}).")
    return Verdict(False, f"No sure gain over {rival}: {told}, which may be luck ({p}).")


def doubt(parameter: Parameter, value: float, interval: Interval) -> str:
    """What must be said of a fitted value that is on an edge, or that the data barely pins down."""
    sign, low, high = parameter.sign, interval.low, interval.high
    if low is None and high is None:
        return f"The data cannot tell {sign}: any value fits about as well."
    if not isinstance(parameter.scale, Variance):
        if interval.at_bound:
            return f"{sign} is fitted on the edge of its range, so the model may not suit this series."
        side = "below" if low is None else "above"
        return f"The data does not bound {sign} from {side}." if None in (low, high) else ""
    if value == 0:
        meaning = f": {parameter.at_zero}" if parameter.at_zero else ""
        return f"{sign} is fitted on its edge, at 0{meaning}. Anything up to {number(high)} fits about as well."
    if low is None:
        return f"The data cannot tell {sign} from 0: anything up to {number(high)} fits about as well."
    if high is None:
        return f"The data does not bound {sign} from above."
    if high > 100 * low:
        return f"The surface is flat in {sign}: anything from {number(low)} to {number(high)} fits about as well."
    return ""


def data_notes(run: Run) -> list[str]:
    """What the user should know about the data and the setting, apart from the fit."""
    notes = [*run.sample.notes, *run.setup.notes, *run.model.notes(run)]
    model = run.model
    idle = [each for each in (*model.parameters, *model.simulation) if each.name in run.view.given]
    notes += [f"{each.name} has no effect with these choices." for each in idle if not each.when(run.view.values)]
    if not np.isfinite(run.loglik_all):
        notes.append("These variances call some observations impossible, so there is no likelihood. Raise R above 0.")
    if run.params.robust:
        notes.append(
            f"The robust update at least halved the gain on {count(len(run.down_weighted), 'row')}. "
            "The likelihood and the fit are those of the plain filter."
        )
    if run.forecast is not None and not np.isfinite(run.forecast.var).all():
        notes.append("The forecast is cut short: the last rows have a gap, or it grows beyond any number.")
    return notes


def notes(run: Run) -> list[str]:
    fitted = [doubt(run.model.parameter(name), run.params[name], span) for name, span in run.intervals.items()]
    short = [fit_verdict(run).text] if checks_of(run).matched is None else []
    return [*data_notes(run), *filter(None, fitted), *short]
