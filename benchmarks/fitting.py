"""A fit, and a whole answer over HTTP, beside statsmodels' bare `fit`."""

import tempfile
import urllib.request
import warnings
from collections.abc import Iterator

import numpy as np
import orjson

from benchmarks.cases import CASES, TICKERS, Case, Fitter, Row, timed
from services.engine.warm import warm
from services.inference.fit import resolve
from services.runtime.cache import forget
from tests.server import Server


def _fetch(address: str) -> bytes:
    with urllib.request.urlopen(address, timeout=60) as reply:
        return bytes(reply.read())


def _one(case: Case, ticker: str, url: str) -> tuple[float, float, float]:
    """Times faster, the same over HTTP, and how far below our maximum statsmodels stopped."""
    problem = case.problem(ticker)
    forget()
    ours, (_, fit) = timed(resolve, problem, case.view(ticker).values)
    assert fit is not None
    over_http, answer = timed(_fetch, f"{url}/api/v1/{case.model}/run?{case.address(ticker)}")
    fitter = Fitter(case.peer(problem.sample), problem, list(fit.values))
    with warnings.catch_warnings(action="ignore"):  # It warns when it has not converged.
        theirs, params = timed(fitter.fit, disp=False, return_params=True)
    exact = case.twin(problem.sample)
    np.testing.assert_allclose(orjson.loads(answer)["loglik"]["train"], exact.loglik(**fit.values), rtol=1e-8)
    short = fit.loglik - exact.loglik(**fitter.values(params))
    assert short > -1e-5, f"statsmodels found a higher maximum for {case.label} on {ticker}."
    return theirs / ours, theirs / over_http, short


def measure() -> Iterator[Row]:
    warm()
    shortfalls: list[float] = []
    with tempfile.TemporaryDirectory() as folder, Server(f"sqlite:///{folder}/store.db", workers=1) as server:
        for case in CASES:
            _one(case, "NVDA", server.url)  # First calls load code on both sides.
            alone, over_http, short = np.array([_one(case, ticker, server.url) for ticker in TICKERS]).T
            shortfalls += short.tolist()
            yield f"Fit, {case.label}: times faster than statsmodels", float(np.median(alone)), "20; aim 100"
            yield "… with intervals, tests and smoother, through HTTP", float(np.median(over_http)), "3; aim 10"
    yield (
        "Fits in which statsmodels stopped over 0.01 short, in %",
        100 * float(np.mean(np.array(shortfalls) > 0.01)),
        "none",
    )
