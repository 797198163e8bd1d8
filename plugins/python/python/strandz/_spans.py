"""Where the values of a chunk lie, gathered in arrays so that they cross into Rust at once."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple, SupportsIndex, cast

from strandz.errors import ArgumentError


class Column(NamedTuple):
    """A column that `Spans.column` has declared."""

    name: str
    type: str
    starts: array[int]
    ends: array[int]


class Spans:
    """Takes the places of a chunk's values and records, in any order, counted from its start.

    The bytes between the values are kept, and cost next to nothing if they repeat.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._columns: list[Column] = []
        self._record_ends = array("q")
        self._notes: list[str] = []

    def column(self, name: str, type: str) -> Column:
        """Declares a column of `text`, `bytes:N`, `varint`, `zigzag`, or numbers such as `i16le`."""
        column = Column(name, type, array("q"), array("q"))
        self._columns.append(column)
        return column

    def value(self, column: Column, start: int, end: int) -> None:
        """Says that `chunk[start:end]` is a value of `column`."""
        column.starts.append(start)
        column.ends.append(end)

    def values(self, column: Column, starts: Iterable[SupportsIndex], ends: Iterable[SupportsIndex]) -> None:
        """`value` for many, from ranges, lists or arrays. Arrays of int64 are copied as they are."""
        firsts, lasts = self._offsets(starts), self._offsets(ends)
        if len(firsts) != len(lasts):
            raise ArgumentError(f"column {column.name!r} has {len(firsts)} starts and {len(lasts)} ends")
        column.starts.extend(firsts)
        column.ends.extend(lasts)

    def end_record(self, end: int) -> None:
        """Ends a record before the byte at `end`."""
        self._record_ends.append(end)

    def end_records(self, ends: Iterable[SupportsIndex]) -> None:
        """`end_record` for many."""
        self._record_ends.extend(self._offsets(ends))

    def note(self, text: str) -> None:
        """Tells `strandz explain` what was not parsed, and why."""
        self._notes.append(text)

    def _offsets(self, offsets: Iterable[SupportsIndex]) -> array[int]:
        try:
            view = memoryview(cast(Any, offsets))
        except TypeError:
            view = None
        if view is not None and view.itemsize == 8 and view.format in ("q", "Q", "l", "L"):
            return array("q", view.tobytes())
        # A range that is far too long is a slip, and must not take all the memory.
        copied = array("q", islice(cast(Iterable[int], offsets), self._size + 2))
        if len(copied) > self._size + 1:
            raise ArgumentError(f"there are more offsets than a chunk of {self._size} bytes has")
        return copied
