"""The frame of the equations page: the editor and all that follows its text, round a page that draws the results."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from dash import get_relative_path, html

from components import blocks
from components.drop_zone import drop_zone
from components.equations import data_slots, gallery, paper
from components.frame import Ask, Frame
from components.page import Page
from components.study.side import Side
from services.equations import tree
from services.equations.faults import TextError
from services.errors import UserError
from services.runtime.effort import TooLong, no_longer_than
from services.series.choices import SIMULATION
from services.studies.equations import STUDY
from services.studies.equations.content import content_of, outline_of, with_example
from services.studies.equations.dropping import dropped_on_equations
from services.studies.equations.examples import EXAMPLES
from services.view import parse

PROMPT = 0.05  # Seconds, by its price. A longer fit gets a round of its own, which the next key or Cancel ends.
_FITTING = "fitting"
Draw = Callable[[Ask, Frame], None]


def with_editor(side: Side) -> Side:
    key = [html.Span(each) for each in ("data", "state", "parameter", "N(mean, variance)")]
    editor = [
        html.Div(className="editor"),  # assets/live/equations.js fills it.
        html.Div(
            [html.P(className="text-fault", role="status"), html.P(key, className="colours")], className="under-editor"
        ),
    ]
    rare = [each for each in STUDY.data if each.label and not each.folded and each.name != "train"]
    rare += [each for each in STUDY.simulation if each in SIMULATION]
    return replace(
        side,
        above=[html.Div(editor, className="typing")],
        slots=[blocks.slot("made-slots", "made"), drop_zone(compact=True)],
        folds={**side.folds, "Dates, and a simulation": rare, "Bands": [STUDY.parameter("bands")]},
        elsewhere={*side.elsewhere, "text", "example"},
    )


def equations_page(results: Page) -> Page:
    """`results` has a side that is `with_editor`."""
    assert results.draw
    return replace(
        results,
        title="Equations",
        group="equations",
        body=partial(_body, results),
        draw=partial(_draw, results.draw),
        dropped=dropped_on_equations,
    )


def _body(results: Page) -> Any:
    body = results.body()
    guide = html.A("Guide", href=get_relative_path("/manual/equations"), target="_blank")
    body["title"] = html.Div([html.H1("Equations"), guide, gallery.menu()], className="neighbours")
    about = html.Div([blocks.slot("entry", "entry"), blocks.slot("published", "published")], className="of-entry")
    body.children[1].children.insert(0, paper.paper(about))
    return body


def _draw(results: Draw, ask: Ask, frame: Frame) -> None:
    if ask.moving:
        return results(ask, frame)
    example, given = EXAMPLES[ask.view.values.example], ask.view.given
    text = ask.view.values.text or example.text
    told: dict[str, Any] = {"text": text, "of": [given.get("example"), given.get("text")]}
    states: dict[str, dict[str, Any]] = {}
    fixed: list[str] = []
    content = None
    try:
        gallery.show_entry(example, ask, frame)
        names = outline_of(text)
        told["kinds"] = dict(names.kinds)
        paper.show_equations(names, frame)
        states = data_slots.show_slots(names, with_example(ask.view), ask, frame)
        ask, fixed = _without_fixed(ask)
        frame.show("starts", None)  # Those of an earlier text would stand under this one.
        with suppress(UserError):  # The results say what is wrong, and keep the controls that put it right.
            paper.show_starts(content := content_of(ask.view, ask.library), frame)
        _in_rounds(results, ask, frame)
    except UserError as error:
        if error.name != "text":
            raise
        place = [error.line, error.column, error.end] if isinstance(error, TextError) else None
        told["fault"] = {"message": str(error), "place": place}
        # With no name, a link keeps its text rather than fall back to the example's.
        raise UserError(str(error)) from error
    finally:
        frame.left_out = [*frame.left_out, *(UserError(f"A `fix` line holds {name}.", name) for name in fixed)]
        frame.send("equations", told)
        if content and (ask.stage or ask.first or frame.result is None):  # Else the chart goes first.
            paper.show_matrices(content, frame)
        gallery.show_published(example, ask, frame)
        for name, state in states.items():
            frame.control(name, state)
    return None


def _without_fixed(ask: Ask) -> tuple[Ask, list[str]]:
    """A `fix` line that is typed takes over from the slider."""
    given, values = dict(ask.view.given), ask.view.values
    if not outline_of(values.text or EXAMPLES[values.example].text).lines(tree.Fix):
        return ask, []
    free = {name: text for name, text in given.items() if not name.startswith(("param.", "true."))}
    held = {}
    with suppress(UserError):
        held = content_of(parse(STUDY.parameters, free, lenient=True), ask.library).equations.fixed
    fixed = [name for name in given if name not in free and name.partition(".")[2] in held]
    kept = {name: text for name, text in given.items() if name not in fixed}
    return replace(ask, view=parse(STUDY.parameters, kept, lenient=True)) if fixed else ask, fixed


def _in_rounds(results: Draw, ask: Ask, frame: Frame) -> None:
    if ask.carry == _FITTING:
        frame.ask = replace(ask, stage=0, carry=None)
        return results(frame.ask, frame)
    if ask.stage:
        return results(ask, frame)
    try:
        with no_longer_than(PROMPT):
            results(ask, frame)
    except TooLong as long:
        frame.more, frame.carry, frame.progress = True, _FITTING, (0.0, "Fitting")
        frame.send("fitting", long.seconds)
    return None
