"""Where a dropped file goes among a text's data names."""

from collections.abc import Mapping, Sequence

from services.errors import UserError, quoted
from services.series.contents import File
from services.series.library import Library
from services.series.lists import short_name
from services.series.tuning import followed
from services.studies.dropping import Drop, Outcome, dropped
from services.studies.equations import STUDY
from services.studies.equations.content import outline_of
from services.studies.equations.examples import EXAMPLES, LOCAL_LEVEL
from services.words import listed

Changes = dict[str, str | None]
_STALE: Changes = dict.fromkeys(("param.*", "zoom", "step"))


def dropped_on_equations(drop: Drop, library: Library) -> Outcome:
    if not drop.files:
        return dropped(STUDY.parameters, None, drop, library)
    if len(drop.files) > 1:
        return Outcome(join=True)
    (id,), given = drop.files, drop.given
    within = given.get(drop.target, "") if drop.target else " ".join(given.values())
    if old := next((old for old, new in drop.versions.items() if new == id and old in within), None):
        kept = followed(STUDY.parameters, given, {old: id}, library, STUDY.split)
        return Outcome(view=kept.view, notes=["Your settings are as you left them.", *kept.notes])
    file, columns = File.of(id, library), library.columns(id, "series")
    try:
        names = outline_of(given.get("text") or EXAMPLES.get(given.get("example", ""), LOCAL_LEVEL).text).data
    except UserError:
        names = {}  # Its columns are matched once the text is mended.
    # A text's only slot stands for the page, and so ends a simulation.
    if (name := drop.target.removeprefix("data.")) in names and name != drop.target and len(names) > 1:
        return _into(name, names[name], file, columns)
    if len(columns) >= len(names):
        return _throughout(names, file, columns)
    choices = [f"Use it as {quoted(name)}" for name in names]
    if drop.choice is None or drop.choice not in range(len(names)):
        return Outcome(question=f"Where does {file.name} go?", choices=choices)
    name = [*names][drop.choice]
    outcome = _into(name, names[name], file, columns)
    outcome.choices, outcome.chosen = choices, drop.choice
    return outcome


def _into(name: str, index: str | None, file: File, columns: Sequence[str]) -> Outcome:
    """It changes no other slot."""
    series = file.id if index else _called(name, columns) or file.default
    changes = _STALE | {f"data.{name}": series} | ({f"index.{index}": None} if index else {})
    return Outcome(changes=changes, notes=[f"{file.name} is in {quoted(name)}."])


def _throughout(names: Mapping[str, str | None], file: File, columns: Sequence[str]) -> Outcome:
    """A name that no column has takes the first that is free, and a table takes the rest."""
    singles = {name: _called(name, columns) for name, index in names.items() if not index}
    preferred = [each for each in columns if len(names) == 1 and short_name(each) == short_name(file.default)]
    free = (each for each in dict.fromkeys([*preferred, *file.columns, *columns]) if each not in singles.values())
    guessed = {name: next(free) for name, column in singles.items() if not column}
    changes: Changes = _STALE | {"data.*": None, "index.*": None, "series": file.id}
    if len(names) > 1:
        changes |= {f"data.{name}": column for name, column in guessed.items()}
    elif singles:
        changes["series"] = next(iter((singles | guessed).values()))
    told = [f"{quoted(name)} is {quoted(short_name(column))}" for name, column in guessed.items()]
    notes = [f"{listed(told)}. A slot can choose another column."] if guessed and len(columns) > 1 else []
    return Outcome(changes=changes, notes=notes)


def _called(name: str, columns: Sequence[str]) -> str | None:
    return next((each for each in columns if short_name(each).casefold() == name.casefold()), None)
