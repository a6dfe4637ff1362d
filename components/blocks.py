"""The pieces that every page is built from."""

from collections.abc import Iterable, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

from components.page import aria, data
from components.terms import explained, term
from services.errors import Caution
from services.judging.verdict import Verdict


def slot(name: str, className: str = "") -> html.Div:
    """A place that frames fill."""
    return html.Div(id={"slot": name}, className=f"slot {className}".strip(), **data(slot=name))


def element(tag: str, *children: Any, **props: Any) -> dict[str, Any]:
    """For a frame to bring, where dash.html has no such element."""
    return {"namespace": "dash_html_components", "type": tag, "props": {"children": list(children), **props}}


def card(name: str, title: str = "", about: str = "", *, controls: Sequence[Any] = (), charts: str = "",
         className: str = "") -> html.Section:  # fmt: skip
    """A titled slot, for a figure or a table. `charts` names a figure's subplots, for tests to find."""
    saves = [
        html.Button(kind.upper(), title=f"Save this chart as {kind.upper()}", **data(save=name, format=kind))
        for kind in ("png", "svg")
    ]
    reset = html.Button("Reset zoom", className="unzoom", **data(action="unzoom"))
    ranges = html.Div(className="ranges", role="group", **aria(label="Span shown"))  # assets/live/ranges.js fills it.
    seen: set[int] = set()
    head = [html.H2(explained(title, seen))] if title else []
    return html.Section(
        [
            html.Header([*head, html.Div([ranges, reset, *saves], className="saves")]),
            *([html.P(explained(about, seen), className="about")] if about else []),
            *([html.Div(list(controls), className="card-controls")] if controls else []),
            html.Div(slot(name), className="card-body", **data(chart=charts or name)),
        ],
        className=f"card {className}".strip(),
    )


def side_by_side(title: str, summary: str, side: Sequence[Any], main: Sequence[Any]) -> html.Div:
    """Controls on the left and results on the right, with the page's messages above them."""
    heading = html.Header([html.H1(title, id="title"), html.P(explained(summary))], className="heading")
    ways = small_button("Cancel", "cancel"), small_button("Go on", "go-on")
    messages = html.Div(
        [
            html.P(className="notice", role="status"),
            html.Div(
                [html.P(role="alert"), slot("way-out"), button("Back to the defaults", "reset", variant="default")],
                className="failure",
            ),
            html.Div([html.Progress(max="1", **aria(label="Progress")), html.Span(), *ways], className="progress"),
        ],
        className="messages",
    )
    first = slot("questions", "asked"), slot("faults", "faults")
    # For the style sheets. With :has() here, every change on the page would restyle much of it.
    classes = {name for each in main for name in getattr(each, "className", "").split()}
    kinds = [f"with-{kind}" for kind in ("tabs", "panel", "inspection", "account") if kind in classes]
    return html.Div(
        [
            html.Div([heading, *side], className="side"),
            html.Div([messages, *first, *main], id="result", className="main"),
        ],
        className=" ".join(["side-by-side", *kinds]),
    )


def button(label: str, action: str, about: str = "", variant: str = "default") -> dmc.Button:
    """It makes the changes that the last frame listed under `action`."""
    return dmc.Button(label, size="xs", variant=variant, attributes={"root": {"title": about}}, **data(action=action))


def small_button(label: str, action: str) -> html.Button:
    """The same, inside a sentence."""
    return html.Button(label, className="remedy", **data(action=action))


def share() -> html.Div:
    save = button("Save", "save-view", "Keep this view on Home, where it follows its newest data")
    return html.Div([save, button("Share", "share", "Copy a link to exactly this view")], className="share")


def verdict_line(verdict: Verdict, *after: Any, seen: set[int] | None = None) -> html.P:
    mood = "neutral" if verdict.neutral else {True: "good", False: "bad", None: "unsure"}[verdict.good]
    return html.P(
        [
            html.Span(verdict.sign, className="sign", **aria(hidden="true")),
            html.Span([html.Span(explained(verdict.text, seen)), " ", *after]),
        ],
        className=f"verdict {mood}",
    )


def figure(label: str, value: str, beside: str = "", tip: str = "") -> html.Div:
    """One of the row of figures under a page's conclusion."""
    return html.Div(
        [html.P(term(label, tip) if tip else label), html.Strong(value), html.P(beside)], className="figure"
    )


def conclusion(*more: Any, figures: Sequence[Any] = (), verdict: str = "verdict") -> list[html.Div]:
    """What heads a page with tabs. `figures` come before those that frames put into the slot of that name."""
    return [
        html.Div([slot(verdict, "verdicts"), *more], className="conclusion"),
        html.Div([*figures, slot("figures")], className="figures"),
    ]


def answer(*results: Any) -> list[html.Div]:
    """A page without tabs. On a phone, the card of the class "first" follows the headline."""
    return [
        html.Div(slot("verdict", "verdicts"), className="conclusion"),
        html.Div(results, className="panel"),
        slot("notes"),
    ]


def age(words: str) -> list[html.P]:
    """Beside a “now” or a “today”. A caution has its reasons at the top of the page, so its first words will do."""
    if isinstance(words, Caution):
        return [html.P(words.partition(",")[0].partition(". ")[0] + ".", className="age old")]
    return [html.P(words, className="age")] if words else []


def table(head: Sequence[Any], rows: Iterable[Sequence[Any]], label: str) -> html.Div:
    """The first cell of a row is its heading."""
    seen: set[int] = set()
    top = html.Tr([html.Th(explained(cell, seen), scope="col") for cell in head])
    body = [
        html.Tr([html.Th(explained(row[0], seen), scope="row"), *(html.Td(explained(cell, seen)) for cell in row[1:])])
        for row in rows
    ]
    return html.Div(
        html.Table([html.Thead(top), html.Tbody(body)]),
        className="table",
        tabIndex=0,  # It may scroll sideways.
        role="group",
        **aria(label=label),
    )


def note_list(notes: Iterable[str]) -> html.Ul | None:
    seen: set[int] = set()
    items = [html.Li(explained(note, seen)) for note in notes if note and not isinstance(note, Caution)]
    return html.Ul(items, className="notes") if items else None
