"""The log-likelihood of many parameter sets at once."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from services.arrays import Floats, Ints
from services.engine import lanes, openings, root_lanes
from services.engine.filter import LOG_2PI
from services.engine.system import Arrays, Measurements, size_token
from services.engine.vectors import MOST_STATES

OPENING = 32  # Rows.


class Sums(NamedTuple):
    """Σ log S and Σ z² for each parameter set, over `terms` observations."""

    log_S: Floats
    squares: Floats
    terms: int

    def loglik(self, scale: Floats | float = 1.0) -> Floats:
        """The log-likelihood with Q, R and P₀ all multiplied by `scale`, which changes no gain and no innovation."""
        return -0.5 * (self.terms * (LOG_2PI + np.log(scale)) + self.log_S + self.squares / scale)


class Errors(NamedTuple):
    """The first sensor's errors for each parameter set."""

    absolute: Floats  # Σ |e|
    squared: Floats  # Σ e²
    squared_after: Floats  # The same, of what is left after the update.


Totals = TypeVar("Totals", Sums, Errors)


def for_each_H(
    sweep: Callable[[Arrays, Measurements], Totals], system: Arrays, loadings: Floats | None, data: Measurements
) -> Totals:
    """The lanes of a vector share their H. So where that varies, a batch takes one sweep for each of its values."""
    if loadings is None or len(loadings) == 1:
        return sweep(system, data if loadings is None else data.times(loadings[0]))
    distinct, which = np.unique(loadings, axis=0, return_inverse=True)
    totals = np.empty((3, len(loadings)))
    for index, loading in enumerate(distinct):
        members = np.flatnonzero(which == index)
        part = sweep(system.members(members), data.times(loading))
        for total, values in zip(totals, part, strict=True):
            total[members] = np.asarray(values)
    return Sums(totals[0], totals[1], part.terms) if isinstance(part, Sums) else Errors(*totals)


def likelihood_sums(system: Arrays, data: Measurements) -> Sums:
    sums, terms = _sweep(system, data, len(data.y))
    return Sums(sums[0], sums[1], terms)


def error_sums(system: Arrays, data: Measurements, start: int = 0) -> Errors:
    """Errors summed over the scored rows from `start` on."""
    return Errors(*_sweep(system, data, start)[0][2:])


def _sweep(system: Arrays, data: Measurements, errors_from: int) -> tuple[Floats, int]:
    """Each way takes the sets that the faster one before it could not do accurately."""
    sums, terms, diffuse = np.full((5, system.batch), np.nan), 0, system.diffuse.any()
    if data.states <= MOST_STATES and diffuse and len(system.F) > 1 and (system.F[0] != system.F).any():
        sums, terms = _opened_apart(system, data, errors_from)
    elif data.states <= MOST_STATES:
        first, limits = lanes.diffuse_gains(system.F[0], system.diffuse, data.y, data.H, data.first)
        size = size_token(data.states)
        terms = lanes.sweep(size, tuple(system), data.y, data.H, first, limits, errors_from, False, sums)
        stop = first + len(limits) + OPENING
        if data.states > 1 and len(data.y) > stop + OPENING and len(left := _left(sums)):
            sums[:, left] = _handed_over(system.members(left), data, errors_from, stop)
    if len(left := _left(sums)):
        sums[:, left], terms, *_ = _square_root(system.members(left), data, errors_from)
    return sums, terms


def _left(sums: Floats) -> Ints:
    return np.isnan(sums[1]).nonzero()[0]


def _opened_apart(system: Arrays, data: Measurements, errors_from: int) -> tuple[Floats, int]:
    """Diffuse gains depend on F. So where that varies, each set takes its diffuse rows alone, and the rest in lanes."""
    m, batch = data.states, system.batch
    first, limits = lanes.diffuse_gains(system.F[batch // 2], system.diffuse, data.y, data.H, data.first)
    stop, rest = first + len(limits), np.full((5, batch), np.nan)
    if stop >= min(errors_from, len(data.y)):
        return rest, 0
    *_, mean, cov, scored_from = one_by_one(system, data.head(stop), errors_from)
    parts, no_limits = tuple(system._replace(x0=mean, P0=cov, diffuse=np.zeros(m))), np.empty((0, 0, 0))
    terms = lanes.sweep(size_token(m), parts, data.y, data.H, stop, no_limits, errors_from, True, rest)
    rest[1, scored_from != stop] = np.nan
    return rest, terms


def _handed_over(system: Arrays, data: Measurements, errors_from: int, stop: int) -> Floats:
    """The first rows in square-root form, and the rest in covariance form.

    Digits are mostly lost while a vague start shrinks to the size of the noise.
    """
    rest = np.empty((5, system.batch))
    opening, _, mean, cov = _square_root(system, data.head(stop), errors_from)
    parts, limits = tuple(system._replace(x0=mean, P0=cov, diffuse=np.zeros(data.states))), np.empty((0, 0, 0))
    lanes.sweep(size_token(data.states), parts, data.y, data.H, stop, limits, errors_from, True, rest)
    if errors_from >= len(data.y):
        rest[:, np.isinf(opening[1])] = 0.0  # No later row undoes an impossible one.
    with np.errstate(all="ignore"):
        return opening + rest


def _square_root(system: Arrays, data: Measurements, errors_from: int) -> tuple[Floats, int, Floats, Floats]:
    """The sums, the count of terms, and the last state's mean and covariance."""
    m, batch, terms = data.states, system.batch, 0
    sums, mean, cov = np.full((5, batch), np.nan), np.empty((batch, m, 1)), np.empty((batch, m, m))
    if batch > 1 and not system.diffuse.any():
        terms = root_lanes.sweep(tuple(system[:6]), data.y, data.H, data.first, errors_from, (mean, cov), sums)
    if len(left := _left(sums)):
        sums[:, left], terms, mean[left], cov[left], _ = one_by_one(system.members(left), data, errors_from)
    return sums, terms, mean, cov


def one_by_one(system: Arrays, data: Measurements, errors_from: int) -> tuple[Floats, int, Floats, Floats, Ints]:
    """The same, and each member's first row after the diffuse ones."""
    m, batch, first = data.states, system.batch, min(data.first, len(data.y))
    results = np.zeros((batch, 5)), np.empty((batch, m, 1)), np.empty((batch, m, m)), np.empty(batch, dtype=np.int64)
    terms = openings.one_by_one(size_token(m), tuple(system), data.y, data.H, first, errors_from, results)
    return results[0].T, terms, *results[1:]
