"""What to hold now, as one row for each series of a group, or for one view."""

from collections.abc import Mapping
from typing import Any

from services.errors import Unavailable, UserError
from services.export.table import Listing
from services.series.library import Library
from services.series.lists import GROUP, items, members, short_name
from services.sources.names import is_fetched
from services.studies.cautions import cautions, spelled_out
from services.studies.declaration import Study
from services.studies.first_view import resolved
from services.studies.writing import computed
from services.view import View


def rows(study: Study[Any], query: list[tuple[str, str]], library: Library) -> list[dict[str, Any]]:
    """With `group`, a series that cannot be run has only its `error`. A `warning` is what would head its page."""
    if study.today is None:
        raise UserError(f"{study.name} holds no position. Choose signal, portfolio or pairs.")
    if not study.roles:
        view, result = computed(study, query, library)
        return of_group(study, result, view, library)
    group, today = dict(query).get("group"), study.today
    query = resolved(
        study.parameters, study.suggested, [pair for pair in query if pair[0] != "group"], library, study.intro
    ).query
    view = study.view(query)

    usable, failed = _fetched(group or "", library)
    labels = members(GROUP, usable, library).labels if usable or (group and not failed) else {}

    def row(series: str) -> dict[str, Any]:
        own = view.but({"series": series})
        named = {role: labels.get(own.values[role]) or short_name(own.values[role]) for role in study.roles}
        try:
            result = _computed(study, own, library) if group else study.compute(own, library)
            trained = {"n_train": study.sample(result).n_train} if study.sample else {}
            warning = " ".join(map(spelled_out, cautions(study, result, own, library)))
            name = {"name": " against ".join(study.sample(result).names)} if study.sample else {}
            now = today(result)
            assert isinstance(now, dict)
            return named | now | trained | {"error": None, "warning": warning or None} | name
        except UserError as error:
            if not group or isinstance(error, Unavailable):
                raise
            return named | {"error": str(error)}

    found = [row(series) for series in (labels if group else [view.values.series])]
    found += [{"series": short_name(name), "error": error} for name, error in failed.items()]
    if all(each["error"] for each in found):
        raise UserError(found[0]["error"])
    return found


def _fetched(group: str, library: Library) -> tuple[str, dict[str, str]]:
    """The group without what cannot be fetched, and why not: one delisted ticker must not hide the others."""
    asked, failed = items(group, library, GROUP.name), {}
    for name in filter(is_fetched, asked):
        try:
            library.upload(name)
        except UserError as error:
            failed[name] = str(error)
    return ",".join(name for name in asked if name not in failed), failed


def of_group(study: Study[Any], result: Any, view: View, library: Library) -> list[dict[str, Any]]:
    found = study.today and study.today(result)
    assert isinstance(found, list)
    warning = " ".join(map(spelled_out, cautions(study, result, view, library)))
    return [row | {"warning": warning or None} for row in found]


def _computed(study: Study[Any], view: View, library: Library) -> Any:
    """A count of training rows that suits the group may be more than a late starter has."""
    try:
        return study.compute(view, library)
    except UserError as error:
        if error.name != "train" or view.values.train <= 1:
            raise
        return study.compute(view.but({"train": study.parameter("train").default}), library)


def table(found: list[dict[str, Any]]) -> Listing:
    flat = [_flat(row) for row in found]
    head = max(([*row] for row in flat), key=len)
    return Listing(head, [[row.get(name) for name in head] for row in flat])


def _flat(row: Mapping[str, Any]) -> dict[str, Any]:
    parts = {name: value if isinstance(value, dict) else {"": value} for name, value in row.items()}
    return {f"{name}_{part}".rstrip("_"): value for name, own in parts.items() for part, value in own.items()}
