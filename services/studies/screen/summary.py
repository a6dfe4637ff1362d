"""What a screen's rows add up to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from scipy import special

from services.errors import UserError
from services.judging.checks import DECIDING, TITLES
from services.judging.verdict import SUGGESTED_HALF_LIFE, Verdict
from services.models.trend import MODEL as TREND
from services.parameters import FIT
from services.studies.declaration import Finding
from services.studies.screen.plan import Plan
from services.studies.screen.rows import Row

MARK = 0.95  # The share that a right model passes, at least.


@dataclass(frozen=True)
class Summary:
    series: int = 0
    tested: int = 0
    passed: int = 0
    failures: dict[str, int] = field(default_factory=lambda: dict.fromkeys(TITLES, 0))  # Series that fail each test.

    @property
    def pass_rate(self) -> float | None:
        """Among the series that could be tested."""
        return self.passed / self.tested if self.tested else None

    @property
    def rates(self) -> dict[str, float]:
        """The share that pass each test."""
        return {name: 1 - failed / self.tested for name, failed in self.failures.items() if self.tested}

    def plus(self, rows: Sequence[Row]) -> "Summary":
        tested = [row for row in rows if row.matched is not None]
        failures = {name: seen + sum(row.tests[name].failed for row in tested) for name, seen in self.failures.items()}
        passed = sum(bool(row.matched) for row in tested)
        return Summary(self.series + len(rows), self.tested + len(tested), self.passed + passed, failures)

    def counts(self) -> list[int]:
        """All that is needed to go on later."""
        return [self.series, self.tested, self.passed, *self.failures.values()]


def resumed(counts: Any, plan: Plan) -> Summary:
    """From `Summary.counts`, which a client has held in the meantime. None is the start."""
    if counts is None:
        return Summary()
    if isinstance(counts, list) and [type(each) for each in counts] == [int] * len(Summary().counts()):
        series, tested, *parts = counts
        if 0 <= min(parts) <= max(parts) <= tested <= series < len(plan.series):
            return Summary(series, tested, parts[0], dict(zip(TITLES, parts[1:], strict=True)))
    raise UserError("The progress so far does not belong to this screen. Reload the page to start it again.")


def finding(plan: Plan, summary: Summary) -> Finding:
    return Finding(headline(plan, summary), verdicts(plan, summary) if summary.series == len(plan.series) else ())


def headline(plan: Plan, summary: Summary) -> str:
    so_far = " so far" * (summary.series < len(plan.series))
    if summary.pass_rate is None:
        return f"No series could be tested{so_far}"
    untested = summary.series - summary.tested
    told = f"The model fits {summary.passed:,} of {summary.tested:,} series{so_far} ({summary.pass_rate:.0%})"
    return told + f" · {untested:,} more could not be tested" * bool(untested)


def verdicts(plan: Plan, summary: Summary) -> list[Verdict]:
    """The pass rate against the mark, and then the commonest reason to fail."""
    if summary.pass_rate is None:
        return [Verdict(None, "Each row of the table says why.")]
    mark = f"A right model fits {MARK:.0%} or more"
    if summary.pass_rate >= MARK:
        return [Verdict(True, f"{mark}, and so does this one.")]
    if special.bdtr(summary.passed, summary.tested, MARK) >= 0.05:
        return [Verdict(None, f"{mark}. With this few series, the shortfall may be chance.")]
    rate = Verdict(False, f"{mark}. The shortfall is too large to be chance.")
    worst = max(DECIDING, key=summary.failures.__getitem__)
    told = f"The test that fails most is “{TITLES[worst]}”, on {summary.failures[worst]:,} series."
    p, clustered = plan.view.values, summary.failures["constant_variance"]
    at_best = all(p[each.name] == FIT for each in plan.parameters if each.tuned)
    if plan.model is TREND and at_best and p.order > 1 and summary.failures["whiteness"] > 0.9 * summary.tested:
        # Neither other variances nor following volatility removes a pattern that is this common.
        told = (
            f"Errors follow a pattern in {summary.failures['whiteness']:,} series: they may have no velocity to track."
        )
        return [rate, Verdict(False, told, ("Try a level alone", {"order": "1", "sensor": ""}))]
    if p.volatility or 2 * clustered < summary.tested:
        return [rate, Verdict(False, f"{told} Open one to see its remedy.")]
    remedy = ("Follow volatility", {"volatility": str(SUGGESTED_HALF_LIFE)})
    return [rate, Verdict(False, f"{told} Volatility clusters in {clustered:,}.", remedy)]
