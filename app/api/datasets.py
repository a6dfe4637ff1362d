"""The API for uploads: add one, read it, take it back."""

from dataclasses import asdict
from typing import Any

import orjson
from flask import Blueprint, Response, request, url_for

from app.api.allowance import Allowance
from app.api.sent_file import MB, sent_file
from app.settings import Settings
from services.effort import reserve, under
from services.errors import Forbidden, UserError, quoted
from services.series.choices import Overrules
from services.series.tracks import understand
from services.times import iso
from services.uploads.holder import Holder, describe, stored_size
from services.uploads.reader import MAX_SENT, Ambiguous, Options, read


def blueprint(store: Holder, settings: Settings) -> Blueprint:
    routes = Blueprint("datasets", __name__)
    allowance = Allowance(settings.upload_limit, settings.upload_limit_mb)
    limit = min(int(settings.upload_mb * MB), MAX_SENT)

    @routes.post("/datasets")
    def upload() -> Response:
        client = request.remote_addr or ""
        allowance.take(client)
        query = request.args.to_dict()
        name = query.pop("name", "")
        options = Options.from_query(query)
        data, file_name = sent_file(request, limit)
        reading = read(data, options)
        kept = reading.table, name or file_name, asdict(reading.detected), query
        # As stored, since a small archive can unpack to a thousand times its size.
        with allowance.storing(client, stored_size(reading.table, describe(*kept))):
            receipt = store.add(*kept)
        with under(None):  # A refusal now would lose the token.
            described = _described(store, receipt.id)
        own = {"token": receipt.token, "detected": reading.detected, "temporary": bool(settings.lost)}
        response = _json(described | own, 201)
        response.location = url_for(".show", id=receipt.id)
        return response

    @routes.get("/datasets/<id>")
    def show(id: str) -> Response:
        with_values = _wants_values()
        answer = _described(store, id)
        if with_values:
            reserve(answer["rows"] * (150 + 40 * len(answer["columns"])), "All its values", "Ask with values=false")
            table = store.table(id)
            answer |= {"time": iso(table.time), "values": table.columns}
        return _json(answer)

    @routes.delete("/datasets/<id>")
    def delete(id: str) -> Response:
        store.delete(id, _token())
        return Response(status=204)

    @routes.errorhandler(Ambiguous)
    def ask(error: Ambiguous) -> Response:
        readings = [reading._asdict() for reading in error.readings]
        return _json({"error": str(error), "option": error.option, "readings": readings}, error.status)

    return routes


def _described(store: Holder, id: str) -> dict[str, Any]:
    """The clock is that of the price column."""
    clock = understand(store.series(id), "series", Overrules()).clock
    timing = {"bar": clock.bar, "zone": clock.zone, "dated": clock.dated if clock.step else None}
    return asdict(store.info(id)) | {"kinds": store.meaning(id).kinds} | timing


def _json(answer: dict[str, Any], status: int = 200) -> Response:
    return Response(orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY), status, mimetype="application/json")


def _wants_values() -> bool:
    for name in request.args:
        if name != "values":
            raise UserError(f"There is no option {quoted(name)} here: the only one is values=false.", name)
    text = request.args.get("values", "true")
    if text not in ("true", "false"):
        raise UserError(f"values is {quoted(text)}: give true or false.", "values")
    return text == "true"


def _token() -> str:
    # Behind a password, Authorization is taken by it, so the token has a header of its own as well.
    scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
    token = request.headers.get("X-Delete-Token") or (bearer if scheme.lower() == "bearer" else "")
    if not token.strip():
        raise Forbidden(
            "Deleting needs the token that came with the upload: "
            "send it as “Authorization: Bearer <token>” or as “X-Delete-Token: <token>”."
        )
    return token.strip()
