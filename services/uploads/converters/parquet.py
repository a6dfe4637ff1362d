"""A Parquet file as text, with its index first and the zone of its times."""

import io
import json
import re
from typing import Any

import pyarrow as pa
from pyarrow import csv, parquet

from .process import Answer, Refused, Request, as_text, check_size, spend

_BATCH = 2**18  # cells
_MONTHS = {"M": 1, "Q-DEC": 3, "Y-DEC": 12, "A-DEC": 12}
# pandas writes a column under two header rows as the text of a tuple.
_PAIR = re.compile(r"""\((['"])(.*)\1, (['"])(.*)\3\)""")


def convert(data: bytes, request: Request) -> Answer:
    try:
        return _convert(parquet.ParquetFile(pa.BufferReader(data), pre_buffer=False), request)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError):
        raise Refused("damaged") from None


def _convert(file: Any, request: Request) -> Answer:
    schema = file.schema_arrow
    check_size(file.metadata.num_rows, len(schema), request)
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    places = sorted(range(len(schema)), key=lambda place: schema[place].name not in index)
    places = [place for place in places if _is_plain(schema[place].type)]
    if not places:
        raise Refused("no table")
    text, options = io.BytesIO(), csv.WriteOptions(include_header=False, delimiter="\t")
    text.write(as_text(_header([schema[place].name for place in places]), request))
    for batch in file.iter_batches(_BATCH // len(schema) + 1, use_threads=False):
        spend(batch.nbytes // 4, request)  # Before it is written out: one long text may stand in every row.
        piece = io.BytesIO()
        columns = [_decoded(batch.column(place), schema[place].metadata or {}) for place in places]
        csv.write_csv(pa.RecordBatch.from_arrays(columns, list(map(str, places))), piece, options)
        spend(text.write(piece.getvalue().replace(b"\0", b"")) - batch.nbytes // 4, request)
    zones = [schema[place].type.tz for place in places if pa.types.is_timestamp(schema[place].type)]
    return {"zone": next(filter(None, zones), None)}, [text.getvalue()]


def _is_plain(kind: Any) -> bool:
    if pa.types.is_dictionary(kind):
        return _is_plain(kind.value_type)
    binary = pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or pa.types.is_fixed_size_binary(kind)
    return not (binary or pa.types.is_nested(kind) or pa.types.is_duration(kind))


def _decoded(column: Any, metadata: dict[bytes, bytes]) -> Any:
    if pa.types.is_dictionary(column.type):
        return column.dictionary_decode()
    if pa.types.is_timestamp(column.type) and column.type.tz:
        return column.cast(pa.timestamp(column.type.unit, "UTC"))
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return _period_starts(column, json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    return column


def _period_starts(counts: Any, period: str) -> Any:
    """pandas keeps a period as its number since 1970."""
    if period == "D":
        return counts.cast(pa.int32()).cast(pa.date32())
    if period not in _MONTHS:
        raise Refused("periods")
    months = (None if count is None else divmod(count * _MONTHS[period], 12) for count in counts.to_pylist())
    return pa.array([month and f"{1970 + month[0]}-{month[1] + 1:02}" for month in months], pa.string())


def _header(names: list[str]) -> list[list[str]]:
    names = ["" if re.fullmatch(r"__index_level_\d+__", name) else name for name in names]
    pairs = [_PAIR.fullmatch(name) for name in names]
    if not any(pairs):
        return [names]
    upper = [pair[2] if pair else name for pair, name in zip(pairs, names, strict=True)]
    return [upper, [pair[4] if pair else "" for pair in pairs]]
