"""Doubts about what a series' numbers are: those that the result settles or raises, and the questions that remain."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from services.arrays import Floats
from services.clocks.trading_days import rows_per_year
from services.errors import Question
from services.parameters import Values
from services.series.by_column import saying
from services.series.choices import KINDS, overruling
from services.series.rows import Rows
from services.series.typed_series import TypedSeries
from services.timeseries.tables import LOG_PERCENT, LOG_RETURN, OTHER, PERCENT, RETURN, RETURN_UNITS
from services.words import first_few, number

_OTHER_UNIT = {RETURN: PERCENT, PERCENT: RETURN, LOG_RETURN: LOG_PERCENT, LOG_PERCENT: LOG_RETURN}
# Outside these, the slope on a series that explains much of another comes from a wrong unit.
_FLATTEST, _STEEPEST = 0.04, 20.0
_LARGEST_ALPHA, _WILDEST = 1.0, 3.0  # A year.
_FEWEST = 12  # rows


def weighed(rows: Rows, inputs: Sequence[TypedSeries]) -> list[TypedSeries]:
    """`inputs`, which the rows were made of, with the units that their regression bears out.

    Where only one of two units gives a believable α and β, a doubt between them is settled. Where the cells left no
    doubt and the result is not believable, there is one after all.
    """
    result, used = list(inputs), [i for i, t in enumerate(inputs) if t.role != "riskfree" and t.kind != OTHER]
    open_ones = [i for i in used if inputs[i].is_returns and inputs[i].column and not inputs[i].reading]
    if not open_ones or len(used) < 2 or used[0]:
        return result
    assert rows.levels is not None
    with np.errstate(all="ignore"):
        moves = np.diff(np.log(rows.levels[used]))
    moves, per_year = moves[:, np.isfinite(moves).all(axis=0)], rows_per_year(rows.time, rows.clock) or 1.0
    if moves.shape[1] < _FEWEST + len(used):
        return result
    moves = np.expm1(moves)
    objection = _objection(moves, per_year)

    def believable(flipped: Sequence[int]) -> bool:
        scales = [(100 if RETURN_UNITS[inputs[i].kind] == 100 else 0.01) if i in flipped else 1 for i in used]
        rescaled = moves * np.array(scales)[:, None]
        possible = rescaled.min() > -1 and rescaled.std(axis=1).max() * per_year**0.5 < _WILDEST
        return possible and not _objection(rescaled, per_year)

    # The columns of one file mostly share a mistake, so they are tried together too.
    files = {i: (inputs[i].role, inputs[i].id.partition(":")[0], inputs[i].kind) for i in open_ones}
    doubted = tuple(i for i in open_ones if _OTHER_UNIT[inputs[i].kind] in inputs[i].doubts)
    sets = [*((i,) for i in open_ones), *(tuple(j for j in files if files[j] == file) for file in files.values())]
    sets = sorted(dict.fromkeys([*sets, doubted]), key=lambda each: (not set(each) <= set(doubted), -len(each)))
    if objection:
        judged = next((each for each in sets if each and believable(each)), ())
    else:
        rivals = {i for each in sets if each and set(each) <= set(doubted) and believable(each) for i in each}
        judged = tuple(i for i in doubted if i not in rivals)
    for i in judged:
        result[i] = _judged(inputs[i], _OTHER_UNIT[inputs[i].kind], objection)
    return result


def _judged(typed: TypedSeries, other: str, objection: str) -> TypedSeries:
    """With no `objection` to its own unit, there is one to the other."""
    rest = tuple(kind for kind in typed.doubts if kind != other)
    if not objection:
        return replace(typed, doubts=rest)
    if other not in typed.doubts:
        return replace(typed, doubts=(other, *rest), evidence=f" As it is read, {objection}.")
    note = f"{typed.name} is taken for {_in_words(other)}: as {_in_words(typed.kind)}, {objection}."
    return replace(typed, kind=other, doubts=rest).noting(note)


def regressed(series: Floats) -> tuple[Floats, Floats]:
    """The first series on the others: α and the βs, and the residuals."""
    X = np.column_stack([np.ones(series.shape[1]), series[1:].T])
    fit = np.linalg.lstsq(X, series[0])[0]
    return fit, series[0] - X @ fit


def _objection(moves: Floats, per_year: float) -> str:
    """What is not believable in the regression of the first series on the others."""
    y, ((alpha, *betas), errors) = moves[0], regressed(moves)
    if abs(alpha) * per_year > _LARGEST_ALPHA and abs(alpha) > 3 * errors.std() / len(y) ** 0.5:
        return f"α would be {number(100 * alpha * per_year)}% a year"
    parts = np.abs(betas) * moves[1:].std(axis=1)
    beta, unexplained = betas[int(parts.argmax())], errors.var() / (y.var() or 1)
    if unexplained < min(0.75, 1 - 12 * len(betas) / len(y)) and not _FLATTEST < abs(beta) < _STEEPEST:
        return f"β would be {number(beta, 2)} with an R² of {1 - unexplained:.2f}"
    return ""


def questions(inputs: Sequence[TypedSeries], p: Values, transform: str) -> list[Question]:
    """One for the series of a role that are in the same doubt. A doubt that changes no number here is not asked."""
    alike = defaultdict(list)
    for typed in inputs:
        if others := tuple(kind for kind in typed.doubts if _matters(typed.kind, kind, transform)):
            alike[typed.role, typed.kind, others].append(typed)
    asked = []
    for (role, kind, others), doubted in alike.items():
        name, members = overruling(role, "kind"), [typed for typed in inputs if typed.role == role]
        choices = {saying(p.get(name), dict.fromkeys(doubted, each), members): KINDS[each] for each in (kind, *others)}
        names, first = first_few([typed.name for typed in doubted], 4), doubted[0]
        text = f"What are the numbers of {names}? For now they are read as {_in_words(kind)}{_example(first)}."
        asked.append(Question(text + first.evidence, name, choices))
    return asked


def _matters(kind: str, other: str, transform: str) -> bool:
    if (kind in RETURN_UNITS) != (other in RETURN_UNITS):
        return True
    return transform != "none" if kind in RETURN_UNITS else transform not in ("none", "log")


def _in_words(kind: str) -> str:
    return KINDS[kind].lower().replace(",", "")


def _example(typed: TypedSeries) -> str:
    known = np.sort(np.abs(typed.values[~np.isnan(typed.values)]))
    if not (typed.is_returns and len(known)):
        return ""
    cell = known[3 * len(known) // 4]
    return f", so that {number(cell, 2)} is {number(100 * cell / RETURN_UNITS[typed.kind], 2)}%"
