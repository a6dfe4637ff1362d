"""95% profile-likelihood intervals: how far a parameter can move, the others refitted, for a drop of 1.92."""

from dataclasses import dataclass

import numpy as np

from services.arrays import Floats, Ints
from services.cache import remember
from services.inference.climb import climb
from services.inference.fit import Fit, grid
from services.inference.problem import Problem
from services.inference.search import Search
from services.parameters import Values

DROP = 1.92
CLOSE_ENOUGH = 2e-3
MOST_WITNESSES = 48


@dataclass(frozen=True)
class Interval:
    """An end is None where the data does not bound the parameter."""

    low: float | None
    high: float | None
    at_bound: bool


def intervals(problem: Problem, p: Values, fit: Fit) -> dict[str, Interval]:
    search = Search(problem, p, [each for each in problem.model.continuous if each.name in fit.values])
    with np.errstate(all="ignore"):
        return remember(("intervals", fit.key), lambda: _intervals(search, fit))


def _intervals(search: Search, fit: Fit) -> dict[str, Interval]:
    ends = _Ends(search, fit)
    # With three parameters or more a profile may have several branches, and a climb follows only one of them.
    witnesses = _witnesses(search, fit) if len(search.parameters) > 2 else np.empty((0, len(fit.point)))
    ends.start_beyond(witnesses)
    ends.close_in(np.flatnonzero(np.isfinite(ends.reach)))
    for _ in range(3 if len(witnesses) else 0):
        ends.close_in(ends.reopened(witnesses))

    result = {}
    for i, parameter in enumerate(search.parameters):
        values = search.value(i, fit.point[i] + ends.found[2 * i : 2 * i + 2] * [-1, 1])
        low, high = (None if np.isnan(value) else float(value) for value in values)
        result[parameter.name] = Interval(low, high, parameter.name in fit.at_bound)
    return result


def _witnesses(search: Search, fit: Fit) -> Floats:
    """The points of the fit's coarse grid that lie inside the region."""
    points = grid(search, ratios=len(search.variances) > 1)[0]
    points = search.rescaled(points) if len(search.variances) > 1 else points
    return points[search.loglik(points) > fit.loglik - DROP]


class _Ends:
    """All ends are sought together. End 2i is parameter i's low one, and end 2i + 1 its high one.

    Each is a distance from the fit, known to lie between `inside` and `outside`, and next tried at `reach`.
    """

    def __init__(self, search: Search, fit: Fit) -> None:
        size = len(search.parameters)
        self.search, self.fit, self.own = search, fit, np.repeat(np.arange(size), 2)
        self.directions = np.eye(size)[self.own] * np.tile([-1, 1], size)[:, None]
        self.room = np.abs(np.concatenate([ladder[[0, -1]] for ladder in search.ladders]) - fit.point[self.own])
        self.others = np.array([[j for j in range(size) if j != i] for i in self.own], dtype=np.int64)
        self.reach, self.power = _held_crossings(search, fit, self.directions, self.room)
        self.inside, self.outside = np.zeros(2 * size), np.full(2 * size, np.inf)
        self.points, self.found = np.tile(fit.point, (2 * size, 1)), np.full(2 * size, np.nan)
        # Ladders leave plateaus and cross to other ridges. Two parameters that the data holds tightly have neither.
        self.swept = (self.directions == 0) & (size > 2 or ~(self.reach < 0.5).reshape(size, 2).all(axis=1))

    def start_beyond(self, witnesses: Floats) -> None:
        if len(witnesses):
            distances = (witnesses - self.fit.point) @ self.directions.T
            ends = np.flatnonzero(distances.max(axis=0) > self.reach)
            self._restart(ends, witnesses[distances.argmax(axis=0)[ends]])

    def reopened(self, witnesses: Floats) -> Ints:
        """The ends at which a climb from some witness comes to rest well inside the region.

        Not those of variances: the grid spans these, so `start_beyond` has seen their branches.
        """
        ends = np.flatnonzero(np.isfinite(self.found) & ~np.isin(self.own, self.search.variances))
        if not len(ends):
            return ends
        starts = witnesses[:: 1 + len(witnesses) // MOST_WITNESSES]
        tried = np.where(self.directions[ends, None] == 0, starts, self._at(ends, self.found[ends])[:, None])
        heights = self.search.loglik(tried.reshape(-1, tried.shape[2])).reshape(len(ends), -1)
        # A witness that the move has cost little is on a branch where this parameter matters less.
        rows, cost = np.arange(len(ends))[:, None], self.search.loglik(starts) - heights
        chosen = np.column_stack([heights.argmax(axis=1), cost.argmin(axis=1)])
        each = np.repeat(ends, 2)
        points, heights = climb(
            self.search.loglik, tried[rows, chosen].reshape(len(each), -1), self.search.ladders, self.others[each],
            self.swept[each], 1e-3,
        )  # fmt: skip
        best = 2 * rows[:, 0] + heights.reshape(-1, 2).argmax(axis=1)
        better = heights[best] > self.fit.loglik - DROP + 0.02
        self._restart(ends[better], points[best[better]])
        return ends[better]

    def close_in(self, ends: Ints) -> None:
        """The drop grows about as a power of the distance, so a secant on their logs needs few steps."""
        last, anchors = np.full((2, len(self.own)), np.nan), self.points.copy()
        for _ in range(40):
            if not len(ends):
                break
            far, room = self.reach[ends], self.room[ends]
            starts = np.where(self.directions[ends] == 0, self.points[ends], self._at(ends, far))
            reached, heights = climb(
                self.search.loglik, starts, self.search.ladders, self.others[ends], self.swept[ends], 1e-4
            )
            miss = np.log(np.clip(self.fit.loglik - heights, 1e-9, 1e300) / DROP)
            # Far outside the region a climb may have changed branch, so go on from the last point that was near.
            anchors[ends[miss < 0.5]] = reached[miss < 0.5]
            self.points[ends] = anchors[ends]
            inside = self.inside[ends] = np.where(miss < 0, far, self.inside[ends])
            outside = self.outside[ends] = np.where(miss < 0, self.outside[ends], far)
            secant = (miss - last[1, ends]) / (np.log(far) - last[0, ends])
            power = self.power[ends] = np.where(np.isnan(secant), self.power[ends], np.maximum(secant, 1e-3))
            last[:, ends] = np.log(far), miss
            guess = np.minimum(far * np.exp(np.clip(-miss / power, -1.5, 1.5)), room)
            astray = (guess <= inside) | (guess >= outside)
            self.reach[ends] = np.where(astray & np.isfinite(outside), (inside + outside) / 2, guess)
            unbounded, settled = (miss < 0) & (far >= room), np.abs(miss) < CLOSE_ENOUGH
            self.found[ends] = np.where(unbounded, np.nan, np.where(settled & astray, far, self.reach[ends]))
            ends = ends[~(unbounded | settled | (outside - inside < 1e-7))]

    def _at(self, ends: Ints, far: Floats) -> Floats:
        return self.fit.point + far[:, None] * self.directions[ends]

    def _restart(self, ends: Ints, points: Floats) -> None:
        """From points that are inside the region."""
        far = ((points - self.fit.point) * self.directions[ends]).sum(axis=1)
        self.points[ends], self.inside[ends], self.outside[ends] = points, far, np.inf
        self.reach[ends], self.power[ends] = np.minimum(far + 0.05, self.room[ends]), 2 + 10 * far


def _held_crossings(search: Search, fit: Fit, directions: Floats, room: Floats) -> tuple[Floats, Floats]:
    """Where the drop is reached with the others held, and the power with which it grows there.

    Refitting the others only lessens the drop, so an end lies at least this far out. NaN: it is never reached.
    """
    rows = np.arange(len(room))
    far = np.maximum(room, 1e-3)[:, None] * np.geomspace(1e-5, 1, 8)
    for _ in range(2):
        tried = fit.point + far[:, :, None] * directions[:, None]
        drops = fit.loglik - search.loglik(tried.reshape(-1, len(fit.point))).reshape(far.shape)
        beyond = np.maximum((drops > DROP).argmax(axis=1), 1)
        span = np.log([far[rows, beyond - 1], far[rows, beyond]])
        far = np.exp(span[0, :, None] + (span[1] - span[0])[:, None] * np.linspace(0, 1, 12))
    misses = np.log(np.clip([drops[rows, beyond - 1], drops[rows, beyond]], 1e-9, 1e300) / DROP)
    power = np.maximum((misses[1] - misses[0]) / (span[1] - span[0]), 0.5)
    reach = np.minimum(np.exp(span[0] - misses[0] / power), room)
    return np.where((drops > DROP).any(axis=1) & (room > 0), reach, np.nan), power
