"""A screen as the API's JSON and CSV."""

from dataclasses import asdict
from typing import Any

from services.export.table import Listing
from services.judging import trust
from services.judging.checks import TITLES
from services.studies.screen.rows import Screened
from services.studies.screen.summary import Summary


def answer(result: Screened) -> dict[str, Any]:
    plan, rows = result.plan, result.rows
    summary, p = Summary().plus(rows), plan.view.values
    shared = {each.name: p[each.name] for each in plan.model.structure}
    shared |= {name: p[name] for name in ("robust", "volatility") if p[name]}
    shared |= {"bands": p.bands} if p.bands == "adaptive" else {}
    return {
        "model": plan.model.name,
        "rows": [
            {"series": row.series, "name": row.name, "n": row.n or None, "matched": row.matched}
            | {"tests": {name: asdict(test) for name, test in row.tests.items()}, "trust": trust.public(row.trust)}
            | {"params": {} if row.error else {**shared, **row.params}, "error": row.error}
            for row in rows
        ],
        "trust": {name: {"yes": summary.yes[name], "no": summary.no[name]} for name in trust.QUESTIONS},
        "pass_rate": summary.pass_rate,
        "tested": summary.tested,
        "passed": summary.passed,
        "failures": summary.failures,
    }


def table(result: Screened) -> Listing:
    names = [each.name for each in result.plan.parameters]
    tests = [(test, part) for test in TITLES for part in ("statistic", "p_value")]
    lines = [
        [
            row.name,
            row.n or None,
            row.matched,
            *(getattr(row.tests[test], part) for test, part in tests),
            *map(row.params.get, names),
            row.error,
            *(answer.word for answer in row.trust.values()),
        ]
        for row in result.rows
    ]
    return Listing(["series", "n", "matched", *map("_".join, tests), *names, "error", *trust.QUESTIONS], lines)
