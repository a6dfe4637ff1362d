"""A view of earlier files, as the same view of their newer versions."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from services.arrays import Times
from services.clocks.clock import Clock
from services.errors import Caution, NotFound, Unavailable, UserError
from services.parameters import Parameter, Real, SeriesName, Variance, data_names, list_names, with_members
from services.series.choices import NAMES, said_of_role
from services.series.library import Library, is_upload
from services.series.lists import items
from services.series.prepare import load
from services.series.sample import Sample
from services.timeseries import times
from services.uploads.repository import UPLOAD_ID
from services.view import View, parse

Given = Mapping[str, str]


@dataclass(frozen=True)
class Moved:
    view: dict[str, str]
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Split:
    """A view's rows, and how many of them are in-sample."""

    time: Times
    clock: Clock
    n_train: int

    @classmethod
    def of(cls, sample: Sample) -> "Split":
        return cls(sample.time, sample.clock, sample.n_train)

    @property
    def n(self) -> int:
        return len(self.time)


Splitter = Callable[[View, Library], Split]


def _of_sample(view: View, library: Library) -> Split:
    return Split.of(load(library, view))


def moved(
    parameters: Sequence[Parameter], given: Given, versions: Given, library: Library, split: Splitter | None = None
) -> Moved | None:
    """`versions` has the newer id of each earlier one. None if one of those lacks a column that the view uses."""
    view = _renamed(parameters, given, versions, library)
    split = split or (_of_sample if {each.name for each in parameters} >= NAMES else None)
    # A page that fits on all its rows unless it is told otherwise has no out-of-sample period to keep honest.
    throughout = not given.get("train") and any(each.name == "train" and each.default == 1 for each in parameters)
    if view is None or view == given or split is None or throughout:
        return None if view is None else Moved(view)
    changes, notes = _same_training_rows(parameters, given, view, library, split)
    return Moved({name: text for name, text in (view | changes).items() if text}, notes)


def followed(
    parameters: Sequence[Parameter], given: Given, versions: Given, library: Library, split: Splitter | None = None
) -> Moved:
    """A kept view, on the newer files where those can stand in."""
    found = moved(parameters, given, versions, library, split)
    why = Caution("Its newer file lacks a column that it uses, so this is the earlier one.")
    return found or Moved(dict(given), [why])


def resumed(
    parameters: Sequence[Parameter],
    given: Given,
    earlier: Sequence[Given],
    versions: Given,
    library: Library,
    free: Sequence[str] = (),
    split: Splitter | None = None,
) -> tuple[Moved | None, Moved | None]:
    """The view with the tuning that its first series had in one of the `earlier` ones. No other series comes back.

    Where that view had other series beside it, only settings that would outlast a change of them are kept, and the
    whole of it comes second, to be offered. A slot that holds one of the files in `free` may take any series of those.
    """
    names = data_names(parameters)
    wanted, partly = {name: _identity(parameters, given, name, library) for name in names}, None

    def agrees(view: Given, name: str) -> bool:
        theirs = _identity(parameters, view, name, library)
        held = [{*re.findall(r"(?:^|,)([0-9a-f]{32})", text)} for text in (theirs, wanted[name])]
        return theirs == wanted[name] or all(ids and ids <= set(free) for ids in held)

    for each in earlier:
        view = _renamed(parameters, each, versions, library)
        same = [view is not None and agrees(view, name) for name in names]
        if all(same):
            return moved(parameters, each, versions, library, split), None
        if same[0] and partly is None:
            partly = each, [name for name, is_same in zip(names, same, strict=True) if not is_same]
    if partly is None or (whole := moved(parameters, partly[0], versions, library, split)) is None:
        return None, None
    others = {name for role in partly[1] for name in (role, *said_of_role(role))}
    theirs = others | {"pin", "step", "half", "zoom", "train"}
    theirs |= {each.name for each in parameters if each.takes_fit or isinstance(each.scale, Variance | Real)}
    kept = {name: text for name, text in whole.view.items() if name not in theirs}
    return Moved(kept | {name: text for name, text in given.items() if name in others}), whole


def _identity(parameters: Sequence[Parameter], given: Given, name: str, library: Library) -> str:
    """An upload's bare id and its price column are one series."""
    text = given.get(name) or str(next(each.default for each in parameters if each.name == name))
    try:
        return library.series(text).id if is_upload(text) and name not in list_names(parameters) else text
    except Unavailable:
        raise
    except UserError:
        return text


def _renamed(parameters: Sequence[Parameter], given: Given, versions: Given, library: Library) -> dict[str, str] | None:
    parameters = with_members(parameters, given)
    store, groups, view = library.store, list_names(parameters), dict(given)
    tables = {each.name for each in parameters if isinstance(each.scale, SeriesName) and each.scale.whole}
    assert store

    def renamed(item: str, whole: bool) -> str:
        old, _, column = item.partition(":")
        if old not in versions:
            return item
        new = store.info(versions[old])
        try:  # A bare id stands for the old file's price column, which need not be the new one's.
            column = column or ("" if whole or store.info(old).default == new.default else store.info(old).default)
        except NotFound:
            return new.id
        return library.series(f"{new.id}:{column}").id if column else new.id

    try:
        for name in data_names(parameters):
            if any(old in given.get(name, "") for old in versions):
                whole = name in groups or name in tables
                view[name] = ",".join(renamed(each, whole) for each in _listed(name, given, groups, library))
    except Unavailable:
        raise
    except UserError:
        return None
    if "pin" in view:  # That of typed equations holds its own series.
        view["pin"] = UPLOAD_ID.sub(lambda id: versions.get(id[0], id[0]), view["pin"])
    return view


def _listed(name: str, given: Given, groups: Sequence[str], library: Library) -> list[str]:
    try:
        return items(given[name], library, name) if name in groups else [given[name]]
    except NotFound:  # The earlier file has been deleted.
        return given[name].split(",")


def _same_training_rows(
    parameters: Sequence[Parameter], before: Given, after: Given, library: Library, split: Splitter
) -> tuple[dict[str, str], list[str]]:
    """A share of a longer file, or its last so many rows, would be other rows, and so another fit."""

    def sample(view: Given) -> Split:
        return split(parse(parameters, view, lenient=True), library)

    try:
        old, swapped = sample(before), {**after, "train": "1"}
        if "end" not in before and np.array_equal(sample(swapped).time, old.time):
            return {}, []  # The same share of the same rows.
        whole = sample(swapped | {"last": ""})
        rows = int(np.count_nonzero(whole.time >= old.time[0]))
        windows = [{"last": ""}]
        if times.has_dates(old.time):
            days = old.clock.days(whole.time[max(whole.n - rows - 1, 0) :][:2]).view("M8[D]")
            windows += [{"last": "", "start": str(day)} for day in days[::-1]]
        windows += [{"last": str(rows + lead_in)} for lead_in in (0, 1)]
        window = next((each for each in windows if sample(swapped | each).n == rows), {})
        new = sample(swapped | window)
    except Unavailable:
        raise
    except UserError:
        return {}, []  # The page says what is wrong with the view.
    trained, last = int(np.count_nonzero(new.time <= old.time[old.n_train - 1])), times.label(old.time, old.n_train - 1)
    if trained < 4:
        why = Caution(f"It lacks the in-sample period, which ended at {last}, so the fit starts afresh.")
        return {"train": ""}, [why]
    if trained == old.n_train and new.time[0] == old.time[0]:
        notes = [f"The in-sample period keeps its {trained:,} observations, up to {last}."]
    else:
        notes = [
            f"The in-sample period still ends at {last}, but has {trained:,} observations and not {old.n_train:,}."
        ]
    if new.n > 2 * old.n:
        label = next(each.label for each in parameters if each.name == "train")
        notes.append(f"That is few of its {new.n:,} observations: consider raising “{label}”.")
    if "end" in before and new.time[-1] == old.time[-1]:
        notes.append(f"The view still ends at {before['end']}. Clear “To” to see the later data.")
    return window | {"train": str(trained)}, notes
