"""Where the workbench's charts stand."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html

from components import blocks
from components.controls import control
from components.page import data
from components.study.cards import Card
from components.terms import explained
from components.workbench import replay_tab
from services.studies.declaration import Study


def results(study: Study[Any], tabs: Mapping[str, Sequence[Card]], verdict: str = "verdict") -> list[Any]:
    view = [control(study.parameter("surface"), bare=True), control(study.parameter("close"))]
    axes = [control(study.parameter(axis), as_kind="select") for axis in "xy"]
    surface = blocks.card("surface", "Log-likelihood below its peak", controls=view, className="surface")
    key = html.P(
        [
            html.B("●", className="here"),
            " here  ",
            html.B("✕"),
            *explained(" peak  ◯ 95% region · click to move"),
        ],
        className="key",
    )
    surface.children += [key, html.Div(axes, className="card-controls axes")]
    time = blocks.card("time", charts="estimate innovations gain", className="time")
    time.children.append(
        html.P(
            ["What is: ", *explained("95% band · ±2σ · surprise · hindsight · "), *explained("gain")], className="key"
        )
    )
    panels = {name: [each.layout(study) for each in cards] for name, cards in tabs.items()} | {
        "replay": replay_tab.layout()
    }
    return [
        html.Div(
            [blocks.slot(verdict, "verdicts"), blocks.slot("advice", "advice"), blocks.slot("next", "next")],
            className="answers",
        ),
        html.Div(
            [
                time,
                html.Div([surface, blocks.card("fitted", className="fitted")], className="beside"),
            ],
            className="bench",
        ),
        blocks.slot("notes"),
        html.Div(control(study.parameter("tab"), bare=True, as_kind="segments"), className="tabs"),
        *(
            html.Div(cards, className="cards", hidden=True, **data(when=f"tab={name}"))
            for name, cards in panels.items()
        ),
    ]
