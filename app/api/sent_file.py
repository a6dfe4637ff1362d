"""The file in a request: its raw body, or the multipart field `file`."""

from io import BytesIO

from flask import Request
from werkzeug.exceptions import ClientDisconnected, RequestEntityTooLarge
from werkzeug.formparser import FormDataParser

from services.errors import TooLarge, UserError
from services.uploads.reader.limits import reserve_reading

MB = 2**20
ENVELOPE = 2**16  # room for the multipart headers around a file of just the limit


def sent_file(request: Request, limit: int) -> tuple[bytes, str]:
    """The file's bytes, at most `limit` of them, and its name where the form gave one."""
    multipart = request.mimetype == "multipart/form-data" and "boundary" in request.mimetype_params
    too_large = TooLarge(
        f"The file is larger than the limit of {limit / MB:g} MB as sent: compress it with gzip or zip, or shorten it."
    )
    try:
        body = _body(request, limit + ENVELOPE * multipart)
    except RequestEntityTooLarge:
        raise too_large from None
    except ClientDisconnected:
        raise UserError("The upload broke off before its end: send the file again.") from None
    data, name = _field(request, body) if multipart else (body, "")
    if len(data) > limit:
        raise too_large
    return data, name


def _body(request: Request, limit: int) -> bytes:
    if (request.content_length or 0) > limit:
        raise RequestEntityTooLarge
    # One more than the limit: a body of unknown length that stops exactly at the maximum would count as too long.
    request.max_content_length = limit + 1
    body = BytesIO()
    reserve_reading(request.content_length or 0)
    while chunk := request.stream.read(MB):
        body.write(chunk)
        reserve_reading(body.tell())
    # gunicorn ends the stream quietly when a client goes away, and half a file would read as a shorter history.
    if body.tell() < (request.content_length or 0):
        raise ClientDisconnected
    return body.getvalue()


def _field(request: Request, body: bytes) -> tuple[bytes, str]:
    # In memory, so that an upload needs no temporary folder and leaves nothing in one.
    parser = FormDataParser(stream_factory=lambda *_, **__: BytesIO(), max_form_parts=100)
    try:
        _, form, files = parser.parse(BytesIO(body), request.mimetype, len(body), request.mimetype_params)
    except RequestEntityTooLarge:
        raise TooLarge("The form has more than 100 fields: send only the field “file”.") from None
    if "file" in files:
        return files["file"].read(), files["file"].filename or ""
    if "file" in form:
        return form["file"].encode(), ""
    raise UserError("The form has no complete field “file”: send the file in that field, or as the whole body.", "file")
