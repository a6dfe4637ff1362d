"""One run of a model. Page, API and shell all get theirs here; each part is computed when it is first read."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from services.arrays import Flags, Floats, Ints, Times
from services.clocks.coming import Coming
from services.engine.filter import Filtered
from services.engine.system import Arrays, Measurements
from services.engine.volatility import inflation
from services.errors import UserError
from services.inference.bands import Bands, adapt, learn, reach
from services.inference.fit import Fit, at_hand, fit, resolve, with_defaults
from services.inference.intervals import Interval, intervals
from services.inference.next_value import Next, in_own_units, rescaled, widened
from services.inference.problem import Problem, pose
from services.inference.sampling import sample_for
from services.models.common import check_bands
from services.models.declaration import Model, Setup
from services.models.forecast import Forecast
from services.models.span import Smoothing
from services.parameters import Values, Variance
from services.runtime.cache import remember, remembered
from services.runtime.lazy import cached_property
from services.series.library import Library
from services.series.sample import Sample
from services.timeseries import times
from services.view import Query, View, parse
from services.words import listed

Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class Run:
    problem: Problem
    view: View
    params: Values  # The view's values, with the numbers in force.
    fit: Fit | None  # Of the parameters that the view gave as `fit`.
    setup: Setup  # With the H in force.
    system: Arrays
    plain: Filtered
    filtered: Filtered  # The robust filter where that is on, and else the plain one.
    hurried: bool = False  # Leave out the best fit, unless it is at hand.
    _parts: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def sample(self) -> Sample:
        return self.problem.sample

    @cached_property
    def observed(self) -> Floats:
        return self.setup.data.y[:, 0] if self.setup.sensors else self.sample.y

    @cached_property
    def predicted(self) -> Floats:
        return self.filtered.predicted[:, 0] + self.setup.offset

    @cached_property
    def predicted_var(self) -> Floats:
        S = self.filtered.predicted_var[:, 0]
        with np.errstate(all="ignore"):
            return S * self.bands.v[:-1] if self.bands else self.inflated(S)

    @property
    def sees_changes(self) -> bool:
        """Whether what is observed is the series' change from row to row."""
        return self.setup.sensors[:1] == ("velocity",)

    @property
    def unchanged(self) -> Flags:
        return np.abs(self.observed) <= self.sample.resolution if self.sees_changes else self.sample.unchanged

    @cached_property
    def bands(self) -> Bands | None:
        """None where they are plain, or the training rows have no error to learn from."""
        if self.params.bands != "adaptive":
            return None
        with np.errstate(all="ignore"):
            z = self.plain.innovations[:, 0] / np.sqrt(self.plain.predicted_var[:, 0])
        z[self.unchanged | ~np.isfinite(z)] = np.nan  # A stale stretch would drive v to 0.
        training, family = z[: self.sample.n_train], self.problem.key
        key = ("bands", family, *(self.params[each.name] for each in self.model.parameters))
        # A warm start depends on earlier requests, so only a drag's frames take it, and none is kept.
        law = (
            learn(training, family) if self.hurried and not remembered(key) else remember(key, lambda: learn(training))
        )
        return law and adapt(z, law)

    @property
    def df(self) -> float | None:
        """Of the errors' Student t. None is a Normal."""
        return self.bands.law.df if self.bands else None

    def reach(self, share: float = 0.95) -> float:
        """The half-width of the band that should hold this share, in multiples of √`predicted_var`."""
        return reach(share, self.df)

    @property
    def innovations(self) -> Floats:
        return self.filtered.innovations[:, 0]

    @cached_property
    def z(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.innovations / np.sqrt(self.predicted_var)

    @cached_property
    def var(self) -> Floats:
        """Of the filtered states."""
        return self.inflated(self.filtered.var)

    @cached_property
    def _seen(self) -> int | None:
        """The state that the first sensor measures as it is, if there is one."""
        H = self.setup.data.H[:, 0]
        return int(H.argmax()) if len(H) == 1 and np.count_nonzero(H) == 1 == H.sum() else None

    @cached_property
    def estimate(self) -> tuple[Floats, Floats]:
        """The noise-free observation H x + d after each update, and its variance."""
        if self._seen is not None:
            return self.filtered.mean[:, self._seen] + self.setup.offset, self.var[:, self._seen]
        # The update takes the share k = H K of the surprise, and leaves H P Hᵀ with the share 1 − k.
        before = np.maximum(self.filtered.predicted_var[:, 0] - self.system.R[0, 0, 0], 0)
        return self.signal(self.filtered.mean), self.inflated(before * np.clip(1 - np.nan_to_num(self.uptake), 0, 1))

    def signal(self, states: Floats) -> Floats:
        """H x + d."""
        return np.einsum("...i,...i", states, self.setup.data.H[:, 0]) + self.setup.offset

    @cached_property
    def uptake(self) -> Floats:
        """H K: the share of each surprise that the estimate follows."""
        gain, H = self.filtered.gain[:, 0], self.setup.data.H[:, 0]
        return np.asarray(np.einsum("...i,...i", gain, H)) if self._seen is None else gain[:, self._seen]

    @cached_property
    def smoothing(self) -> Smoothing | None:
        return self.model.smoothing(self)

    @cached_property
    def volatility(self) -> Floats | None:
        """The factor on each row's variances, and last that of the forecast. None where it is off."""
        if not self.params.volatility:
            return None
        decay = float(np.exp2(-1 / max(self.params.volatility, 1e-3)))
        return inflation(self.plain.innovations[:, 0], self.plain.predicted_var[:, 0], decay)

    def inflated(self, variances: Floats) -> Floats:
        return variances if self.volatility is None else (variances.T * self.volatility[:-1]).T

    @cached_property
    def down_weighted(self) -> Ints:
        """The rows whose gain the robust update at least halved."""
        if not self.params.robust:
            return np.empty(0, dtype=np.int64)
        return np.flatnonzero(np.abs(self.innovations) > self.params.robust * self.filtered.predicted_var[:, 0] ** 0.5)

    @cached_property
    def loglik_train(self) -> float:
        return self.plain.loglik(stop=self.sample.n_train)

    @cached_property
    def loglik_all(self) -> float:
        return self.loglik_train + self.plain.loglik(start=self.sample.n_train)

    @property
    def fitted(self) -> frozenset[str]:
        return frozenset(self.fit.values if self.fit else ())

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        return intervals(self.problem.tied(self.params), self.params, self.fit) if self.fit else {}

    @cached_property
    def best(self) -> Fit | None:
        """What the Fit button gives. None where the likelihood has no maximum."""
        tuned = [each for each in self.problem.active(self.params) if each.tuned]
        if self.hurried and not at_hand(self.problem, self.params, tuned):
            return None
        try:
            return fit(self.problem, self.params, tuned)
        except UserError:
            return None

    @cached_property
    def forecast(self) -> Forecast | None:
        return self._ahead(self.params.horizon)

    @cached_property
    def next(self) -> Next | None:
        """Whatever the horizon. None where the model has no forecast, or nothing could be fitted."""
        ahead = self.forecast if self.params.horizon else self._ahead(1)
        with np.errstate(all="ignore"):
            return in_own_units(ahead, self.sample, self.sees_changes) if ahead and not self.problem.flat else None

    def _ahead(self, steps: int) -> Forecast | None:
        if self.model.forecast is None:
            return None
        with np.errstate(all="ignore"):
            ahead = self.model.forecast(self, steps)
            if self.volatility is not None:
                return rescaled(ahead, ahead.var * self.volatility[-1])
            return widened(ahead, self.bands) if self.bands else ahead

    @cached_property
    def _coming(self) -> Coming:
        sample = self.sample
        valued = ~np.isnan(sample.levels[0])
        return remember(("coming", sample.key), lambda: Coming.of(sample.time, sample.time[valued], sample.clock))

    @cached_property
    def forecast_time(self) -> Times:
        return self._coming.ahead(self.params.horizon if self.model.forecast else 0)

    @property
    def next_time(self) -> Times:
        return self.forecast_time[:1] if len(self.forecast_time) else self._coming.ahead(1)

    @property
    def next_label(self) -> str:
        """For people: with a date only where it is known that the market is open on it."""
        if self._coming.sure:
            return f"Next, {times.label(self.next_time, 0)}"
        return f"Next row after {times.label(self.sample.time, self.sample.n - 1)}"

    @property
    def in_force(self) -> dict[str, Any]:
        """The values that decide the result, by name."""
        names = [each.name for each in self.model.parameters if self.params[each.name] is not None]
        names += [each.name for each in self.model.options]
        names += [name for name in ("robust", "volatility") if self.params[name]]
        names += ["bands"] * (self.params.bands == "adaptive")
        return {name: self.params[name] for name in names}

    def refiltered(self, **changes: Any) -> "Run":
        """The same system through the filter again, with other options for the engine."""
        p = self.params | changes
        plain, filtered = _filter(self.model, self.system, self.setup.data, p, smooth=False)
        return replace(self, params=p, plain=plain, filtered=filtered)


def once_a_run(compute: Callable[[Run], Part]) -> Callable[[Run], Part]:
    """As `cached_property`, for the parts of a run that the layers above this one add."""

    @wraps(compute)
    def kept(run: Run) -> Part:
        if compute not in run._parts:
            run._parts[compute] = compute(run)
        return cast(Part, run._parts[compute])

    return kept


def run(model: Model, query: Query | View, library: Library, *, smooth: bool = False, flat: bool = False) -> Run:
    view = query if isinstance(query, View) else parse(model.view_parameters, query)
    return run_on(model, sample_for(model, view, library), view, smooth=smooth, flat=flat)


def run_on(model: Model, sample: Sample, view: View, *, smooth: bool = False, flat: bool = False) -> Run:
    """`flat` lets a series that is constant over the training rows through, with nothing fitted."""
    check_bands(view.values)
    problem = pose(model, sample, view.values, flat)
    _check_noise(problem, with_defaults(problem, view.values))
    params, fitted = resolve(problem, view.values)
    system, loadings = problem.loaded(params)
    setup = problem.setup if loadings is None else replace(problem.setup, data=problem.setup.data.times(loadings[0]))
    plain, filtered = _filter(model, system, setup.data, params, smooth)
    if plain.scored_from < 0:
        raise UserError("Too few rows have a value to pin the state down. Lower the order, or use more rows.", "order")
    if not (np.isfinite(filtered.mean[-1]).all() and np.abs(filtered.last_cov).max() < 1e300):
        largest = max(problem.active(params), key=lambda each: abs(params[each.name])).name
        raise UserError(f"{largest} is so extreme that the filter's numbers overflow. Move it nearer the fit.", largest)
    return Run(problem, view, params, fitted, setup, system, plain, filtered)


def _filter(model: Model, system: Arrays, data: Measurements, p: Values, smooth: bool) -> tuple[Filtered, Filtered]:
    """The plain filter, and the one that is shown."""
    plain = model.engine.filter(system, data, p, smooth and not p.robust, 0.0)
    return plain, model.engine.filter(system, data, p, smooth, p.robust) if p.robust else plain


def _check_noise(problem: Problem, p: Values) -> None:
    """Before any fit, which could only report that it found no maximum."""
    variances = [each.name for each in problem.active(p) if isinstance(each.scale, Variance) and each.tuned]
    if variances and all(p[name] == 0 for name in variances):
        verb = {1: "is", 2: "are both"}.get(len(variances), "are all")
        raise UserError(
            f"{listed(variances)} {verb} 0, so the model allows no error at all and the data contradicts it. "
            "Raise one of them.",
            variances[0],
        )
