"""A run's estimation table, as numbers. `summary_forms.py` writes it out."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from services.inference.run import Observation, Run
from services.judging import verdict
from services.judging.checks import Test, checks_of, untestable
from services.parameters import Between, Parameter, Variance, as_text
from services.series.choices import RETURNS
from services.timeseries import times
from services.words import count, first_few

Status = Literal["estimated", "held", "tied", "on an edge", "not identified"]


@dataclass(frozen=True)
class Estimate:
    """None is what does not apply. An end that the data leaves open is the end of the parameter's range."""

    parameter: Parameter
    value: float
    status: Status
    se: float | None = None
    low: float | None = None
    high: float | None = None
    doubt: str = ""
    wald: bool = False  # Otherwise the interval is the profile likelihood's.

    @property
    def z(self) -> float | None:
        """Only where 0 is inside the range: on its edge, as for a variance, the ratio is not Normal."""
        scale = self.parameter.scale
        return self.value / self.se if self.se and isinstance(scale, Between) and scale.low < 0 < scale.high else None

    @property
    def p_value(self) -> float | None:
        return None if self.z is None else math.erfc(abs(self.z) / math.sqrt(2))


@dataclass(frozen=True)
class Diagnostics:
    series: str
    n: int
    nis: float
    ljung_box: Test
    arch: Test
    jarque_bera: Test


@dataclass(frozen=True)
class Summary:
    title: str
    facts: tuple[tuple[str, str], ...]  # The model and the data.
    estimates: tuple[Estimate, ...]
    robust: bool  # Whether the intervals are widened.
    loglik: float
    aic: float
    bic: float
    diagnostics: tuple[Diagnostics, ...]
    method: str
    notes: tuple[str, ...]


def summary_of(run: Run, notes: Iterable[str] = ()) -> Summary:
    """`notes` come before the run's own."""
    estimates = tuple(_estimate(run, each) for each in run.problem.active(run.params))
    robust = bool(run.fit) and verdict.needs_robust_intervals(run)
    own = [
        *verdict.identification(run),
        *verdict.rival_peaks(run),
        *verdict.data_notes(run),
        *(each.doubt for each in estimates),
        *(verdict.about(series, told) for series in run.observations if (told := untestable(series))),
    ]
    return Summary(
        f"{run.model.title}: {'maximum likelihood estimates' if run.fit else 'parameters as given'}",
        _facts(run),
        estimates,
        robust,
        run.loglik_train,
        run.criteria["aic"],
        run.criteria["bic"],
        tuple(map(_diagnostics, run.observations)),
        _method(run, estimates, robust),
        tuple(dict.fromkeys(filter(None, [*notes, *own]))),
    )


def _estimate(run: Run, parameter: Parameter) -> Estimate:
    name, scale, value = parameter.name, parameter.scale, float(run.params[parameter.name])
    if name not in run.intervals:
        # Of two tied parameters, one follows from the other.
        follows = run.model.tied(run.params) and name in run.model.axes and run.view.values[name] != value
        return Estimate(parameter, value, "tied" if follows else "held")
    if any(name in group for group in run.unidentified):
        return Estimate(parameter, value, "not identified")
    span = verdict.shown_interval(run, name, run.intervals[name])
    floor, ceiling = (0.0, math.inf) if isinstance(scale, Variance) else (-math.inf, math.inf)
    if isinstance(scale, Between):
        floor, ceiling = (end if abs(end) < 1e149 else end * math.inf for end in (scale.low, scale.high))
    return Estimate(
        parameter,
        value,
        "on an edge" if span.at_bound else "estimated",
        span.se,
        floor if span.low is None else span.low,
        ceiling if span.high is None else span.high,
        verdict.doubt(parameter, value, span),
        span.wald,
    )


def _diagnostics(series: Observation) -> Diagnostics:
    tests = (checks := checks_of(series)).tests
    shown = (tests[name] for name in ("whiteness", "constant_variance", "normality"))
    return Diagnostics(series.name, checks.rows, tests["nis"].statistic, *shown)


def _facts(run: Run) -> tuple[tuple[str, str], ...]:
    sample, model, split = run.sample, run.model, run.sample.n_train
    choices = [each for each in model.structure if each.when(run.params) and run.params[each.name] is not None]
    choices += [model.tie.parameter] if model.tie and model.tied(run.params) else []
    setting = [f"{each.short} = {as_text(run.params[each.name])}" for each in choices]
    setting += [
        f"{name} = {as_text(v)}" for name, v in run.in_force.items() if name in ("robust", "volatility", "bands")
    ]
    transform = "" if sample.transform == "none" else f" ({sample.transform}{'s' * (sample.transform in RETURNS)})"

    def span(start: int, stop: int) -> str:
        ends = f"{times.label(sample.time, start)} to {times.label(sample.time, stop - 1)}"
        return f"{ends}, {count(stop - start, sample.clock.period)}"

    counted, locating = run.plain.sums(stop=split)[2], int((run.plain.locating < split).sum())
    facts = {
        "Setting": ", ".join(setting),
        "Data": first_few(sample.names, 8) + transform,
        "In-sample": span(0, split) if split else "",
        "Out-of-sample": span(split, sample.n) if split < sample.n else "",
        "Observations": f"{counted:,}" + f", and {locating:,} for the diffuse start" * bool(locating),
    }
    return tuple((label, text) for label, text in facts.items() if text)


def _method(run: Run, estimates: tuple[Estimate, ...], robust: bool) -> str:
    told = []
    if run.fit:
        kind = "profile-likelihood intervals"
        if any(each.wald for each in estimates):
            profiled = [each.parameter.sign for each in estimates if each.low is not None and not each.wald]
            kind = "Wald intervals, on the log or logit of a bounded parameter" + "".join(
                f", but a profile for {one}" for one in profiled
            )
        widened = ", widened for fat tails and changing volatility" * robust
        edges = ", with values on an edge held" * bool(run.fit.at_bound)
        told.append(f"Standard errors from the observed information{edges}; {kind}{widened}.")
    if any(each.z is not None for each in estimates):
        told.append("z tests a value of 0.")
    if (run.plain.locating < run.sample.n_train).any():
        told.append("The observations that locate the diffuse start count as parameters in AIC and BIC.")
    lags = count(run.params.lags, "lag")
    told.append(f"Diagnostics are on the standardised innovations of the whole sample, over {lags}.")
    return " ".join([*told, "ARCH is Ljung–Box on their squares, and NIS their mean square."])
