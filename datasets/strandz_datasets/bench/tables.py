"""Reads files as Arrow tables, on one thread."""

from collections.abc import Callable, Iterator
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.json
import pyarrow.parquet as pq

pa.set_cpu_count(1)
pa.set_io_thread_count(1)


def reader(suffix: str, data: bytes) -> Callable[[], pa.Table] | None:
    """What parses `data`, if it is Parquet or its suffix is that of a table."""
    if data.startswith(b"PAR1"):
        return partial(read_parquet, data)
    if suffix in (".csv", ".tsv"):
        return partial(_read_delimited, data, "," if suffix == ".csv" else "\t")
    if suffix in (".jsonl", ".ndjson"):
        options = pyarrow.json.ReadOptions(use_threads=False)
        return lambda: pyarrow.json.read_json(pa.BufferReader(data), options)
    return None


def read_parquet(data: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(data), pre_buffer=False).read(use_threads=False)


def _read_delimited(data: bytes, delimiter: str) -> pa.Table:
    # A first line with a number in it is a row, and as a header it would swell the schema.
    first_line = data[: 1 << 16].partition(b"\n")[0].split(delimiter.encode())
    has_no_header = any(cell.strip().lstrip(b"-").replace(b".", b"", 1).isdigit() for cell in first_line)
    return pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(use_threads=False, autogenerate_column_names=has_no_header),
        pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=b'"' in data),
    )


def leaves(column: pa.ChunkedArray, with_lengths: bool = False) -> Iterator[pa.ChunkedArray]:
    """The plain columns that a nested one holds, and if asked the lengths of its lists."""
    kind = column.type
    if pa.types.is_struct(kind):
        for child in column.flatten():
            yield from leaves(child, with_lengths)
    elif pa.types.is_map(kind):
        yield from leaves(column.cast(pa.list_(pa.struct([kind.key_field, kind.item_field]))), with_lengths)
    elif pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind):
        if with_lengths:
            yield pc.list_value_length(column)
        yield from leaves(pc.list_flatten(column), with_lengths)
    elif pa.types.is_dictionary(kind):
        yield column.cast(kind.value_type)
    else:
        yield column


def same_values(original: pa.Table, restored: pa.Table) -> bool:
    """Unlike `Table.equals`, it lets a NaN equal itself, and Parquet store seconds as milliseconds."""
    if original.column_names != restored.column_names or original.num_rows != restored.num_rows:
        return False
    return all(
        _same_leaf(old, new.cast(old.type))
        for columns in zip(original.columns, restored.columns, strict=True)
        for old, new in zip(*(leaves(column, with_lengths=True) for column in columns), strict=True)
    )


def _same_leaf(old: pa.ChunkedArray, new: pa.ChunkedArray) -> bool:
    if not pa.types.is_floating(old.type):
        return bool(old.equals(new))
    old_bits, new_bits = (column.drop_null().to_numpy().tobytes() for column in (old, new))
    return bool(old.is_null().equals(new.is_null()) and old_bits == new_bits)
