"""From a notebook: `ks.run` beside statsmodels' own model, and the import beside pandas'."""

import subprocess
import sys
import warnings
from collections.abc import Iterator
from statistics import median

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.structural import UnobservedComponents

import kalmanscope as ks
from benchmarks.cases import ROWS, TICKERS, Row, timed
from services.runtime.cache import forget

MODELS = {"local level": "trend?order=1", "local linear trend": "trend?order=2&shape=separate"}


def _faster(model: str, ticker: str) -> float:
    logs = pd.Series(np.log(ks.read(ticker)[ticker].iloc[-ROWS:]))
    forget()
    ours, table = timed(lambda: ks.run(MODELS[model], logs, train=1).table)
    with warnings.catch_warnings(action="ignore"):
        peer = UnobservedComponents(logs, model)
        theirs, found = timed(lambda: UnobservedComponents(logs, model).fit(disp=False))
    params = ks.run(MODELS[model], logs, train=1).params
    peer.ssm.tolerance = 0  # Its steady-state shortcut is off by up to 0.1 here.
    at_ours = peer.loglike([params[name] for name in ("r", "q", "q_velocity")[: len(found.params)]])
    assert table.index.equals(logs.index) and at_ours > peer.loglike(found.params) - 1e-4
    return theirs / ours


def _importing(statement: str) -> float:
    program = f"import time; start = time.perf_counter(); {statement}; print(time.perf_counter() - start)"
    return median(float(subprocess.check_output([sys.executable, "-c", program])) for _ in range(5))


def measure() -> Iterator[Row]:
    for model in MODELS:
        _faster(model, "NVDA")  # First calls load code on both sides.
        ratio = median(_faster(model, ticker) for ticker in TICKERS)
        yield f"From a Series to run.table, {model}: times faster than UnobservedComponents", ratio, "at least 5"
    pandas = _importing("import pandas")
    yield "import kalmanscope, times import pandas", _importing("import kalmanscope") / pandas, "at most 1.5"
    yield "… with all that ks.run loads, pandas included", _importing("from kalmanscope import run") / pandas, "none"
