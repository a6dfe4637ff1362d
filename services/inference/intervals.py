"""95% profile-likelihood intervals: how far a parameter can move, the others refitted, for a given drop.

The drop is 1.92 for the usual interval, and larger for the robust one. After a wide search so many refits would take
too long, so there the log-likelihood is taken for a parabola: Wald's intervals. Only the parameter that the view
names in `profile` is then profiled, and the variances for which a parabola is no guide.
"""

from dataclasses import dataclass, replace

import numpy as np

from services.arrays import Floats, Ints
from services.inference.climb import climb
from services.inference.fit import Fit, grid, peaks, search_of, seconds_of
from services.inference.identification import unidentified
from services.inference.information import information, standard_errors
from services.inference.problem import Problem
from services.inference.profile import profile_end
from services.inference.sandwich import DROP, robust_drops
from services.inference.search import Search
from services.parameters import Real, Values
from services.runtime.cache import remember
from services.runtime.effort import expect
from services.runtime.lazy import cached_property

CLOSE_ENOUGH = 2e-3
MOST_WITNESSES = 48
LOOSE = 1.5  # A standard error of a variance's log, beyond which Wald's interval spans a factor of several hundred.
MOST_UNASKED = 1.0  # Seconds, by their price, for the profiles of such variances.
SHORT = 1000  # A problem's cost up to which branches are common, and a whole grid at each end is cheap.


@dataclass(frozen=True)
class Interval:
    """An end is None where the data does not bound the parameter."""

    low: float | None
    high: float | None
    at_bound: bool
    low_robust: float | None = None
    high_robust: float | None = None
    se: float | None = None  # None on an edge, and where the parameter is not identified.
    wald: bool = False

    @property
    def robust(self) -> "Interval":
        return replace(self, low=self.low_robust, high=self.high_robust)


def intervals(problem: Problem, p: Values, fit: Fit) -> dict[str, Interval]:
    search = search_of(problem, p, fit)
    asked = next((i for i, each in enumerate(search.parameters) if each.short == p.get("profile")), None)
    with np.errstate(all="ignore"):
        return remember(("intervals", fit.key, asked), lambda: _intervals(search, fit, asked))


def _intervals(search: Search, fit: Fit, asked: int | None) -> dict[str, Interval]:
    size = len(search.parameters)
    drops = np.append(np.full(size, DROP), robust_drops(search, fit))
    profiled = [*_loose(search, fit), *([] if asked is None else [asked])] if search.is_wide else [*range(size)]
    reaches = _wald(search, fit, drops, profiled) if search.is_wide else _profile(search, fit, drops)
    usual, robust = reaches.reshape(2, size, 2)
    robust, open_below = np.maximum(usual, robust), search.problem.model.unbounded(search.problem.sample)
    result = {}
    for i, (parameter, se) in enumerate(zip(search.parameters, standard_errors(search, fit), strict=True)):
        values = search.value(i, fit.point[i] + np.append(usual[i], robust[i]) * [-1, 1, -1, 1])
        ends = values.reshape(2, 2)[:, :: -1 if search.slope(i, 0.0) < 0 else 1].ravel()
        low, high, low_robust, high_robust = (None if np.isnan(value) else float(value) for value in ends)
        low_robust = None if parameter.name in open_below else low_robust
        on_edge = parameter.name in fit.at_bound
        result[parameter.name] = Interval(low, high, on_edge, low_robust, high_robust, se, wald=i not in profiled)
    return result


def _loose(search: Search, fit: Fit) -> list[int]:
    """The loosest first, and as many as there is time for."""
    deviations = information(search, fit).deviations
    loose = sorted((i for i in search.variances if deviations[i] > LOOSE), key=lambda i: -deviations[i])
    return loose[: int(MOST_UNASKED / (2 * seconds_of(search)))]


def _profile(search: Search, fit: Fit, drops: Floats) -> Floats:
    """For each drop, how far the interval reaches below and above. NaN: without end."""
    size, ends = len(search.parameters), _Ends(search, fit, drops)
    if size > 2:  # Then a profile may have several branches, and a climb follows only one of them.
        ends.start_beyond()
    ends.close_in(np.flatnonzero(np.isfinite(ends.reach)))
    for _ in range(3 if size > 2 else 0):
        ends.close_in(ends.reopened())
    return ends.found


def _wald(search: Search, fit: Fit, drops: Floats, profiled: list[int]) -> Floats:
    """The same. A value on an edge has no curvature, so its interval is that with the others held.

    With the others held the drop is at its largest. So a side on which even that is never reached has no end.
    """
    ends = _HeldEnds(search, fit, drops)
    on_edge = np.array([each.name in fit.at_bound for each in search.parameters])[ends.own]
    reach = information(search, fit).deviations[ends.own] * np.sqrt(2 * ends.drops)
    for i in (i for i, each in enumerate(search.parameters) if isinstance(each.scale, Real)):
        # With no bound to respect, it is the estimate ± so many standard errors, as in a regression.
        own, u = ends.own == i, fit.point[i]
        values = search.value(i, u) + search.slope(i, u) * reach[own] * ends.directions[own, i]
        reach[own] = np.abs(search.coordinate(i, values) - u)
    reach = np.where(on_edge, ends.reach, np.where(np.isnan(ends.reach) | (reach >= ends.room), np.nan, reach))
    unknown = np.isin(ends.own, [i for group in unidentified(search, fit) for i in group])
    reach[unknown] = np.nan
    if len(wanted := np.flatnonzero(np.isin(ends.own, profiled) & np.isfinite(ends.reach) & ~unknown)):
        expect(2 * len(profiled) * seconds_of(search))
        for end in wanted.tolist():
            reach[end] = profile_end(search, fit, ends.own[end], end % 2 * 2 - 1, ends.drops[end], ends.reach[end])
    return reach


class _HeldEnds:
    """For each of `drops`, which go through the parameters in turn, a low end and a high, with the others held.

    Each is a distance from the fit: `reach`, of the `room` that there is.
    """

    def __init__(self, search: Search, fit: Fit, drops: Floats) -> None:
        size, count = len(search.parameters), 2 * len(drops)
        self.own, self.drops = np.arange(count) // 2 % size, np.repeat(drops, 2)
        side = np.arange(count) % 2
        self.directions = np.eye(size)[self.own] * (2 * side - 1)[:, None]
        bounds = np.array([ladder[[0, -1]] for ladder in search.ladders])
        self.room = np.abs(bounds[self.own, side] - fit.point[self.own])
        self.reach, self.power = _held_crossings(search, fit, self.directions, self.room, self.drops)


class _Ends(_HeldEnds):
    """With the others refitted. Each lies between `inside` and `outside`, and is next tried at `reach`."""

    def __init__(self, search: Search, fit: Fit, drops: Floats) -> None:
        super().__init__(search, fit, drops)
        self.search, self.fit, size, count = search, fit, len(search.parameters), len(self.own)
        self.others = np.array([[j for j in range(size) if j != i] for i in self.own], dtype=np.int64)
        self.inside, self.outside = np.zeros(count), np.full(count, np.inf)
        self.points, self.found = np.tile(fit.point, (count, 1)), np.full(count, np.nan)
        # Ladders leave plateaus and cross to other ridges. Two parameters that the data holds tightly have neither.
        loose = ~(self.reach < 0.5).reshape(-1, size, 2).all(axis=2)
        self.swept = (self.directions == 0) & (size > 2 or np.repeat(loose, 2 * size, axis=0))
        self.checked = np.full(count, np.nan)  # Where each was when the other branches were last tried.

    @cached_property
    def _grid(self) -> tuple[Floats, Ints, Floats]:
        """The fit's coarse points, their rungs and their drops. Those inside a region are its witnesses."""
        search = self.search
        points, rungs = grid(search, ratios=len(search.variances) > 1)
        points = search.rescaled(points) if len(search.variances) > 1 else points
        return points, rungs, self.fit.loglik - search.loglik(points)

    def start_beyond(self) -> None:
        points, _, drops = self._grid
        distances = np.where(drops[:, None] < self.drops, (points - self.fit.point) @ self.directions.T, -np.inf)
        ends = np.flatnonzero(distances.max(axis=0) > self.reach)
        self._restart(ends, points[distances.argmax(axis=0)[ends]])

    def reopened(self) -> Ints:
        """The ends at which a climb from some other start comes to rest well inside the region.

        On a long series, not those of variances: the grid spans these, so `start_beyond` has seen their branches.
        """
        short = self.search.problem.cost <= SHORT
        open_to_doubt = short | ~np.isin(self.own, self.search.variances)
        ends = np.flatnonzero(np.isfinite(self.found) & (self.found != self.checked) & open_to_doubt)
        self.checked = self.found.copy()
        starts = [self._from_the_grid(end) if short else self._from_witnesses(end) for end in ends.tolist()]
        each = np.repeat(ends, [len(points) for points in starts])
        if not len(each):
            return ends[:0]
        points, heights = climb(
            self.search.loglik, np.vstack(starts), self.search.ladders, self.others[each], self.swept[each], 1e-3
        )
        order = np.argsort(-heights, kind="stable")
        best = order[np.unique(each[order], return_index=True)[1]]
        best = best[heights[best] > self.fit.loglik - self.drops[each[best]] + 0.02]
        self._restart(each[best], points[best])
        return each[best]

    def _moved(self, end: int, points: Floats) -> Floats:
        return np.where(self.directions[end] == 0, points, self.fit.point + self.found[end] * self.directions[end])

    def _from_the_grid(self, end: int) -> Floats:
        """As a fit with this parameter held would start."""
        points, rungs, _ = self._grid
        tried = self._moved(end, points)
        heights, shares = self.search.loglik(tried), [i for i in self.others[end] if i in self.search.shares]
        # Near either end of a share's range a state is all but constant, and can stand in for another parameter.
        outer = [np.where(side * tried[:, i] > 2.5, heights, -np.inf).argmax() for i in shares for side in (-1, 1)]
        return np.vstack([peaks(tried, np.delete(rungs, self.own[end], axis=1), heights), tried[outer]])

    def _from_witnesses(self, end: int) -> Floats:
        points, _, drops = self._grid
        inside = np.flatnonzero(drops < self.drops[end])
        inside = inside[:: 1 + len(inside) // MOST_WITNESSES]
        tried = self._moved(end, points[inside])
        if not len(tried):
            return tried
        heights = self.search.loglik(tried)
        # A witness that the move has cost little is on a branch where this parameter matters less.
        return tried[[heights.argmax(), (heights + drops[inside]).argmax()]]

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
            miss = np.log(np.clip(self.fit.loglik - heights, 1e-9, 1e300) / self.drops[ends])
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


def _held_crossings(search: Search, fit: Fit, directions: Floats, room: Floats, goal: Floats) -> tuple[Floats, Floats]:
    """Where the drop is reached with the others held, and the power with which it grows there.

    Refitting the others only lessens the drop, so an end lies at least this far out. NaN: it is never reached.
    """
    rows = np.arange(len(room))
    far = np.maximum(room, 1e-3)[:, None] * np.geomspace(1e-5, 1, 8)
    for _ in range(2):
        tried = fit.point + far[:, :, None] * directions[:, None]
        drops = fit.loglik - search.loglik(tried.reshape(-1, len(fit.point))).reshape(far.shape)
        beyond = np.maximum((drops > goal[:, None]).argmax(axis=1), 1)
        span = np.log([far[rows, beyond - 1], far[rows, beyond]])
        far = np.exp(span[0, :, None] + (span[1] - span[0])[:, None] * np.linspace(0, 1, 12))
    misses = np.log(np.clip([drops[rows, beyond - 1], drops[rows, beyond]], 1e-9, 1e300) / goal)
    power = np.maximum((misses[1] - misses[0]) / (span[1] - span[0]), 0.5)
    reach = np.minimum(np.exp(span[0] - misses[0] / power), room)
    return np.where((drops > goal[:, None]).any(axis=1) & (room > 0), reach, np.nan), power
