"""A view's answer in a line, as Home lists it. A browser keeps the last that it showed, to tell what has changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from services.inference.run import Run
from services.judging import verdict
from services.series.library import Library
from services.series.sample import Sample
from services.studies.cautions import cautions
from services.studies.declaration import Study
from services.timeseries import times
from services.trading.verdict import POSITIONS
from services.words import to_within


@dataclass(frozen=True)
class Standing:
    title: str  # The name that Save proposes.
    answer: str = ""  # Positions stand in its place, where there are any.
    detail: str = ""
    time: str | int | None = None  # Of its last row.
    positions: Mapping[str, str] = field(default_factory=dict)  # By series. A single one goes under "".
    since: str | int | None = None  # Of a single position.
    caution: str = ""  # The first that heads its page.


def standing(study: Study[Any], result: Any, told: Sequence[str], library: Library) -> Standing:
    sample = study.sample(result) if study.sample else None
    headline, today = study.finding(result).headline if study.finding else "", study.today and study.today(result)
    held = (
        {row["name"]: row for row in today if "position" in row}
        if isinstance(today, list)
        else {"": today}
        if today
        else {}
    )
    if held:
        answer, detail = "", headline
    elif headline or not study.filter:
        answer, detail = headline, ""
    else:
        answer, detail = _of_a_run(study.filter.run(result))
    return Standing(
        title=" · ".join(filter(None, [subject(study, sample, library) if sample else "", study.title])),
        answer=answer,
        detail=detail,
        time=times.iso(sample.time[-2:])[-1] if sample else None,
        positions={name: POSITIONS[row["position"] or 0] for name, row in held.items()},
        since=held[""]["since"] if "" in held else None,
        caution=str(told[0]) if told else "",
    )


def standing_of(study: Study[Any], given: Mapping[str, str], library: Library) -> Standing:
    study = study.for_query(given, library)
    view = study.view(given)
    result = study.compute(view, library)
    return standing(study, result, cautions(study, result, view, library), library)


def subject(study: Study[Any], sample: Sample, library: Library) -> str:
    if study.filter and study.filter.model.content is not None:  # Its sample goes by the names in a text.
        if sample.truth:
            return f"Simulated {sample.names[0]}"
        return library.series(sample.ids[0]).name + f" and {len(sample.ids) - 1:,} more" * (len(sample.ids) > 1)
    if len(sample.ids) > 2 and not study.roles:
        return f"{len(sample.ids):,} series"
    return " against ".join(sample.names[: len(study.roles) or 2][:2])


def _of_a_run(run: Run) -> tuple[str, str]:
    """What its model says of the latest state, or else the next value."""
    ahead, remark, more = run.first.next, run.model.remark(run), verdict.headline(run).split(" · ")
    told = [remark[0].upper() + remark[1:] if remark[0].isascii() else remark] if remark else []
    if ahead and np.isfinite([ahead.value, ahead.low, ahead.high]).all():
        value, low, high = (to_within(each, ahead.high - ahead.low) for each in (ahead.value, ahead.low, ahead.high))
        whose = "" if run.first.is_alone else f", {run.first.name}"
        told.append(f"{run.next_label}{whose}: {value} (95% band: {low} to {high})")
    told += [each for each in more if each != remark]
    return "".join(told[:1]), " · ".join(told[1:])
