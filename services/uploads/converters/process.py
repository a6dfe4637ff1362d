"""What every converter does.

In: a line of JSON with the limits, then the file. Out: JSON, then each text after a NUL.
"""

import contextlib
import io
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from typing import Any

# Follows a number that the file stores as one, whose point is a decimal point in any locale.
STORED = "\x1f"

Request = dict[str, Any]
Answer = tuple[dict[str, Any], list[bytes]]


class Refused(Exception):
    """With a key of the reader's refusals."""


def cell(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e19 else f"{value!r}{STORED}"
    if isinstance(value, str):
        return '"' + " ".join(value.replace("\0", "").replace('"', '""').split()) + '"' if value else ""
    if isinstance(value, timedelta):
        hours, seconds = divmod(round(value.total_seconds()), 3600)
        # A spreadsheet takes the quarter 1957:01 for so many hours and minutes.
        return f"{hours}:{seconds // 60:02}:{seconds % 60:02}" if hours >= 1000 else str(value).replace(",", "")
    return "" if value is None or isinstance(value, list | dict) else str(value)


def check_size(rows: int, columns: int, request: Request) -> None:
    for limit, size in (("rows", rows), ("columns", columns), ("cells", rows * columns)):
        if size > request[limit]:
            raise Refused(limit)


def spend(size: int, request: Request) -> None:
    request["bytes"] -= size
    if request["bytes"] < 0:
        raise Refused("bytes")


def as_text(rows: Iterable[Sequence[object]], request: Request) -> bytes:
    """Tab-separated."""
    text = io.BytesIO()
    for row in rows:
        line = "" if row.count("") == len(row) else "\t".join(map(cell, row))
        spend(text.write((line + "\n").encode(errors="replace")), request)
    return text.getvalue()


def serve(convert: Callable[[bytes, Request], Answer]) -> None:
    request = json.loads(sys.stdin.buffer.readline())
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (request["memory"], request["memory"]))
    try:
        answer, texts = convert(sys.stdin.buffer.read(), request)
    except Refused as refusal:
        answer, texts = {"refused": str(refusal)}, []
    except MemoryError:
        answer, texts = {"refused": "memory"}, []
    sys.stdout.buffer.write(json.dumps(answer).encode())
    for text in texts:
        sys.stdout.buffer.writelines([b"\0", text])
