"""Thrift's compact protocol: the trips as a stream of structs, and the encoder that Parquet's footer uses."""

from collections.abc import Mapping, Sequence
from struct import pack
from typing import TypeAlias

from . import trips


class I64(int):
    """An integer of Thrift's type `i64`. A plain one is an `i32`."""


Value: TypeAlias = "float | str | Sequence[Value] | Mapping[int, Value]"


def stream() -> bytes:
    rows = (trip._replace(pickup=I64(trip.pickup), dropoff=I64(trip.dropoff)) for trip in trips.table())
    return b"".join(struct(dict(enumerate(row, 1))) for row in rows)


def struct(fields: Mapping[int, Value]) -> bytes:
    """Only the short forms are written: ids must rise by at most 15, and lists hold 1 to 14 elements."""
    encoded, previous = bytearray(), 0
    for field_id, value in fields.items():
        kind, body = _encode(value)
        encoded += bytes([(field_id - previous) << 4 | kind]) + body
        previous = field_id
    return bytes(encoded) + b"\0"


def _encode(value: Value) -> tuple[int, bytes]:
    if isinstance(value, int):
        return 6 if isinstance(value, I64) else 5, _varint(value << 1 ^ value >> 63)
    if isinstance(value, float):
        return 7, pack("<d", value)
    if isinstance(value, str):
        return 8, _varint(len(value.encode())) + value.encode()
    if isinstance(value, Mapping):
        return 12, struct(value)
    assert 0 < len(value) < 15
    kinds, bodies = zip(*map(_encode, value), strict=True)
    return 9, bytes([len(value) << 4 | kinds[0]]) + b"".join(bodies)


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)
