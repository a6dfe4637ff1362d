"""A typed model's whole answer, from its text on, beside statsmodels on one core; and its page beside Trend's."""

import tempfile
import warnings
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright
from statsmodels.tsa.statespace.structural import UnobservedComponents

import kalmanscope as ks
from benchmarks.cases import Row, one_core, timed
from benchmarks.dragging import VIEW, slider_to_paint, visiting
from benchmarks.far_away import READING_MS, REPEATS, pictures
from services.engine.warm import warm
from services.inference.fit import fit
from services.runtime.cache import forget
from services.series.library import Library
from services.studies.equations import STUDY
from services.uploads.store import Store
from services.view import query_string
from tests import large
from tests.browser.chromium import launch
from tests.browser.driving import Visit
from tests.server import Server
from tests.services.equations.texts import TEXTS

EDITS = 21
_DATA = {"series": "US-UNEMPLOYMENT", "end": "2019-12-31", "last": 500}
# From the request that follows the pause until the main chart is painted.
_ARM = """() => {
    const plot = document.querySelector('.card.time .js-plotly-plot');
    const last = () => plot.data.find(trace => trace.name === 'forecast').y.at(-1), before = last();
    performance.clearResourceTimings();
    const typed = new Promise(done => addEventListener('input', done, {once: true, capture: true}));
    const drawn = new Promise(done => plot.on('plotly_afterplot', () => last() === before || done()));
    window.typing = Promise.all([typed, drawn]).then(async ([event]) => {
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        const asked = performance.getEntriesByType('resource').filter(each => each.name.includes('/live/'));
        return performance.now() - asked.find(each => each.startTime > event.timeStamp + 200).startTime;
    });
}"""


def _whole_answer(name: str, data: Any) -> tuple[float, float]:
    """Its seconds, and its log-likelihood. The fields hold the search, the errors, the smoother and the tests."""
    forget()
    seconds, loglik = timed(lambda: ks.run("equations", data, text=TEXTS[name]).loglik)
    return seconds, loglik["all"]


def _yields(seed: int) -> float:
    case = large.YieldVar(seed=seed)
    ours, peak = _whole_answer("yield-var", pd.DataFrame(case.y, columns=[f"{each:g}M" for each in case.months]))
    twin = large.YieldVarTwin(case)
    theirs, params = timed(twin.fit, method="bfgs", maxiter=2000, disp=False, return_params=True)
    assert peak > twin.loglike(params) - 1e-4, "statsmodels found a higher peak."
    return theirs / ours


def _seasonal(seed: int, rows: int = 144) -> float:
    """Twelve years of months, with about the variances of the airline passengers."""
    random, season = np.random.RandomState(seed), list(0.12 * np.sin(np.arange(11) * np.pi / 6))
    for shock in 0.008 * random.randn(rows):
        season.append(shock - sum(season[-11:]))
    y = 4.8 + (0.01 + 0.026 * random.randn(rows)).cumsum() + season[11:] + 0.011 * random.randn(rows)
    ours, peak = _whole_answer("seasonal", np.exp(y))
    theirs, found = timed(lambda: UnobservedComponents(y, "lltrend", seasonal=12).fit(disp=False))
    exact = UnobservedComponents(y, "lltrend", seasonal=12, use_exact_diffuse=True)
    assert peak > exact.loglikeobs(found.params)[13:].sum() - 1e-4, "statsmodels found a higher peak."
    return theirs / ours


def _edits() -> dict[str, list[str]]:
    """Each text has a new fit, so no cache answers. A new left side has the whole chart drawn again."""
    text = TEXTS["output-gap"].replace("log(gdp[t])", "100*log(gdp[t])")
    return {
        "a coefficient": [text.replace("= drift[t-1]", f"= 0.9{k:02}*drift[t-1]") for k in range(1, EDITS + 2)],
        "the left side": [text.replace("100*", f"1{k:02}*") for k in range(1, EDITS + 2)],
    }


def _fit_ms(text: str, library: Library) -> float:
    run = STUDY.compute(STUDY.view(_DATA | {"text": text}), library)
    assert (len(run.fitted), run.sample.n) == (5, 500)
    forget()
    return 1000 * timed(fit, run.problem, run.view.values, run.tuned)[0]


def _typing_ms(visit: Visit, text: str, library: Library) -> tuple[float, float]:
    """And the fit's own time, taken just before, since a shared core's speed drifts within seconds."""
    visit.settle().page.wait_for_timeout(READING_MS)
    fitting = _fit_ms(text, library)
    visit.page.get_by_role("textbox", name="Equations", exact=True).press("Control+a")
    visit.page.evaluate(_ARM)
    visit.page.keyboard.insert_text(text)
    return float(visit.page.evaluate("window.typing")), fitting


def on_the_page() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        store, browser = f"sqlite:///{folder}/store.db", launch(playwright)
        with Server(store) as server:
            with visiting(browser, server.url) as visit:
                frame = slider_to_paint(visit, VIEW)
                yield "A slider's frame on Trend, in ms", frame, "none"
                for edit, (first, *texts) in _edits().items():
                    visit.open(f"/equations?{query_string(_DATA | {'text': first})}")
                    times, fits = zip(*(_typing_ms(visit, text, Library(Store(store))) for text in texts), strict=True)
                    yield f"From a pause after typing {edit} to the new fit's chart, in ms", median(times), "none"
                    rest = float(np.median(np.subtract(times, fits)))
                    yield "… less the fit itself, times that frame", rest / frame, "at most 5"

            def in_a_drag(path: str, slider: str) -> float:
                counts = []
                for _ in range(REPEATS):
                    with visiting(browser, server.url) as visit:
                        counts.append(pictures(visit, path, slider, READING_MS)[0])
                return median(counts)

            trend = in_a_drag(f"/trend?{VIEW}", "q")
            for example, slider in (("output-gap", "param.s_trend"), ("yield-curve", "param.decay")):
                share = 100 * in_a_drag(f"/equations?example={example}", slider) / trend
                yield f"Pictures in a drag on {example}, in % of Trend's", share, "70"
        browser.close()


def measure() -> Iterator[Row]:
    warm()
    with one_core(), warnings.catch_warnings(action="ignore"):
        _seasonal(99)  # First calls load code on both sides.
        yields, seasonal = median(map(_yields, range(3))), median(map(_seasonal, range(9)))
    yield "17 yields, 36 parameters, the whole answer: times faster than one BFGS climb of statsmodels", yields, "3"
    yield "A trend and a seasonal, the whole answer: times faster than UnobservedComponents.fit", seasonal, "1"
    yield from on_the_page()
