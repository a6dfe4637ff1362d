"""The route that live pages draw themselves through."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from flask import Blueprint, Response, request

from app import prefetch
from components.frame import Ask, Frame, encode
from components.page import Page
from services.errors import Caution, NotFound, TooLarge, UserError, quoted
from services.parameters import data_names
from services.runtime.effort import TooLong, no_longer_than
from services.series.copies import as_it_is_now, copies_in, described
from services.series.library import Library, is_stored
from services.series.tuning import followed
from services.series.versions import newer
from services.studies import first_view
from services.studies.dropping import Drop, dropped
from services.studies.standing import Standing
from services.uploads.repository import is_upload_id
from services.view import pairs, parse, query_string

LARGEST_BODY = 4 * 2**20
MOST_FILES = 2000
LONGEST_UNASKED = 10  # Seconds, by its price, for the answer of a view that is not open.
_FIELDS = {"query": str, "held": list, "visible": list, "width": int, "stage": int, "first": bool}
_FIELDS |= {"ahead": str, "stops": list, "idle": bool}
_FIELDS |= {"files": list, "target": str, "choice": int, "earlier": list, "later": list, "views": list}


def blueprint(pages: Mapping[str, Page], library_now: Callable[[], Library], prefix: str) -> Blueprint:
    routes, load = Blueprint("live", __name__), prefetch.Load()

    def live_page(name: str) -> Page:
        page = pages.get(name)
        if page is None or page.draw is None:
            raise NotFound(f"There is no live page {quoted(name)}. Reload, or start from the home page.")
        return page

    @routes.post("/live/<name>/opening")
    def opened(name: str) -> dict[str, Any]:
        """How the view must change to show the files that were dropped on its page."""
        page, body = live_page(name), _body()
        if not data_names(page.parameters):
            raise UserError("This page shows no file. Open another.")
        drop = Drop(
            dict(pairs(body.get("query", ""))),
            _uploads(body.get("files", [])),
            body.get("target", ""),
            body.get("choice"),
            _versions(body),
            [dict(pairs(query)) for query in body.get("views", [])[:MOST_FILES]],
        )
        place = page.dropped or partial(dropped, page.parameters, page.intro or page.suggested, split=page.split)
        return asdict(place(drop, library_now()))

    @routes.post("/live/<name>/pinned")
    def pinned(name: str) -> dict[str, Any]:
        """The query of a link that never changes. `files` may hold the ids of the copies that the page shows."""
        page, body, library = live_page(name), _body(), library_now()
        view = as_it_is_now(
            page.parameters, dict(pairs(body.get("query", ""))), _uploads(body.get("files", [])), library
        )
        return {"query": query_string(view), "sources": described(copies_in(page.parameters, view, library))}

    @routes.post("/live/<name>/standing")
    def stands(name: str) -> dict[str, Any]:
        """A kept view on the newer versions of its files, and its answer there. A refusal is an answer too."""
        body, library = _body(), library_now()
        reply: dict[str, Any] = {}
        try:
            page = live_page(name)
            query = pairs(body.get("query", ""))
            query = first_view.resolved(page.parameters, page.suggested, query, library, page.intro).query
            view = followed(page.parameters, dict(query), _versions(body), library, page.split)
            reply = {"query": query_string(view.view), "notes": view.notes}
            reply["caution"] = " ".join(note for note in view.notes if isinstance(note, Caution))
            with no_longer_than(LONGEST_UNASKED):
                reply["standing"] = _standing(page, view.view, library)
        except TooLong:
            pass  # Its page has a progress bar and Cancel.
        except UserError as error:
            reply["error"] = str(error)
        return reply

    @routes.post("/live/data/newer")
    def continued() -> dict[str, Any]:
        """Which of a browser's earlier uploads each of these files is a newer version of."""
        body = _body()
        found = newer(_uploads(body.get("files", [])), _uploads(body.get("earlier", [])), library_now())
        return {id: asdict(each) for id, each in found.items()}

    @routes.post("/live/", defaults={"name": ""})
    @routes.post("/live/<name>")
    def frame(name: str) -> Response:
        page, body, library = live_page(name), _body(), library_now()
        query, held = pairs(body.get("query", "")), set(body.get("held", ()))
        ask = partial(
            Ask,
            library=library,
            width=min(max(body.get("width", 800), 200), 2400),
            visible=frozenset(body.get("visible", ())),
            prefix=prefix,
        )

        def at(stop: str) -> dict[str, Any]:
            view = parse(page.parameters, [*query, (body["ahead"], stop)], lenient=True)
            return _answer(page, ask(view, moving=body["ahead"]), held)

        with load.counted():
            if "ahead" in body:
                reply: dict[str, Any] = {"frames": prefetch.some(_stops(page, body), at, load, body.get("idle", False))}
            else:
                first = body.get("first", False)
                chosen = first_view.resolved(page.parameters, page.suggested, query, library, page.intro)
                view = parse(page.parameters, chosen.query, lenient=True)
                asked = ask(view, stage=max(body.get("stage", 0), 0), first=first, carry=body.get("carry"))
                reply = _answer(page, asked, held, chosen.notes) | {"replaces": chosen.query != query}
                reply["sources"] = described(copies_in(page.parameters, view.values, library))
                reply |= {"chosen": dict(set(chosen.query) - set(query))} if reply["replaces"] else {}
        return Response(encode(reply), mimetype="application/json")

    return routes


def _uploads(ids: list[str]) -> list[str]:
    if len(ids) > MOST_FILES or not all(map(is_upload_id, ids)):
        raise UserError(f"Files are named by the ids of their uploads, up to {MOST_FILES:,} of them.")
    return ids


def _versions(body: dict[str, Any]) -> dict[str, str]:
    return dict(zip(_uploads(body.get("earlier", [])), _uploads(body.get("later", [])), strict=False))


def _standing(page: Page, given: Mapping[str, str], library: Library) -> Standing:
    if page.standing:
        return page.standing(given, library)
    assert page.draw
    frame = Frame(Ask(parse(page.parameters, given), library))
    page.draw(frame.ask, frame)
    return Standing(frame.title or page.title)


def _stops(page: Page, body: dict[str, Any]) -> list[str]:
    stops: list[str] = body.get("stops", [])
    if not page.ahead:
        raise UserError("This page works in rounds, so it cannot look ahead.")
    if len(stops) > prefetch.MOST_STOPS:
        raise TooLarge(f"A request may look {prefetch.MOST_STOPS} stops ahead, and this asks for {len(stops):,}.")
    return stops


def _body() -> dict[str, Any]:
    request.max_content_length = LARGEST_BODY
    try:
        body = request.get_json(silent=True)
    except RecursionError:
        body = None
    if not isinstance(body, dict):
        raise UserError("The body must be a JSON object.")
    for name, kind in _FIELDS.items():
        value: Any = body.get(name, kind())
        items = value if isinstance(value, list) else []
        if type(value) is not kind or not all(isinstance(item, str) for item in items):
            raise UserError(f"{name} must be a JSON {kind.__name__}{' of strings' * (kind is list)}.")
    try:
        "".join([body.get("query", ""), body.get("ahead", ""), *body.get("stops", ()), *body.get("views", ())]).encode()
    except UnicodeError:
        raise UserError("query must be valid Unicode.") from None
    return body


def _answer(page: Page, ask: Ask, held: set[str], notes: Sequence[str] = ()) -> dict[str, Any]:
    """A fault in a control stops the frame. A fault in an address falls back to the default, and says so."""
    assert page.draw is not None
    passed_over = list(ask.view.problems)
    if passed_over and not ask.first:
        return Frame(ask).packed(held, error=_told(passed_over[0]))
    first_failure = None
    while True:
        frame = Frame(ask)
        try:
            page.draw(ask, frame)
        except UserError as error:
            more = {"error": _told(error), **_adopted(ask, passed_over, notes)}
            first_failure = first_failure or frame.packed(set(held), **more)
            given = dict(ask.view.given)
            # Other data in place of someone's own file would mislead.
            if not ask.first or error.name not in given or any(map(is_stored, given.pop(error.name).split(","))):
                return first_failure
            passed_over.append(error)
            ask = replace(ask, view=parse(page.parameters, given))
        else:
            left_out = [UserError(str(each)) for each in frame.left_out]
            return frame.packed(held, **_adopted(ask, [*passed_over, *left_out], notes))


def _told(error: UserError) -> dict[str, Any]:
    return {"message": str(error), "name": error.name, "status": error.status}


def _adopted(ask: Ask, passed_over: list[UserError], notes: Sequence[str]) -> dict[str, Any]:
    if not ask.first:
        return {}
    told = [
        f"{error} " + (f"The default {error.name} is shown instead." if error.name else "It was left out.")
        for error in passed_over[:5]
    ]
    return {"query": query_string(ask.view.given), "notice": " ".join([*told, *notes])}
