"""Maximum likelihood on the training rows.

These surfaces are flat, and their maxima often lie on an edge. So: a coarse grid, a climb from each of its peaks,
and then the edges. A grid cannot cover many parameters, nor ones of any kind: those take a wide search.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from services.arrays import Floats, Ints
from services.errors import TooLarge, UserError
from services.inference.climb import STEP, Objective, climb
from services.inference.problem import A_SECOND, Problem
from services.inference.quasi_newton import Peak, ascend
from services.inference.search import ZERO, Search
from services.inference.starts import mirrored, starts
from services.parameters import FIT, Deviation, Parameter, Real, Values
from services.runtime.cache import remember, remembered
from services.runtime.effort import expect
from services.runtime.limits import exceeds
from services.words import count, first_few

TOLERANCE = 1e-8
EDGE = 1e-6  # An edge that is this close to the maximum is taken as the maximum.
MOST_GRID_POINTS = 700
MOST_STARTS = 5
MORE_STARTS = 5  # For a nonlinear filter, whose likelihood has more peaks.
QUICK = 100_000  # A problem's cost below which a fit fits into a frame of a drag.
MOST_WORK = 6e7  # The cost times the square of the parameters' number: with the intervals, up to a minute of a core.
SECONDS = 3e-7  # For a unit of that work, without the intervals.
MOST_SECONDS = 90  # Of one core, for a wide search.
SAME_HEIGHT = 0.01
ASTRAY, ROUNDING = 3.0, 1e-3  # Ten typical sizes from the first guess, and what a log-likelihood may be off by there.
FAINTEST = 1e-315  # A variance below it has under eight digits in floating point.
COARSE = (ZERO, -17, -13, -10, -7.5, -5, -3, -1.5, 0, 2)


@dataclass(frozen=True, eq=False)
class Fit:
    key: Hashable
    values: Mapping[str, float]
    loglik: float
    at_bound: frozenset[str]
    point: Floats  # In the search's coordinates.
    steps: Floats  # The lengths of differences that suit it there.
    others: Sequence[Peak] = ()  # Where the climbs of a wide search ended, the highest first.


def with_defaults(problem: Problem, p: Values) -> Values:
    """With the defaults that come from the data. Parameters without effect become None."""
    return p | {
        each.name: (problem.setup.defaults.get(each.name) if p[each.name] is None else p[each.name])
        if each.when(p)
        else None
        for each in problem.model.continuous
    }


def resolve(problem: Problem, p: Values) -> tuple[Values, Fit | None]:
    """The numbers in force, with every `fit` fitted."""
    p, problem = with_defaults(problem, p), problem.tied(p)
    if problem.ratio is None:
        _check_digits(problem, p)
        return _fitted(problem, p)
    first, second = problem.model.axes
    _check_tie(problem, p)
    if p[first] != FIT:
        return _fitted(problem, p | {second: p[first] / problem.ratio})
    p, result = _fitted(problem, p | {first: None})
    return p | {first: problem.ratio * p[second]}, result


def _check_tie(problem: Problem, p: Values) -> None:
    assert problem.model.tie
    tie, axes = problem.model.tie.parameter.name, problem.model.axes
    if FIT not in (p[axes[0]], p[axes[1]]):
        raise UserError(f"{tie} sets {'/'.join(axes)}, so both cannot be numbers too. Leave one of the three out.", tie)
    for name in axes:
        if p[name] == 0:
            raise UserError(f"{name} is 0, so no {'/'.join(axes)} gives this {tie}. Raise it, or leave it out.", name)
    given, factor = (axes[1], problem.ratio) if p[axes[0]] == FIT else (axes[0], 1 / (problem.ratio or 1))
    if p[given] != FIT and p[given] * min(factor or 1, 1) < FAINTEST:
        raise _too_faint(given)


def _check_digits(problem: Problem, p: Values) -> None:
    """One faint noise beside a plain one is as good as 0. With no plain one, their ratios are lost."""
    noises = [each for each in problem.active(p) if each.role in ("process", "measurement") and p[each.name] != 0]
    faintest = [FAINTEST**0.5 if isinstance(each.scale, Deviation) else FAINTEST for each in noises]
    if noises and all(p[each.name] != FIT and p[each.name] < low for each, low in zip(noises, faintest, strict=True)):
        raise _too_faint(noises[0].name)


def _too_faint(name: str) -> UserError:
    return UserError(f"{name} is so close to 0 that the filter would lose its digits. Raise it, or leave it out.", name)


def _fitted(problem: Problem, p: Values) -> tuple[Values, Fit | None]:
    wanted = [each for each in problem.active(p) if p[each.name] == FIT]
    if not wanted:
        return p, None
    if problem.flat:
        return p | Search(problem, p, wanted).typical, None
    result = fit(problem, p, wanted)
    return p | result.values, result


def fit(problem: Problem, p: Values, parameters: Sequence[Parameter]) -> Fit:
    """Fit `parameters`, holding the others at their numbers in `p`."""
    parameters = [each for each in problem.model.continuous if each in parameters]
    if problem.flat:
        raise problem.flat
    if reason := too_long(problem, parameters):
        raise TooLarge(reason, "train")
    key = problem.key_with(p, parameters)
    with np.errstate(all="ignore"):
        return remember(("fit", key), lambda: _fit(Search(problem, p, parameters), key))


def search_of(problem: Problem, p: Values, fit: Fit) -> Search:
    return Search(problem, p, [each for each in problem.model.continuous if each.name in fit.values])


def too_long(problem: Problem, parameters: Sequence[Parameter]) -> str | None:
    """Why this fit is more than one request may ask for, if it is."""
    search, rows = Search(problem, Values({}), parameters), problem.sample.n_train
    work, most = (
        (seconds_of(search), MOST_SECONDS) if search.is_wide else (problem.cost * len(parameters) ** 2, MOST_WORK)
    )
    if not exceeds(work, most):
        return None
    names = first_few([each.short for each in parameters], 8)
    return (
        f"To fit {names} with this model, the limit is "
        f"{int(rows * most / work):,} in-sample observations, and there are {rows:,}. "
        f"Lower train, {'hold some parameters, ' * search.is_wide}or keep fewer observations with last or every."
    )


def at_hand(problem: Problem, p: Values, parameters: Sequence[Parameter]) -> bool:
    """Whether this fit takes no time to speak of."""
    quick = problem.cost < QUICK and not Search(problem, p, parameters).is_wide
    return quick or remembered(("fit", problem.key_with(p, parameters)))


def seconds_of(search: Search) -> float:
    """What a fit will take of one core."""
    size = len(search.parameters)
    if not search.is_wide:
        return search.problem.cost * size**2 * SECONDS
    return sum(_climbs(size)) / 2 * (25 + size) * (16 + 4 * size) * search.problem.cost / A_SECOND


def _fit(search: Search, key: Hashable) -> Fit:
    expect(seconds_of(search))
    best, *others = _wide(search) if search.is_wide else [_from_the_grid(search)]
    sums = search.sums(best.point[None])
    _check(search, float(sums.log_S[0]), float(sums.loglik()[0]), int(np.max(sums.terms)))
    places = zip(search.parameters, best.point, search.ladders, strict=True)
    at_bound = frozenset(each.name for each, u, ladder in places if not ladder[0] + 1 < u < ladder[-1])
    values = {name: float(value) for name, value in search.values(best.point).items()}
    return Fit(key, values, float(sums.loglik()[0]), at_bound, best.point, best.steps, others)


def _climbs(size: int) -> tuple[int, int]:
    """How many there are at first, and how many more where those show that there are several peaks."""
    return (6, 14) if size <= 20 else (4, 6) if size <= 50 else (3, 3)


def _wide(search: Search) -> list[Peak]:
    first, more = _climbs(len(search.parameters))
    points = starts(search, first + more)
    found = ascend(search.loglik, points[:first], search.ladders, 1e-5)
    if len(points) > first and not np.ptp([peak.height for peak in found]) < SAME_HEIGHT:
        found += ascend(search.loglik, points[first:], search.ladders, 1e-5)
    found.sort(key=lambda peak: -peak.height)
    if len(points := mirrored(search, np.array([peak.point for peak in found]))[:first]):
        found = sorted(found + ascend(search.loglik, points, search.ladders, 1e-5), key=lambda peak: -peak.height)
    # Of mirror images, such as θ and 1/θ, the one nearest the first guesses is the one that people print.
    highest = [peak.point for peak in found if not peak.height < found[0].height - 1e-4]
    nearest = min(highest, key=lambda point: np.abs(np.delete(point - search.centre, search.variances)).sum())
    best = _called_back(search, ascend(search.loglik, nearest[None], search.ladders, TOLERANCE)[0])
    bounded = [i for i, each in enumerate(search.parameters) if not isinstance(each.scale, Real)]
    point = _to_edges(search.loglik, best.point, best.height, {i: _nearer_end(search, best, i) for i in bounded})
    return [best._replace(point=point), *found]


def _called_back(search: Search, peak: Peak) -> Peak:
    """An idle coefficient drifts off on rounding errors, and the states with it. It goes back to its first guess."""
    ladders = [*search.ladders]
    for i, each in enumerate(search.parameters):
        if isinstance(each.scale, Real) and abs(peak.point[i] - search.centre[i]) > ASTRAY:
            back = np.where(np.arange(len(ladders)) == i, search.centre, peak.point)
            if abs(search.loglik(back[None])[0] - peak.height) < ROUNDING:
                ladders[i] = search.centre[[i, i]]
                (peak,) = ascend(search.loglik, back[None], ladders, TOLERANCE)
    return peak


def _nearer_end(search: Search, peak: Peak, index: int) -> float:
    """A parameter that does nothing is as good on an edge, but is put there only if a variance, or on its way."""
    u, ladder = peak.point[index], search.ladders[index]
    return float(ladder[0] if index in search.variances or u < -5 else ladder[-1] if u > 5 else u)


def _from_the_grid(search: Search) -> Peak:
    size, variances = len(search.parameters), search.variances
    names = [parameter.name for parameter in search.parameters]
    # When the fitted variances are the only ones, their common scale has a closed form: one dimension fewer.
    scalable = search.problem.scales_with(search.p | search.typical, [names[i] for i in variances])
    objective = search.loglik_at_best_scale if scalable else search.loglik

    def free(points: Floats) -> Ints:
        every = np.tile(np.arange(size), (len(points), 1))
        if not scalable:
            return every
        largest = np.array(variances)[points[:, variances].argmax(axis=1)]
        return every[every != largest[:, None]].reshape(len(points), size - 1)

    def places(points: Floats) -> Floats:
        ratios = points.copy()
        ratios[:, variances] -= points[:, variances].max(axis=1, keepdims=True) if scalable else 0
        return ratios

    found, more = [], 0 if search.problem.model.engine.linear else MORE_STARTS
    if scalable or len(variances) > 1:
        points, rungs = grid(search, ratios=True)
        points = points if scalable else search.rescaled(points)
        found.append(peaks(points, rungs, objective(points), more))
    if not scalable:
        points, rungs = grid(search, ratios=False)
        found.append(peaks(points, rungs, objective(points), more))
    points = np.vstack(found)
    swept = np.full(points.shape, size > 2 or not scalable)  # For a single ratio, the grid has tried every rung.
    points, heights = climb(objective, points, search.ladders, free, swept, TOLERANCE, places)
    point = _to_edges(objective, points[heights.argmax()], heights.max(), dict.fromkeys(variances, ZERO))
    if scalable:
        # The variance that set the scale may have gone to 0, and left the others out of the rescaling's reach.
        u = point[variances]
        point[variances] = np.where(u > ZERO + 1, u - u.max(), ZERO)
        point = search.rescaled(point[None])[0]
    return Peak(point, float(heights.max()), np.full(size, STEP))


def grid(search: Search, ratios: bool) -> tuple[Floats, Ints]:
    """Coarse points and their rung numbers. With `ratios`, the largest variance is at its typical size."""
    levels = []
    for i, (parameter, ladder) in enumerate(zip(search.parameters, search.ladders, strict=True)):
        if i in search.variances:
            levels.append(tuple(ladder[ladder <= 0]) if ratios else COARSE)
        else:
            levels.append((0.0,) if isinstance(parameter.scale, Real) else tuple(ladder[1:-1]))
    return _lattice(tuple(levels), tuple(search.variances) if ratios else ())


@cache
def _lattice(levels: tuple[tuple[float, ...], ...], anchors: tuple[int, ...]) -> tuple[Floats, Ints]:
    """Points and their rung numbers. With `anchors`, only ratios matter: each in turn stays on its top rung."""
    sizes, faces, most = [len(rungs) for rungs in levels], [], MOST_GRID_POINTS // max(len(anchors), 1)
    for anchor in anchors or (-1,):
        shape = [1 if i == anchor else size for i, size in enumerate(sizes)]
        if math.prod(shape) <= most:
            face = np.indices(shape).reshape(len(shape), -1).T
        else:
            random = np.random.RandomState(anchor + 1)
            face = random.randint(shape, size=(most, len(shape)))
            for i in anchors:  # Edges are where maxima often are, so give them more than their share.
                face[random.random_sample(most) < 0.25, i] = 0
        if anchor >= 0:
            face[:, anchor] = sizes[anchor] - 1
        faces.append(face)
    rungs = np.unique(np.vstack(faces), axis=0)
    return np.column_stack([np.array(level)[rung] for level, rung in zip(levels, rungs.T, strict=True)]), rungs


def peaks(points: Floats, rungs: Ints, heights: Floats, more: int = 0) -> Floats:
    """The highest point, and the best at each local peak of each coordinate's profile; and at `more` other rungs."""
    order = np.argsort(-heights.round(6), kind="stable")  # So that rounding errors do not choose among equals.
    ranks, others = {0}, set()
    for rung in rungs[order].T:
        best = np.unique(rung, return_index=True)[1]
        # A plateau counts as one rung, so the flat foot of a slope is no peak.
        best = best[np.append(True, np.abs(np.diff(heights[order[best]])) > 1e-3)]
        profile = np.concatenate([[-np.inf], heights[order[best]], [-np.inf]])
        ranks.update(best[(profile[1:-1] > profile[:-2]) & (profile[1:-1] > profile[2:])].tolist())
        others.update(best.tolist())
    return points[order[sorted(ranks)[:MOST_STARTS] + sorted(others - ranks)[:more]]]


def _to_edges(objective: Objective, point: Floats, height: float, ends: Mapping[int, float]) -> Floats:
    """Put each coordinate on its edge, a variance on exactly 0, if it does as well there."""
    while inside := [i for i, end in ends.items() if point[i] != end]:
        edges = np.tile(point, (len(inside), 1))
        edges[range(len(inside)), inside] = [ends[i] for i in inside]
        reached = objective(edges)
        if not reached.max() > height - EDGE:
            break
        point = edges[reached.argmax()]
    return point


def _check(search: Search, log_S: float, loglik: float, terms: int) -> None:
    sample, signs = search.problem.sample, first_few([parameter.short for parameter in search.parameters], 8)
    if search.is_wide and not terms and not np.isfinite(loglik):
        raise UserError(
            "None of the values that were tried makes a possible model: each gave a negative variance, an undefined "
            "number or an unstable state. Give first guesses, or hold some parameters.",
            search.parameters[0].name,
        )
    if terms < max(2, len(search.parameters)):
        raise UserError(
            f"Fitting {signs} needs more than the {count(terms, 'in-sample observation')} that the start leaves. "
            "Raise train, use more data, or give numbers.",
            "train",
        )
    sizes = np.abs(search.problem.training.y if search.is_wide else sample.y[: sample.n_train])
    rounding = 1e-14 * np.exp(np.log(sizes[sizes > 0]).mean())  # Errors this small are the data's last digits.
    if not np.isfinite(loglik) or log_S / terms < 2 * np.log(rounding):
        raise UserError(
            f"The likelihood has no maximum over {signs}: either the model reproduces the in-sample observations of "
            f"{sample.names[0]} exactly, or the values held rule them out. Give numbers, or change the model.",
            search.parameters[0].name,
        )
