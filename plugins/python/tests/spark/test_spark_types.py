from datetime import time
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc
import pytest
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StructType

from strandz.spark.conversion import convert_batch
from strandz.spark.schemas import spark_field

TEXT = ["a", None, "longer than twelve bytes", "a"]
LISTS = [[1, 2], None, [255, None], [3, 4]]
NUMBERS = [1, None, 200, 0]
BYTES = [b"ab", None, b"\xff\0", b"cd"]
DAYS = [0, None, 86_400_000, -86_400_000]
DECIMALS = [Decimal(100), None, Decimal(-9900), Decimal(0)]
WORDS = pa.array(TEXT, pa.string_view())
CASES = [
    (pa.array(NUMBERS, pa.uint8()), "smallint"),
    (pa.array([2**16 - 1, None, 0], pa.uint16()), "int"),
    (pa.array([2**32 - 1, None, 0], pa.uint32()), "bigint"),
    (pa.array([2**64 - 1, None, 0], pa.uint64()), "decimal(20,0)"),
    (pa.array([0.5, None, 65504.0]).cast(pa.float16()), "float"),
    (pa.array(DECIMALS, pa.decimal32(6, 2)), "decimal(6,2)"),
    (pa.array(DECIMALS, pa.decimal256(38, 2)), "decimal(38,2)"),
    (pa.array(DECIMALS, pa.decimal128(2, -2)), "decimal(4,0)"),
    (pa.array([12, None], pa.int64()).view(pa.decimal64(2, 4)), "decimal(4,4)"),
    (WORDS, "string"),
    (pa.array(TEXT, pa.large_string()), "string"),
    (pa.array(BYTES, pa.binary(2)), "binary"),
    (pa.array(BYTES, pa.binary_view()), "binary"),
    (pa.array(DAYS, pa.date64()), "date"),
    (pa.array(DAYS, pa.timestamp("ns")), "timestamp_ntz"),
    (pa.array(DAYS, pa.timestamp("s", "+09:00")), "timestamp"),
    (pa.array(DAYS, pa.duration("ms")), "interval day to second"),
    (pa.DictionaryArray.from_arrays([2, None, 1, 0], WORDS), "string"),
    (pc.run_end_encode(pa.array([7, 7, None, 9, 9], pa.uint8())), "smallint"),
    (pa.array(TEXT, pa.json_()), "string"),
    (pa.array(LISTS, pa.large_list(pa.uint8())), "array<smallint>"),
    (pa.array(LISTS, pa.list_(pa.uint8(), 2)), "array<smallint>"),
    (pa.array(LISTS, pa.large_list_view(pa.uint8())), "array<smallint>"),
    (pa.ListViewArray.from_arrays([2, 0, 1], [2, 3, 0], WORDS), "array<string>"),
    (
        pa.array([{"a": row} if row else None for row in LISTS]).cast(pa.struct({"a": pa.list_(pa.uint8())})),
        "struct<a:array<smallint>>",
    ),
    (
        pa.array([[("a", 1)], None, [("b", None)]], pa.map_(pa.string(), pa.uint8())),
        "map<string,smallint>",
    ),
]


def convert(array, nanos_as_long=False, nullable=True):
    batch = pa.record_batch({"value": array})
    field = spark_field(batch.schema[0], nanos_as_long)
    field.nullable = nullable
    converted = convert_batch(batch, to_arrow_schema(StructType([field]), timezone="UTC"))
    converted.validate(full=True)
    return field.dataType.simpleString(), converted[0].to_pylist()


@pytest.mark.parametrize(("array", "expected"), CASES)
def test_every_slice_keeps_its_values(array, expected):
    for start in range(len(array) + 1):
        for length in range(len(array) - start + 1):
            part = array.slice(start, length)
            assert convert(part) == (expected, part.to_pylist())


def test_times_of_day_become_text_with_every_digit():
    assert convert(pa.array([1], pa.time64("ns")))[1] == ["00:00:00.000000001"]
    assert convert(pa.array([time(23, 59)], pa.time32("s")))[1] == ["23:59:00"]


@pytest.mark.parametrize("kind", [pa.timestamp("ns", "UTC"), pa.duration("ns")])
def test_nanoseconds_are_refused_or_read_as_integers(kind):
    array = pa.array([[1_001]], pa.list_(kind))
    with pytest.raises(ValueError, match=r"column 'value'.*nanosAsLong"):
        convert(array)
    assert convert(array, nanos_as_long=True) == ("array<bigint>", [[1_001]])


@pytest.mark.parametrize(
    "array",
    [
        pa.array([2**62], pa.timestamp("s")),
        pa.array([2**62], pa.duration("s")),
        pa.array([1], pa.int64()).view(pa.date64()),
        pa.array([86_400_000 * 2**32], pa.int64()).view(pa.date64()),
    ],
)
def test_a_value_that_would_change_is_refused(array):
    with pytest.raises(ValueError, match="column 'value'"):
        convert(array)


def test_a_null_under_not_null_is_refused():
    with pytest.raises(ValueError, match="NOT NULL"):
        convert(pa.array([1, None]), nullable=False)


@pytest.mark.parametrize(
    "kind",
    [
        pa.decimal256(39, 0),
        pa.month_day_nano_interval(),
        pa.list_(pa.dense_union([pa.field("a", pa.int8())])),
    ],
)
def test_a_type_with_no_match_is_refused(kind):
    with pytest.raises(ValueError, match="Spark has no type for"):
        spark_field(pa.field("value", kind), False)
