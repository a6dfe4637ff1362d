"""The largest table in a JSON document, as text. It is found by its shape, whoever wrote it."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from .process import Answer, Refused, Request, as_text, check_size

Row = Sequence[Any]
_DEEPEST = 8
_TIME = re.compile(r"-?\d{5,}(\.\d+)?|(1[6-9]|20)\d\d|\d{1,4}[-/.]\d{1,2}([-/.]\d{1,4}.*)?|\d{4}-?[QMW]\d+|\d+")
_NAMES_COLUMNS = ("columns", "column_names", "columnnames", "fields", "headers", "header")
_LETTERS = {"t": "time", "o": "open", "h": "high", "l": "low", "c": "close", "v": "volume", "n": "trades"}


@dataclass(frozen=True)
class Found:
    """`header` is empty where the columns have no names."""

    header: list[str]
    height: int
    width: int
    rows: Callable[[], Iterable[Row]]


def convert(data: bytes, request: Request) -> Answer:
    document = _parse(data)
    found = max(_tables(document, 0), key=lambda table: (table.height > 1, table.height * table.width), default=None)
    if found is None or (found.height == 1 and _message(document)):
        return {"refused": "no table", "said": _message(document)}, []
    check_size(found.height, found.width, request)
    header = found.header
    if "c" in header and {"t", "o"} & set(header):
        header = [_LETTERS.get(name, name) for name in header]
    return {"zone": _zone(document, 0)}, [as_text(chain([header] * bool(header), found.rows()), request)]


def _parse(data: bytes) -> Any:
    try:
        text = data.decode().strip()
        document, end = json.JSONDecoder().raw_decode(text)
        # One document a line.
        return document if end == len(text) else json.loads("[" + re.sub(r"\s*\n\s*", ",", text) + "]")
    except (ValueError, RecursionError):
        raise Refused("damaged") from None


def _tables(node: Any, depth: int) -> Iterator[Found]:
    if depth > _DEEPEST or not isinstance(node, list | dict) or not node:
        return
    if isinstance(node, list):
        if found := _from_list(node):
            yield found
        children = node if len(node) <= 8 else []
    else:
        for shape in (_split, _by_time, _by_column, _pairs, _by_ticker, _arrays):
            if found := shape(node):
                yield found
                if shape is not _arrays:
                    return
        children = list(node.values())[:1000]
    for child in children:
        yield from _tables(child, depth + 1)


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _flat(record: Any, depth: int = 0) -> dict[str, Any]:
    """A record's own values, and those of records inside it."""
    if not isinstance(record, dict):
        return {}
    if depth > 2 or not any(isinstance(value, dict) for value in record.values()):
        return record
    flat: dict[str, Any] = {}
    for name, value in record.items():
        inner = _flat(value, depth + 1)
        flat |= {f"{name} {key}": each for key, each in inner.items()} if inner else {name: value}
    return flat


def _from_list(items: list[Any]) -> Found | None:
    if isinstance(items[0], dict):
        return _records(items)
    if isinstance(items[0], list) and all(map(_is_plain, items[0])):
        rows = [row for row in items if isinstance(row, list)]
        return Found([], len(rows), max(map(len, rows)), lambda: rows)
    if all(isinstance(item, int | float | None) for item in items):
        return Found([], len(items), 1, lambda: (["NaN" if item is None else item] for item in items))
    return None


def _records(records: Iterable[Any], key: str | None = None, labels: Sequence[Any] = ()) -> Found | None:
    """With a `key`, each record is led by its label."""
    flat = [_flat(record) for record in records]
    names = [name for name in dict.fromkeys(chain.from_iterable(flat)) if _is_plain(flat[0].get(name))]
    if not names:
        return None
    rows = ([record.get(name) for name in names] for record in flat)
    if key is None:
        return Found(names, len(flat), len(names), lambda: rows)
    return Found([key, *names], len(flat), len(names) + 1, lambda: ([a, *b] for a, b in zip(labels, rows, strict=True)))


def _split(node: dict[str, Any]) -> Found | None:
    """Rows under `data`, with the names and perhaps the index beside them."""
    data, index = node.get("data"), node.get("index")
    names = next((value for key, value in node.items() if key.lower() in _NAMES_COLUMNS), None)
    if not isinstance(data, list) or not data or isinstance(data[0], dict):
        return None
    if not isinstance(data[0], list):
        data, names = [[value] for value in data], [node.get("name") or "value"]
    if not isinstance(names, list) or not all(isinstance(row, list) for row in data):
        return None
    header = [_name(each) for each in names]
    if not isinstance(index, list) or len(index) != len(data):
        return Found(header, len(data), len(header), lambda: data)
    return Found(
        ["time", *header], len(data), len(header) + 1, lambda: ([a, *b] for a, b in zip(index, data, strict=True))
    )


def _name(column: Any) -> str:
    if isinstance(column, dict):
        return str(column.get("name", ""))
    return " ".join(map(str, reversed(column))).strip() if isinstance(column, list) else str(column)


def _keyed_by_time(node: Any) -> bool:
    return isinstance(node, dict) and bool(node) and all(map(_TIME.fullmatch, islice(node, 50)))


def _by_time(node: dict[str, Any]) -> Found | None:
    """{time: record}, or {time: value}."""
    first = next(iter(node.values()))
    # Columns that are numbered have few digits, and times under each.
    if not _keyed_by_time(node) or isinstance(first, list) or (len(next(iter(node))) < 4 and _keyed_by_time(first)):
        return None
    if isinstance(first, dict):
        return _records(node.values(), "time", list(node))
    return Found(["time", "value"], len(node), 2, node.items)


def _by_column(node: dict[str, Any]) -> Found | None:
    """{column: {time: value}}"""
    if not all(_keyed_by_time(each) and _is_plain(next(iter(each.values()))) for each in node.values()):
        return None
    return _joined(node)


def _pairs(node: dict[str, Any]) -> Found | None:
    """{column: [[time, value], …]}"""
    pairs = {name: value for name, value in node.items() if isinstance(value, list) and value}
    if not pairs or not all(isinstance(pair, list) and len(pair) == 2 for value in pairs.values() for pair in value):
        return None
    return _joined({name: {time: y for time, y in value if _is_plain(time)} for name, value in pairs.items()})


def _joined(columns: dict[str, dict[Any, Any]]) -> Found:
    times = list(dict.fromkeys(chain.from_iterable(columns.values())))
    # pandas numbers the rows of a table whose dates are a column.
    key = "index" if str(times[0] if times else "") == "0" else "time"
    names = [_name(re.findall(r"'([^']*)'", name)) if name.startswith("('") else name for name in columns]
    rows = ([time, *(column.get(time) for column in columns.values())] for time in times)
    return Found([key, *names], len(times), len(columns) + 1, lambda: rows)


def _by_ticker(node: dict[str, Any]) -> Found | None:
    """{ticker: [record, …]}"""
    lists = list(node.values())
    if len(lists) < 2 or not all(isinstance(each, list) and each and isinstance(each[0], dict) for each in lists):
        return None
    if any(each[0].keys() != lists[0][0].keys() for each in lists):
        return None
    return _records(chain.from_iterable(lists), "symbol", [name for name, each in node.items() for _ in each])


def _arrays(node: dict[str, Any]) -> Found | None:
    """Lists of one length, each a column. They may lie at different depths."""
    found = list(_lists(node, 0))
    height = max((len(values) for _, values in found), default=0)
    columns = [(name, values) for name, values in found if len(values) == height]
    if not columns:
        return None
    rows = zip(*(values for _, values in columns), strict=True)
    return Found([name for name, _ in columns], height, len(columns), lambda: rows)


def _lists(node: Any, depth: int) -> Iterator[tuple[str, list[Any]]]:
    for name, value in node.items() if isinstance(node, dict) and depth < 4 else ():
        if isinstance(value, list) and value and _is_plain(value[0]):
            yield name, value
        elif name != "meta":
            yield from _lists(value[0] if isinstance(value, list) and len(value) == 1 else value, depth + 1)


def _zone(node: Any, depth: int) -> str | None:
    """What the document says of its zone, by a full name if it has one."""
    if isinstance(node, list):
        return _zone(node[0], depth + 1) if node and depth < _DEEPEST else None
    if not isinstance(node, dict) or depth > _DEEPEST:
        return None
    items = list(islice(node.items(), 100))
    said = [value for key, value in items if isinstance(value, str) and re.search(r"(?i)time.?zone|^tz$", key)]
    inner = (_zone(value, depth + 1) for _, value in items)
    return max(said, key=lambda text: "/" in text) if said else next(filter(None, inner), None)


def _message(node: Any, depth: int = 0) -> str:
    """An API that refuses a request answers with a sentence in place of the prices."""
    values = islice(node.values() if isinstance(node, dict) else node, 20) if isinstance(node, list | dict) else ()
    inner = [_message(value, depth + 1) for value in values] if depth < 4 else []
    return node[:200] if isinstance(node, str) and node.count(" ") > 2 else max(inner, key=len, default="")
