"""The views that are timed, each with its twin in statsmodels."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel

from services.arrays import Floats
from services.inference.problem import Problem, pose
from services.inference.sampling import sample_for
from services.models.registry import MODELS
from services.series.library import Library
from services.series.sample import Sample
from services.view import View, parse
from tests import oracles

Row = tuple[str, float, str]  # What was measured, the figure, and its target.
Result = TypeVar("Result")

ROWS = 2500
# Each timing takes the next of these, so that no cache answers.
TICKERS = ("XOM", "KO", "PEP", "JNJ", "WMT", "HD", "PG", "BAC")


@dataclass(frozen=True)
class Case:
    label: str
    model: str
    query: str
    twin: Callable[[Sample], Any]

    def address(self, ticker: str) -> str:
        return f"{self.query}&series={ticker}&last={ROWS}&train=1"

    def view(self, ticker: str) -> View:
        return parse(MODELS[self.model].view_parameters, self.address(ticker))

    def problem(self, ticker: str) -> Problem:
        model, view = MODELS[self.model], self.view(ticker)
        return pose(model, sample_for(model, view, Library()), view.values)

    def peer(self, sample: Sample) -> Any:
        """statsmodels at its fastest: with its steady-state shortcut, which the exact twin has off."""
        peer = self.twin(sample)
        peer.ssm.tolerance, peer.ssm.filter_univariate = 1e-19, False
        return peer


def _trend(order: int, shape: str = "equal") -> Case:
    query = f"transform=log&order={order}&shape={shape}"
    return Case(f"trend, order {order}, {shape}", "trend", query, lambda s: oracles.trend(s.y, order, shape))


def _from_a_guess(sample: Sample) -> Any:
    twin = oracles.trend(sample.y, 3)
    twin.defaults["p0"] = 1.0
    return twin


CASES = (
    *(_trend(order) for order in (1, 2, 3)),
    *(_trend(order, "separate") for order in (2, 3)),
    # A known start does not scale with the noise, so no run can serve a whole diagonal of this surface.
    Case("trend, order 3, from a guess", "trend", "transform=log&order=3&p0=1", _from_a_guess),
    Case("adaptive-ar, order 3", "adaptive-ar", "every=row&alpha=fit&r=fit", lambda s: oracles.adaptive_ar(s.y)),
    Case("constant-return", "constant-return", "q=fit&r=fit", lambda s: oracles.constant_return(s.y)),
    Case("mean-reverting", "mean-reverting", "", lambda s: oracles.mean_reverting(s.y)),
    Case("beta, fixed intercept", "beta", "", lambda s: oracles.beta(*s.values)),
    Case("beta, drifting intercept", "beta", "intercept=drifting", lambda s: oracles.beta(*s.values, None, "drifting")),
)


class Fitter(MLEModel):
    """statsmodels' own `fit` on a peer, started from the data's scale as its built-in models are."""

    def __init__(self, peer: Any, problem: Problem, names: list[str]) -> None:
        super().__init__(peer.endog, k_states=peer.k_states)
        self.peer, self.names, self.ssm, self.setup = peer, names, peer.ssm, problem.setup
        self.reverts = problem.model.name == "mean-reverting"

    @property
    def start_params(self) -> Floats:
        return np.array([0.0 if name == "mu" else 0.5 for name in self.names])

    def values(self, params: Floats) -> dict[str, float]:
        def value(name: str, u: float) -> float:
            if name == "alpha" and self.reverts:
                return float(1 - u / np.sqrt(1 + u * u))
            return float(u * self.setup.typical[name] * (1 if name == "mu" else u))

        return {name: value(name, u) for name, u in zip(self.names, params, strict=True)}

    def update(self, params: Floats, **_: Any) -> None:
        self.peer.at(**self.values(params))


def timed(job: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[float, Result]:
    start = time.perf_counter()
    result = job(*arguments, **options)
    return time.perf_counter() - start, result


@contextmanager
def one_core() -> Iterator[None]:
    """Where the system cannot pin a process, all cores stay in use."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
