"""A pinned model beside the one in force: how the pin keeps it, and whether their likelihoods can be compared."""

import difflib
import json
from dataclasses import dataclass

import numpy as np

from services.arrays import Flags, Floats
from services.errors import UserError
from services.inference.run import Run
from services.parameters import FIT
from services.series.library import Library
from services.series.sample import Sample
from services.studies.declaration import Study
from services.studies.equations.examples import EXAMPLES
from services.view import View
from services.words import count, number

_OF_THE_MODEL = ("example", "text", "data", "index", "param", "true")
CLEAR = 2.0  # A smaller difference in AIC or BIC says little.


def _is_own(name: str) -> bool:
    return name.partition(".")[0] in _OF_THE_MODEL


def pin_text(run: Run, view: View) -> str:
    """What is fitted stays so: it then counts in AIC and BIC, and follows a change of dates."""
    own = {name: text for name, text in view.given.items() if _is_own(name)}
    return json.dumps(own, ensure_ascii=False, separators=(",", ":"))


def pinned(study: Study[Run], view: View, library: Library) -> tuple[Run, View]:
    try:
        own = json.loads(view.values.pin)
    except (ValueError, RecursionError):
        own = None
    if not (isinstance(own, dict) and all(_is_own(name) and isinstance(text, str) for name, text in own.items())):
        raise UserError("It holds no model. Clear it, and press Pin again.")
    shared = {each.name for each in study.parameters if not _is_own(each.name)} - {"x", "y", "pin"}
    query = {name: text for name, text in view.given.items() if name in shared} | own
    made = study.for_query(query, library)
    ghost = made.view(query)
    return made.compute(ghost, library), ghost


@dataclass(frozen=True)
class Score:
    loglik: float
    estimated: int
    held: int  # Parameters that could be fitted, and stand at a number.
    diffuse: int
    counted: int
    aic: float
    bic: float


def score_of(run: Run) -> Score:
    held = sum(run.view.values[each.name] != FIT for each in run.tuned)
    diffuse = int((run.plain.locating < run.sample.n_train).sum())
    counted = int(_counted(run).sum())
    return Score(run.loglik_train, len(run.fitted), held, diffuse, counted, run.criteria["aic"], run.criteria["bic"])


def _counted(run: Run) -> Flags:
    """(in-sample rows, series)."""
    scored = run.plain.scored[: run.sample.n_train].copy()
    scored[: run.plain.scored_from] = False
    return scored


def _same_data(ours: Sample, theirs: Sample) -> bool:
    """Whether each left side is one of the other model's, wherever both have a value."""
    if len(ours.values) != len(theirs.values) or ours.time.dtype != theirs.time.dtype:
        return False
    _, here, there = np.intersect1d(ours.time, theirs.time, assume_unique=True, return_indices=True)

    def alike(a: Floats, b: Floats) -> bool:
        both = ~np.isnan(a + b)
        return bool(both.any()) and np.allclose(a[both], b[both], rtol=1e-9, atol=1e-12 * np.abs(a[both]).max())

    others = theirs.values[:, there]
    return all(any(alike(a, b) for b in others) for a in ours.values[:, here])


def _observations(run: Run) -> list[bytes]:
    """The dates that count, of each series."""
    time, among = run.sample.time[: run.sample.n_train], _counted(run)
    return sorted(time[kept].tobytes() for kept in among.T)


def obstacle(run: Run, other: Run) -> str:
    """Why the two likelihoods cannot be compared, if they cannot. `other` is the pinned one."""
    ours, theirs = score_of(run), score_of(other)
    if not _same_data(run.sample, other.sample):
        return "their left sides differ, so they are the likelihoods of different data"
    if ours.diffuse != theirs.diffuse:
        return (
            f"the pinned model has {count(theirs.diffuse, 'diffuse state')} and this one has {ours.diffuse}, and each "
            "takes an observation out of the likelihood. Give states `start` lines, or compare out-of-sample errors"
        )
    if _observations(run) != _observations(other):
        which = f"{theirs.counted:,} against {ours.counted:,}" if ours.counted != theirs.counted else "equally many"
        return f"they count different observations ({which}), as when one has lagged or missing inputs"
    if not np.isfinite([ours.loglik, theirs.loglik]).all():
        return "the data rules one of them out"
    return ""


def conclusion(run: Run, other: Run) -> tuple[bool, str]:
    """Whether they can be compared, and what follows."""
    if reason := obstacle(run, other):
        return False, f"These likelihoods cannot be compared: {reason}."
    ours, theirs = score_of(run), score_of(other)
    for whose, score in (("This", ours), ("The pinned", theirs)):
        if score.held and not score.estimated:  # Its values came from these data, and would cost nothing.
            return True, f"{whose} model's parameters are all held, so AIC and BIC flatter it. Compare it after Fit."
    told = " ".join([_prefers("AIC", theirs.aic - ours.aic), _prefers("BIC", theirs.bic - ours.bic)])
    held = " Parameters that are held do not count, which flatters a model that was tuned by hand."
    return True, told + held * bool(ours.held or theirs.held)


def _prefers(criterion: str, lead: float) -> str:
    if abs(lead) < CLEAR:
        return f"By {criterion} they are about as good."
    return f"{criterion} prefers {'this model' if lead > 0 else 'the pinned model'}, by {number(abs(lead))}."


def changed_lines(run: Run, other: Run) -> tuple[list[str], list[str]]:
    """Those that only the pinned text has, and those that only this one has."""
    old, new = (
        [*filter(None, (line.partition("#")[0].strip() for line in (p.text or EXAMPLES[p.example].text).splitlines()))]
        for p in (other.params, run.params)
    )
    changes = [each for each in difflib.SequenceMatcher(None, old, new).get_opcodes() if each[0] != "equal"]
    return [line for _, i, j, _, _ in changes for line in old[i:j]], [line for *_, i, j in changes for line in new[i:j]]
