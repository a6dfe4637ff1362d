"""A run in plain words: its headline and its notes."""

from dataclasses import dataclass

import numpy as np

from services.errors import Caution
from services.inference.intervals import Interval
from services.inference.run import Observation, Run
from services.judging.checks import checks_of, untestable
from services.parameters import Parameter, Variance, as_text
from services.timeseries import times
from services.words import count, first_few, listed, number, percent

NEAR_BEST = 3.0  # Within the 95% region of two parameters: moving the sliders will not help.


@dataclass(frozen=True)
class Verdict:
    """`good` is None where there is no telling. A `neutral` one is a finding, neither good nor bad for the user."""

    good: bool | None
    text: str
    neutral: bool = False

    @property
    def sign(self) -> str:
        return "–" if self.neutral else {True: "✓", False: "✗", None: "?"}[self.good]


def about(series: Observation, text: str) -> str:
    """With the series' name, where the run has several."""
    return text if series.is_alone else f"{series.name}: {text}"


def shortfall(run: Run) -> float | None:
    """How far the training log-likelihood is below its maximum."""
    return max(run.best.loglik - run.loglik_train, 0.0) if run.best else None


def near_best(run: Run) -> bool:
    drop = shortfall(run)
    return drop is not None and drop < NEAR_BEST


def headline(run: Run) -> str:
    parts = [variant] if (variant := run.model.variant(run.params)) else []
    gain, remark = run.first.latest_gain, run.model.remark(run)
    told = "" if np.isnan(gain) else f"Kalman gain {number(max(gain, 0), 2)}"
    # A regression's K is in the regressors' units, so it gets H K, after the coefficient that it is run for.
    parts += filter(
        None, [remark, told and f"{told} on the fitted value"] if run.first.state is None else [told, remark]
    )
    if (drop := shortfall(run)) is not None:
        below = f"log-likelihood {number(drop, 2)} below the best fit" if np.isfinite(drop) else "ruled out by the data"
        parts.append("at the best fit" if drop < 0.05 else below)
    return " · ".join(parts)


def needs_robust_intervals(run: Run) -> bool:
    return any(
        series.bands or checks_of(series).tests[name].failed
        for series in run.observations
        for name in ("normality", "constant_variance")
    )


def shown_interval(run: Run, name: str, interval: Interval) -> Interval:
    """The one that can be believed on these errors."""
    return interval.robust if needs_robust_intervals(run) or name in run.model.unbounded(run.sample) else interval


def one_wild_error(series: Observation) -> str:
    """A bad tick or an unadjusted split swamps the fit and the tests, and no slider mends that."""
    with np.errstate(over="ignore"):
        squares = np.square(series.z)
    np.minimum(np.fmax(squares, 0, out=squares), 1e100, out=squares)  # fmax turns NaN into 0.
    row = int(squares.argmax())
    if squares[row] < squares.sum() / 3 or squares[row] < 1e3 * np.median(squares[~np.isnan(series.z)]):
        return ""
    opening = series.run.plain.scored[:row, series.index].sum() < len(series.run.setup.states)
    when = times.label(series.run.sample.time, row)
    told = f"One error ({when}) makes up {percent(squares[row] / squares.sum())} of all the squared errors"
    return (
        f"{told}: {'check the start and the first observations' if opening else 'check it for a bad tick or a split'}."
    )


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
    if interval.wald and high is not None and high > 20 * value:
        return f"The data barely pins {sign} down, and Wald's interval is then no guide. Ask for its profile interval."
    if low is None:
        return f"The data cannot tell {sign} from 0: anything up to {number(high)} fits about as well."
    if high is None:
        return f"The data does not bound {sign} from above."
    if high > 100 * low:
        return f"The surface is flat in {sign}: anything from {number(low)} to {number(high)} fits about as well."
    return ""


def identification(run: Run) -> list[Caution]:
    told = []
    for group in run.unidentified:
        signs = first_few([run.model.parameter(name).sign for name in group], 8)
        way_out = "fix one" if len(group) == 2 else "fix some of them"
        cause = "does nothing: fix it, or take it out" if len(group) == 1 else f"cannot be told apart: {way_out}"
        told.append(Caution(f"The model is not identified. {signs} {cause}. The states may depend on that choice."))
    return told


def rival_peaks(run: Run) -> list[Caution]:
    told = []
    for rival in run.rivals:

        def distance(name: str, values: dict[str, float] = rival.params) -> float:
            gap = abs(values[name] - run.params[name])
            return float(gap / (run.intervals[name].se or gap or 1))

        names = sorted(rival.params, key=distance, reverse=True)[:3]
        values = listed(f"{run.model.parameter(name).sign} = {number(rival.params[name])}" for name in names)
        below = number(run.loglik_train - rival.loglik, 2)
        text = f"Another peak, only {below} lower in log-likelihood, gives other states: it has {values}."
        told.append(Caution(text, "Use its values", {name: as_text(value) for name, value in rival.params.items()}))
    return told


def data_notes(run: Run) -> list[str]:
    """What the user should know about the data and the setting, apart from the fit."""
    notes = [*run.sample.notes, *run.setup.notes, *run.model.notes(run)]
    model = run.model
    idle = [each for each in (*model.parameters, *model.simulation) if each.name in run.view.given]
    notes += [f"{each.name} has no effect with these choices." for each in idle if not each.when(run.view.values)]
    if not np.isfinite(run.loglik_all):
        notes.append("These variances call some observations impossible, so there is no likelihood. Raise R above 0.")
    if run.problem.flat:
        notes.append(f"{run.problem.flat} Until then nothing is fitted, and the numbers in force mean nothing.")
    if run.params.bands == "adaptive":
        told = "The bands have no in-sample innovation to learn from, so they are plain."
        notes += [about(series, told) for series in run.observations if not series.bands]
    if run.params.robust:
        damped = np.unique(np.concatenate([series.down_weighted for series in run.observations]))
        notes.append(
            f"The robust update at least halved the gain on {count(len(damped), run.sample.clock.noun)}. "
            "The likelihood and the fit are those of the plain filter."
        )
    if any(series.forecast and not np.isfinite(series.forecast.var).all() for series in run.observations):
        notes.append("The forecast is cut short: the series ends in a gap, or it grows beyond any number.")
    return notes


def notes(run: Run) -> list[str]:
    spans = {name: shown_interval(run, name, span) for name, span in run.intervals.items()}
    unknown = {name for group in run.unidentified for name in group}
    fitted = [doubt(run.model.parameter(name), run.params[name], spans[name]) for name in spans if name not in unknown]
    fitted = [*identification(run), *rival_peaks(run), *fitted]
    untested = [about(series, told) for series in run.observations if (told := untestable(series))]
    return [*data_notes(run), *filter(None, fitted), *untested]
