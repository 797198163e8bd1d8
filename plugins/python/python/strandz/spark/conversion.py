"""Arrays in exactly the layout that Spark expects, with the same values or an error.

Arrow's checked cast does the leaves. It does not reach through every container (list
views, run ends), so those are taken apart and rebuilt here.
"""

import pyarrow as pa
import pyarrow.compute as pc


def convert_batch(batch: pa.RecordBatch, schema: pa.Schema) -> pa.RecordBatch:
    """Converts each column to the field in its place."""
    columns = []
    for column, field in zip(batch.columns, schema, strict=True):
        try:
            columns.append(_convert_field(column, field))
        except (ValueError, pa.ArrowException) as error:
            raise ValueError(f"column {field.name!r}: {error}") from error
    return pa.RecordBatch.from_arrays(columns, schema=schema)


def _convert_field(array: pa.Array, field: pa.Field, parent: pa.Array | None = None) -> pa.Array:
    array = _convert(array, field.type)
    # Spark trusts NOT NULL, and may read a null there as zero.
    if not field.nullable and array.null_count:
        present = array if parent is None else array.filter(parent.is_valid())
        if present.null_count:
            raise ValueError("it holds nulls where the schema says NOT NULL")
    return array


def _convert(array: pa.Array, target: pa.DataType) -> pa.Array:
    if isinstance(array, pa.ExtensionArray):
        return _convert(array.storage, target)
    if array.type == target:
        return array
    if isinstance(array, pa.DictionaryArray):
        return _convert(array.dictionary, target).take(array.indices)
    if isinstance(array, pa.RunEndEncodedArray):
        places = pa.arange(0, len(array.run_ends))
        runs = pa.RunEndEncodedArray.from_arrays(array.run_ends, places)
        indices = pc.run_end_decode(runs.slice(array.offset, len(array)))
        return _convert(array.values, target).take(indices)
    if pa.types.is_struct(target):
        children = [_convert_field(array.field(place), field, array) for place, field in enumerate(target)]
        validity = array.is_valid().buffers()[1]
        return pa.Array.from_buffers(target, len(array), [validity], children=children)
    if pa.types.is_map(target):
        entries = pa.struct([target.key_field, target.item_field])
        return _convert_lists(_as_lists(array), target, pa.field("entries", entries))
    if pa.types.is_list(target):
        return _convert_lists(array, target, target.value_field)
    return _convert_leaf(array, target)


def _as_lists(maps: pa.MapArray) -> pa.ListArray:
    return pa.Array.from_buffers(
        pa.list_(maps.values.type),
        len(maps),
        maps.buffers()[:2],
        offset=maps.offset,
        children=[maps.values],
    )


def _convert_lists(lists: pa.Array, target: pa.DataType, item: pa.Field) -> pa.Array:
    lengths = pc.list_value_length(lists).fill_null(0).cast(pa.int32())
    ends = pc.cumulative_sum_checked(lengths)
    offsets = pa.concat_arrays([pa.array([0], pa.int32()), ends])
    buffers = [lists.is_valid().buffers()[1], offsets.buffers()[1]]
    items = _convert_field(lists.flatten(), item)
    return pa.Array.from_buffers(target, len(lists), buffers, children=[items])


def _convert_leaf(array: pa.Array, target: pa.DataType) -> pa.Array:
    try:
        return array.cast(target, safe=True)
    except pa.ArrowInvalid as error:
        if getattr(array.type, "unit", None) != "ns":
            raise
        raise ValueError(
            "it holds nanoseconds, and Spark keeps only microseconds; "
            "set the option nanosAsLong to read them as integers"
        ) from error
