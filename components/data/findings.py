"""The health checks in words, and the rows that they point at."""

import math
from collections.abc import Mapping

import numpy as np
from dash import html

from components import blocks
from components.figures.health import returns_name
from components.frame import Content, Frame
from components.page import aria, data
from services.judging.verdict import Verdict
from services.series.health import Finding, Health
from services.series.inspection import Excerpt, Inspection, zoom_around
from services.timeseries import times
from services.words import count, first_few, listed, number

# What a row is marked with.
_FLAGS = {
    "empty": "empty",
    "holes": "after a gap",
    "duplicates": "had a duplicate",
    "zeros": "zero",
    "negatives": "negative",
    "stale": "stale",
    "splits": "split?",
    "ticks": "bad tick?",
    "outliers_sd": "outlier (SD)",
    "outliers_mad": "outlier (MAD)",
}


def verdict(checked: Health) -> html.P:
    if not (found := checked.doubts):
        rest = " or stale runs" if checked.returns_kind == "given" else ", zeros, stale runs, bad ticks or splits"
        return blocks.verdict_line(Verdict(True, f"No gaps, duplicates{rest}."))
    named = listed(f"{each.title.lower()} ({each.count:,})" for each in found)
    return blocks.verdict_line(Verdict(None, f"Worth a look before you filter it: {named}."))


def of_the_others(found: Mapping[str, list[str] | None]) -> list[html.P]:
    """So that one column's tick is not taken for the whole file's."""
    if not found:
        return []
    others = "other series" if len(found) == 1 else f"{len(found):,} other series"
    if None in found.values():
        return [blocks.verdict_line(Verdict(None, f"The file is large, so choose its {others} to check each."))]
    if doubted := [f"{name} ({', '.join(titles).lower()})" for name, titles in found.items() if titles]:
        return [blocks.verdict_line(Verdict(None, f"Worth a look in the file's {others}: {first_few(doubted, 6)}."))]
    return [blocks.verdict_line(Verdict(True, f"Nothing is amiss in the file's {others}."))]


def show(seen: Inspection, frame: Frame) -> None:
    ordered = sorted(seen.health.findings, key=lambda each: not each.count)
    frame.show("health", html.Ul([_finding(each) for each in ordered], className="findings"))
    for each in ordered:
        if each.worst is not None:
            frame.actions[f"show-{each.key}"] = {"zoom": zoom_around(seen.series, each.worst)}


def _finding(found: Finding) -> html.Li:
    pill = html.Span(
        f"{found.count:,}" if found.count else "none", className=f"pill {'unsure' if found.count else 'good'}"
    )
    head = [html.B(found.title), pill]
    if found.worst is not None:
        label = aria(label=f"Show {found.title.lower()}")
        head.append(html.Button("Show", className="remedy", **data(action=f"show-{found.key}"), **label))
    return html.Li([html.Div(head), html.P(found.advice)], **data(check=found.key))


def rows(seen: Inspection, some: Excerpt) -> Content:
    time, checked = seen.series.time[some.rows], seen.health
    flagged = {flag: np.isin(some.rows, checked[key].rows) for key, flag in _FLAGS.items()}
    own, *others = some.columns
    head = ["Time" if time.dtype.kind == "M" else "Row", own, returns_name(checked).capitalize(), *others]
    body = []
    for i, (row, when) in enumerate(zip(some.rows, times.iso(time), strict=True)):
        if i and (skipped := int(row - some.rows[i - 1] - 1)):
            body.append([html.Span(f"⋮ {count(skipped, 'more row')}", className="skipped"), *[""] * (len(head) - 1)])
        value, *cells = (_cell(values[i]) for values in some.columns.values())
        found = html.Span(", ".join(flag for flag, where in flagged.items() if where[i]), className="flags")
        body.append([str(when).replace("T", " "), value, [_move(checked, row), found], *cells])
    more = f"The file has {count(some.more_columns, 'more column')}: choose one as the series to see it."
    return [
        blocks.table(head, body, "Rows of the series"),
        *[html.P(more, className="about")] * bool(some.more_columns),
    ]


def _cell(value: float) -> str:
    """With no thousands marks, so that there is no doubt how a number was read."""
    return "–" if math.isnan(value) else f"{value:.{8 if abs(value) < 1e5 else 13}g}"


def _move(checked: Health, row: int) -> str:
    move = float(checked.returns[row])
    return (
        f"{move:+.2%}".replace("-", "−")
        if checked.returns_kind != "difference" and math.isfinite(move)
        else number(move, 4)
    )
