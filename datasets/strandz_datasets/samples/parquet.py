"""The trips as Parquet: one row group of required columns, each a plain, uncompressed page.

The keys of the structs are the field ids of `parquet.thrift`.
"""

from collections.abc import Sequence
from struct import pack
from typing import Any

from . import trips
from .thrift import I64, Value, struct

_MAGIC = b"PAR1"
_INT64, _DOUBLE, _BYTE_ARRAY = 2, 5, 6
_PLAIN, _RLE = 0, 3
_DATA_PAGE = _UNCOMPRESSED = _REQUIRED = _UTF8 = 0


def file() -> bytes:
    rows = trips.table()
    count = I64(len(rows))
    body = _MAGIC
    schema: list[Value] = [{4: "trips", 5: len(trips.Trip._fields)}]
    chunks: list[Value] = []
    for name, values in zip(trips.Trip._fields, zip(*rows, strict=True), strict=True):
        kind, data = _plain(values)
        data_header = {1: len(rows), 2: _PLAIN, 3: _RLE, 4: _RLE}
        page = struct({1: _DATA_PAGE, 2: len(data), 3: len(data), 5: data_header}) + data
        start, size = I64(len(body)), I64(len(page))
        chunks.append(
            {
                2: start,
                3: {1: kind, 2: [_PLAIN], 3: [name], 4: _UNCOMPRESSED, 5: count, 6: size, 7: size, 9: start},
            }
        )
        element: dict[int, Value] = {1: kind, 3: _REQUIRED, 4: name}
        schema.append({**element, 6: _UTF8} if kind == _BYTE_ARRAY else element)
        body += page
    row_group: Value = {1: chunks, 2: I64(len(body) - len(_MAGIC)), 3: count}
    footer = struct({1: 1, 2: schema, 3: count, 4: [row_group]})
    return body + footer + pack("<I", len(footer)) + _MAGIC


def _plain(values: Sequence[Any]) -> tuple[int, bytes]:
    if isinstance(values[0], str):
        return _BYTE_ARRAY, b"".join(pack("<I", len(text)) + text for text in map(str.encode, values))
    if isinstance(values[0], float):
        return _DOUBLE, pack(f"<{len(values)}d", *values)
    return _INT64, pack(f"<{len(values)}q", *values)
