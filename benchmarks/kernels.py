"""Surfaces and smoothing beside statsmodels, simdkalman and FilterPy; and what the compiler made of the lanes."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

import numba
import numpy as np
import simdkalman
from filterpy.kalman import KalmanFilter

from benchmarks.cases import CASES, ROWS, TICKERS, Case, Row, one_core, timed
from services.arrays import Floats
from services.engine import lanes
from services.engine.filter import run_filter
from services.engine.warm import warm
from services.inference import surface
from services.inference.run import Run, run
from services.inference.shown_surface import shown_surface
from services.models.registry import MODELS
from services.runtime.cache import forget
from services.series.library import Library
from services.view import parse

EVERY = 13  # The peer's loop does one cell in so many, spread over the surface, and its time is scaled up.


def _run(case: Case, ticker: str) -> Run:
    model = MODELS[case.model]
    result = run(model, parse((*model.view_parameters, *surface.GRID), case.address(ticker)), Library())
    assert result.best  # The surface's range follows it, and the peer is given that range.
    return result


def _in_force(result: Run) -> dict[str, float]:
    return {each.name: result.params[each.name] for each in result.problem.active(result.params)}


def _peers_loop(case: Case, result: Run, x: Floats, y: Floats, loglik: Floats) -> float:
    """Seconds that statsmodels takes for these cells, some of which it checks."""
    across, up = (each.name for each in surface.axes_of(result))
    cells = [(_in_force(result) | {across: x[i], up: y[j]}, loglik[j, i]) for j, i in np.ndindex(loglik.shape)]
    peer, exact = case.peer(result.sample), case.twin(result.sample)
    # Only the filter is timed: writing the parameters into the peer's matrices is left out, in its favour.
    theirs = np.mean([timed(peer.at(**values).ssm.loglike)[0] for values, _ in cells[::EVERY]]) * len(cells)
    # statsmodels passes over a row whose variance is below 1e-10, so it is no judge of the smallest.
    for values, ours in [cell for cell in cells if cell[0].get("r", 1) > 1e-9][:: EVERY**2]:
        np.testing.assert_allclose(ours, exact.loglik(**values), rtol=1e-8)
    return float(theirs)


def _by_turns(job: Callable[[], object]) -> Floats:
    """Seconds on one core and on all, by turns, so that a slow spell of the host falls on both."""
    turns = []
    for _ in range(15):
        forget()
        with one_core():
            alone = timed(job)[0]
        forget()
        turns.append((alone, timed(job)[0]))
    return np.asarray(np.median(turns, axis=0))


def _surface(case: Case, ticker: str) -> tuple[float, float, float]:
    """The API's evenly spaced surface: seconds on one core, on all cores, and for statsmodels."""
    result = _run(case, ticker)
    (ours, together), found = _by_turns(lambda: surface.requested(result)), surface.requested(result)
    return ours, together, _peers_loop(case, result, found.x, found.y, found.loglik)


def _pages_surface(case: Case, ticker: str) -> tuple[float, float, float]:
    """The same for the one that a page draws. It is densest at its peak, so every cell is run."""
    result = _run(case, ticker)
    draw = partial(shown_surface, result, surface.axes_of(result), close=False, patient=True)
    (ours, together), scene = _by_turns(draw), draw()
    assert scene
    return ours, together, _peers_loop(case, result, scene.x, scene.y, scene.top - scene.drop)


def _smoothing(case: Case, ticker: str) -> float:
    result = _run(case, ticker)
    peer = case.peer(result.sample).at(**_in_force(result))
    peer.ssm.smooth()  # The first call sets its buffers up.
    ours = min(timed(run_filter, result.system, result.setup.data, smooth=True)[0] for _ in range(3))
    theirs = min(timed(peer.ssm.smooth)[0] for _ in range(3))
    exact = case.twin(result.sample).smoothed(**_in_force(result))["smoothed"]
    smoothed = run_filter(result.system, result.setup.data, smooth=True).smoothed
    assert smoothed is not None
    np.testing.assert_allclose(smoothed[-len(exact) :], exact, rtol=0, atol=1e-8 * np.abs(exact).max())
    return theirs / ours


def _other_peers() -> Iterator[Row]:
    """They have no diffuse start, so both sides start from a guess."""
    result = _run(Case("", "trend", "transform=log&order=2&p0=1&q=1e-5&r=1e-4", CASES[1].twin), "XOM")
    (F, _, Q, R, x0, P0), y = (part[0] for part in result.system[:6]), result.observed
    ours, filtered = timed(run_filter, result.system, result.setup.data, smooth=True)
    assert filtered.smoothed is not None

    kalman = KalmanFilter(2, 1)
    kalman.F, kalman.H, kalman.Q, kalman.R, kalman.x, kalman.P = F, np.eye(1, 2), Q, R, x0, P0
    theirs, smoothed = timed(lambda: kalman.rts_smoother(*kalman.batch_filter(y)[:2])[0])
    np.testing.assert_allclose(filtered.smoothed, smoothed[..., 0], atol=1e-8)
    yield "Filter and smoother, trend order 2: times faster than FilterPy", theirs / ours, "none"

    q, r = np.geomspace(1e-7, 1e-3, 64), np.geomspace(1e-6, 1e-3, 64)
    with one_core():
        ours, found = timed(surface.surface, result.problem, result.params, {"q": q, "r": r})
    Qs, Rs = np.tile(q, 64)[:, None, None] * np.eye(2), np.repeat(r, 64)[:, None, None]
    batch = simdkalman.KalmanFilter(F, Qs, np.eye(1, 2), Rs)
    wanted = {"smoothed": False, "filtered": False, "states": False, "covariances": False, "observations": False}
    start = {"initial_value": F @ x0, "initial_covariance": F @ P0 @ F.T + Qs}
    theirs, answer = timed(batch.compute, np.tile(y, (len(Qs), 1)), 0, log_likelihood=True, **start, **wanted)
    # It leaves the constant out.
    np.testing.assert_allclose(found.loglik.ravel(), answer.log_likelihood - len(y) * np.log(2 * np.pi) / 2, rtol=1e-8)
    yield "Surface, trend order 2, one core: times faster than simdkalman's batch", theirs / ours, "none"


def _vector_share() -> float:
    """Of the floating-point arithmetic in the three-state kernel. Code from the disk cache cannot be inspected."""
    fresh = numba.njit(nogil=True, error_model="numpy")(lanes.sweep.py_func)  # type: ignore[attr-defined]
    signature = next(each for each in lanes.sweep.signatures if len(getattr(each[0], "types", ())) == 3)  # type: ignore[attr-defined]
    fresh.compile(signature)
    kinds = re.findall(r"\bv?(?:add|sub|mul|div|fn?madd\d+|fn?msub\d+)([ps])d\b", fresh.inspect_asm(signature))
    return 100 * kinds.count("p") / len(kinds) if kinds else float("nan")  # The names are x86's.


def measure() -> Iterator[Row]:
    warm()
    for case in CASES:
        ours, together, theirs = np.median([_pages_surface(case, ticker) for ticker in TICKERS[:3]], axis=0)
        yield f"The page's surface, {case.label}: times faster than statsmodels, one core", theirs / ours, "300"
        yield "… on all cores: times faster than on one", ours / together, "1.6 on two"
    for case in CASES:
        ours, together, theirs = np.median([_surface(case, ticker) for ticker in TICKERS[:3]], axis=0)
        yield f"Surface, {case.label}: times faster than statsmodels, one core", theirs / ours, "300; aim 1,000"
        yield "… in ns for a row of a cell", 1e9 * ours / ROWS / 64**2, "none"
        yield "… on all cores: times faster than on one", ours / together, "1.6 on two; aim 1.9"
    for case in CASES:
        ratio = median(_smoothing(case, ticker) for ticker in TICKERS[:3])
        yield f"Filter and smoother, {case.label}: times faster than statsmodels", ratio, "10; aim 30"
    yield from _other_peers()
    yield "Vector instructions, in % of the kernel's arithmetic", _vector_share(), "nearly all"
