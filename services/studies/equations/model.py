"""A typed text as a model like any other."""

import math
import re
from dataclasses import replace
from functools import partial

import numpy as np

from services.arrays import Floats
from services.engine.system import System, arrays
from services.equations.binding import data_parameters
from services.equations.blocks import notes_on
from services.equations.conditioning import lost_digits
from services.equations.faults import code
from services.equations.formulas import mask_of
from services.equations.model import Unknown
from services.equations.rows import rows_of
from services.equations.sizes import NOISES, sizes_of
from services.equations.systems import Systems
from services.errors import Caution
from services.inference.problem import afford
from services.models.declaration import Model, Setup
from services.models.forecast import Forecast, forecasts_of
from services.models.result import Result
from services.parameters import (
    FIT,
    LARGEST,
    Between,
    Deviation,
    Parameter,
    Real,
    Role,
    Scale,
    SeriesName,
    Values,
    Variance,
)
from services.runtime.effort import reserve_rows
from services.series.choices import SIMULATED, data_choices
from services.series.library import Library
from services.series.sample import Sample
from services.studies.equations.content import Content
from services.studies.equations.naive import no_change
from services.studies.equations.sample import TypedSample, loaded
from services.studies.equations.shown import SHOWN
from services.studies.equations.simulation import simulated
from services.view import View
from services.words import first_few

# The numbers are used as they are written, so nothing else prepares them.
_CHOICES = ("series", "start", "end", "every", "train", "last", "zone", "dated")
_A_DEVIATION = re.compile(r"(?!.*(2|sq|var))(sig(ma)?|σ|sd|std)(_.*|\d*)", re.IGNORECASE)


def model_of(content: Content) -> Model:
    equations, data = content.equations, {"series": content.example.series, "train": 1.0}
    measured = mask_of(each.right.variance for each in equations.observations if each.right.variance)
    series, *choices = (each for each in data_choices(data) if each.name in _CHOICES)
    about = "A bundled series, a simulation, or an upload whose columns are matched to the data names."
    series = replace(series, scale=SeriesName(whole=True), help=about)
    choices = [series, *data_parameters(equations.outline.data), *choices]
    defaults = dict(content.defaults)
    return Model(
        name="equations",
        title="Your own model",
        summary="Type a model's equations as a paper prints them, and get its fit.",
        data=data,
        choices=tuple(replace(each, default=defaults.get(each.name, each.default)) for each in choices),
        parameters=tuple(
            _parameter(each, bool(measured >> i & 1))
            for i, each in enumerate(equations.parameters)
            if each.fixed is None
        ),
        display=SHOWN,
        sample=partial(_sample, content),
        setup=partial(_setup, content),
        system=_system,
        forecast=_forecast,
        terms=_terms,
        own_units=_own_units,
        notes=_notes,
        wide_search=True,
        entries=(),
        screened=False,
    )


def values_of(systems: Systems, p: Values) -> dict[str, float]:
    """By the text's own names."""
    return {each.name: p[f"param.{each.name}"] for each in systems.model.parameters if each.fixed is None}


def _parameter(unknown: Unknown, measured: bool) -> Parameter:
    role: Role = "other"
    if unknown.role in NOISES:
        role = "measurement" if measured else "process"
    elif unknown.role == "intercept":
        role = "intercept"
    elif unknown.role == "own lag" and unknown.lag == 1:
        role = "persistence"
    name = unknown.name
    return Parameter(f"param.{name}", _scale(unknown), FIT, "A parameter of the text.", name, tuned=True, role=role)


def _scale(unknown: Unknown) -> Scale:
    low, high, closed = unknown.range
    if unknown.role in NOISES and (low, high) == (0, math.inf):
        return Variance() if unknown.role == "variance" else Deviation()
    if (low, high) == (-math.inf, math.inf):
        return Real()
    return Between(max(low, -LARGEST), min(high, LARGEST), open=not any(closed))


def _sample(content: Content, view: View, library: Library) -> Sample:
    return (simulated if view.values.series == SIMULATED else loaded)(content, view.values, library)


def _setup(content: Content, sample: Sample, _: Values) -> Setup:
    assert isinstance(sample, TypedSample)
    equations = sample.equations
    afford(sample.n, equations.size, len(equations.observations))  # The search for sizes filters already.
    systems = Systems(equations, sample.rows, content.starts)
    sizes = sizes_of(systems, sample.n_train)
    typical, guesses = ({f"param.{name}": value for name, value in each.items()} for each in sizes)
    return Setup(
        tuple(state.name for state in equations.states),
        systems.measurements,
        typical,
        guesses,
        # The cache weighs the rows here, and cannot see them inside the systems.
        Values({"systems": systems, "starts": content.starts, "rows": sample.rows}),
        sensors=sample.names,
        no_change=no_change(content.equations, sample),
        notes=(*notes_on(content.starts), *lost_digits(systems, content.starts, sizes.guesses)),
        ahead=sample.rows.ahead if equations.inputs else None,
        operations=systems.operations,
    )


def _system(p: Values, setup: Setup) -> System:
    systems: Systems = setup.constants.systems
    return systems(values_of(systems, p))


def _forecast(run: Result, steps: int) -> list[Forecast]:
    sample, system = run.sample, run.system
    assert isinstance(sample, TypedSample)
    if system.changes and steps > sample.rows.ahead:  # It has `t` in it, which the rows have only so far.
        ahead = rows_of(sample.equations, sample.data, horizon=steps)
        systems = Systems(sample.equations, ahead, run.setup.constants.starts)
        system = arrays(systems(values_of(systems, run.params)), run.setup.data)
    return forecasts_of(run, system, steps)


def _terms(run: Result) -> list[dict[str, Floats]]:
    systems: Systems = run.setup.constants.systems
    assert run.filtered.smoothed is not None
    terms = sum(len(each.terms) for each in systems.model.observations)
    reserve_rows(run.sample.n, 600 + 20 * systems.model.size**2 + 24 * terms)
    with np.errstate(all="ignore"):
        return systems.parts(values_of(systems, run.params), run.filtered.smoothed)


def _own_units(run: Result, series: int, left: Floats) -> Floats:
    units = run.setup.constants.systems.model.observations[series].units
    return np.asarray(units.undo(left)) if units else left


def _notes(run: Result) -> list[str]:
    alike: dict[tuple[str, str], list[str]] = {}
    for block in run.setup.constants.starts:
        alike.setdefault((block.start, block.reason), []).extend(map(code, block.states))
    notes = []
    for (start, reason), states in alike.items():
        why = f"each{reason[2:]}" if reason.startswith("it ") and len(states) > 1 else reason
        notes.append(f"The start of {first_few(states, 6)} is {start}: {why}.")
    if fixed := run.setup.constants.systems.model.fixed:
        notes.append(
            f"The text holds {first_few([f'{code(name)} at {value:.6g}' for name, value in fixed.items()], 6)}."
        )
    if (asked := run.params.profile) and f"param.{asked}" not in run.setup.typical:
        notes.append(f"There is no profile interval of {code(asked)}, which is not a free parameter of the text.")
    if run.setup.ahead == 0 and run.params.horizon:
        inputs = run.setup.constants.systems.model.inputs
        due = [each for each in inputs if not each.lag] or inputs  # An earlier row has the others.
        names = first_few([*dict.fromkeys(code(each.series.name) for each in due)], 6)
        notes.append(f"There is no forecast. For one, add rows at the end that have {names} and no observation.")
    return [*_never_seen(run), *_named_as_deviations(run), *_never_located(run), *notes]


def _never_seen(run: Result) -> list[Caution]:
    """As when a quarterly series in a monthly file is differenced by one row."""
    assert isinstance(run.sample, TypedSample)
    pairs = zip(run.sample.equations.observations, run.sample.values, strict=True)
    if not (empty := [code(each.written) for each, values in pairs if np.isnan(values).all()]):
        return []
    why = "A lag counts rows, so a series with a value in every third row needs `[t-3]`."
    return [Caution(f"No row has all that {first_few(empty, 4)} needs, so its equation is never used. {why}")]


def _named_as_deviations(run: Result) -> list[str]:
    variances = (each.name for each in run.setup.constants.systems.model.parameters if each.role == "variance")
    names = [name for name in variances if _A_DEVIATION.fullmatch(name)]
    return [
        Caution(f"{code(name)} is a variance here. For a standard deviation, write {code(f'N(0, {name}^2)')}.")
        for name in names[:1]
    ]


def _never_located(run: Result) -> list[str]:
    lost = [code(name) for name, x in zip(run.setup.states, run.filtered.mean[-1], strict=False) if np.isnan(x)]
    if not lost:
        return []
    has, it = ("has", "it") if len(lost) == 1 else ("have", "them")
    return [
        f"{first_few(lost, 6)} {has} no estimate: the start is diffuse, and no observation pins {it} down. "
        f"Give {it} a `start` line, or take out what cannot be told from the rest."
    ]
