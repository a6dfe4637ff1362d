"""A study's answer to a query, in any format. The API and the shell both write through this."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from services.export.answer import PIECE, json_pieces, to_json
from services.export.formats import BOM, FORMAT
from services.export.shell_script import shell_script
from services.export.table import file_name, marked
from services.inference import surface
from services.parameters import Parameter
from services.series.library import Library
from services.studies.declaration import Result, Study
from services.studies.first_view import resolved
from services.view import Query, View, pairs


@dataclass(frozen=True)
class Written:
    kind: str
    pieces: Iterable[bytes]
    file_name: str
    remarks: Callable[[], list[str]]  # What a table or a script has no place for.


def written(
    study: Study[Any], query: Query, library: Library, *, default: str = FORMAT.default, kind: str = ""
) -> Written:
    """`kind` overrules the query's format."""
    view = _view(study, query, library, replace(study.format, default=default), BOM)
    kind = study.format.parse(kind) if kind else view.values.format
    result = study.compute(view, library)

    def remarks() -> list[str]:
        finding = [study.finding(result).text] if study.finding else []
        finding += study.verdict(result, library) if study.verdict else []
        return finding + [f"Note: {note}" for note in study.notes(result)]

    name = f"{file_name(study.name, study.file_name(result))}.{kind}"
    return Written(kind, _pieces(study, result, kind, view, library), name, remarks)


def computed(study: Study[Result], query: Query, library: Library) -> tuple[View, Result]:
    view = _view(study, query, library)
    return view, study.compute(view, library)


def _view(study: Study[Any], query: Query, library: Library, *more: Parameter) -> View:
    view = study.view(resolved(study.parameters, study.suggested, pairs(query), library).query, *more)
    given = {name: text for name, text in view.given.items() if name not in (FORMAT.name, BOM.name)}
    return replace(view, given=given).but({"smooth": True} if study.filter else {})  # An export has hindsight too.


def whole_answer(study: Study[Result], result: Result, library: Library) -> dict[str, Any]:
    verdict = {"verdict": study.finding(result).text} if study.finding else {}
    more = study.on_request(result, library) if study.on_request else {}
    return study.answer(result) | more | verdict | {"notes": list(study.notes(result))}


def surface_answer(study: Study[Any], query: Query, library: Library) -> dict[str, Any]:
    assert study.filter
    query = resolved(study.parameters, study.suggested, pairs(query), library).query
    result = study.compute(study.view(query, *surface.GRID).but({"smooth": False}), library)
    return vars(surface.requested(study.filter.run(result)))


def _pieces(study: Study[Result], result: Result, kind: str, view: View, library: Library) -> Iterable[bytes]:
    """Any refusal comes now, and not once the first piece has been sent."""
    if kind == "json":
        whole = whole_answer(study, result, library)
        return json_pieces(whole) if study.sample and study.sample(result).n > PIECE else [to_json(whole)]
    if kind == "csv":
        pieces = study.table(result).csv()
        return map(str.encode, marked(pieces) if view.values.bom else pieces)
    if kind == "xlsx" and study.workbook:
        return [study.workbook(result)]
    if study.script:
        return map(str.encode, study.script(result))
    return [shell_script(study.name, study.title, study.parameters, view, library).encode()]
