"""The user's own model, typed as equations."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, get_args

from services.equations.blocks import Block, Kind
from services.export.schema import NUMBER, TEXTS, by_name, each, record, told
from services.export.schema import TEXT as WORDS
from services.export.typed.script import typed_script
from services.inference.run import Run
from services.series.choices import SIMULATED
from services.series.library import Library
from services.series.tuning import Split
from services.studies.declaration import Pin, Study
from services.studies.equations import comparing
from services.studies.equations.content import DATA, EXAMPLE, INDEX, TEXT, Content, content_of, starts_of
from services.studies.equations.examples import EXAMPLES, LOCAL_LEVEL
from services.studies.equations.model import model_of
from services.studies.equations.sample import TypedSample
from services.studies.made import made_study
from services.view import View

_USUAL = Content(LOCAL_LEVEL, LOCAL_LEVEL.text, (), starts_of(LOCAL_LEVEL.text, (), {}))
_PIN = Pin[Run]((), write=comparing.pin_text, read=lambda view, library: comparing.pinned(STUDY, view, library))
_MADE = made_study(
    settings=(EXAMPLE, TEXT), families=(DATA, INDEX), content=content_of, model=model_of, usual=_USUAL, pin=_PIN
)


def _answer(run: Run) -> dict[str, Any]:
    short = {one.name: one.short for one in run.model.parameters}
    starts: tuple[Block, ...] = run.setup.constants.starts
    by_state = {state: block for block in starts for state in block.states}
    whole, fixed = _MADE.answer(run), run.setup.constants.systems.model.fixed
    return whole | {
        "params": whole["params"] | fixed,
        "diffuse": [name for name in run.setup.states if by_state[name].start == "diffuse"],
        "starts": [{"states": one.states, "start": one.start, "reason": one.reason} for one in starts],
        "unidentified": [[short[name] for name in group] for group in run.unidentified],
        "rivals": [
            {
                "loglik": one.loglik,
                "params": {own: one.params.get(name, run.params[name]) for name, own in short.items()},
            }
            for one in run.rivals
        ],
    }


def _script(run: Run) -> Iterable[str]:
    assert isinstance(run.sample, TypedSample)
    p = run.params
    return typed_script(run, p.text or EXAMPLES[p.example].text, run.sample.data, p.series == SIMULATED)


def _split(view: View, library: Library) -> Split:
    own = STUDY.for_query(view.given, library)
    assert own.filter and own.filter.model.sample
    return Split.of(own.filter.model.sample(own.view(view.given), library))


_OWN_FIELDS = record(
    diffuse=told(TEXTS, "The states that start so."),
    starts=each(record(states=TEXTS, start={"enum": list(get_args(Kind))}, reason=WORDS)),
    unidentified=told(each(TEXTS), "Parameters that cannot be told apart."),
    rivals=each(record("Another peak.", loglik=NUMBER, params=by_name(NUMBER))),
)
STUDY: Study[Run] = replace(
    _MADE, answer=_answer, script=_script, split=_split, schema={"allOf": [_MADE.schema, _OWN_FIELDS]}
)
