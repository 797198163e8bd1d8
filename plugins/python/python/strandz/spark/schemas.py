"""The Spark type that holds every value of an Arrow type.

pyspark's `from_arrow_type` knows no unsigned, half float, view or run-end types, and
passes on decimals that Spark cannot hold.
"""

import pyarrow as pa
from pyspark.sql import types as spark
from pyspark.sql.pandas.types import from_arrow_metadata, from_arrow_type

_PLAIN: dict[pa.DataType, spark.DataType] = {
    pa.null(): spark.NullType(),
    pa.bool_(): spark.BooleanType(),
    pa.int8(): spark.ByteType(),
    pa.int16(): spark.ShortType(),
    pa.int32(): spark.IntegerType(),
    pa.int64(): spark.LongType(),
    pa.uint8(): spark.ShortType(),
    pa.uint16(): spark.IntegerType(),
    pa.uint32(): spark.LongType(),
    pa.uint64(): spark.DecimalType(20, 0),
    pa.float16(): spark.FloatType(),
    pa.float32(): spark.FloatType(),
    pa.float64(): spark.DoubleType(),
    pa.string(): spark.StringType(),
    pa.large_string(): spark.StringType(),
    pa.string_view(): spark.StringType(),
    pa.binary(): spark.BinaryType(),
    pa.large_binary(): spark.BinaryType(),
    pa.binary_view(): spark.BinaryType(),
    pa.date32(): spark.DateType(),
    pa.date64(): spark.DateType(),
}
_LISTS = (
    pa.ListType,
    pa.LargeListType,
    pa.FixedSizeListType,
    pa.ListViewType,
    pa.LargeListViewType,
)
# Spark sends these types as structs, with the type's name in a child's metadata.
_STRUCT_TAGS = {b"variant", b"geometry", b"geography"}
_MAX_DECIMAL_DIGITS = 38


def spark_field(field: pa.Field, nanos_as_long: bool) -> spark.StructField:
    """Nullable at every depth, as in Spark's own file sources, so that files agree."""
    data_type = _spark_type(field.type, nanos_as_long)
    metadata = from_arrow_metadata(field.metadata)
    return spark.StructField(field.name, data_type, True, metadata)


def _spark_type(arrow: pa.DataType, nanos_as_long: bool) -> spark.DataType:
    def inner(child: pa.DataType) -> spark.DataType:
        return _spark_type(child, nanos_as_long)

    if isinstance(arrow, pa.BaseExtensionType):
        return inner(arrow.storage_type)
    if isinstance(arrow, pa.DictionaryType | pa.RunEndEncodedType):
        return inner(arrow.value_type)
    if isinstance(arrow, pa.MapType):
        return spark.MapType(inner(arrow.key_type), inner(arrow.item_type))
    if isinstance(arrow, _LISTS):
        return spark.ArrayType(inner(arrow.value_type))
    if isinstance(arrow, pa.StructType):
        if any(_STRUCT_TAGS.intersection(child.metadata or ()) for child in arrow):
            return from_arrow_type(arrow)
        return spark.StructType([spark_field(child, nanos_as_long) for child in arrow])
    if isinstance(arrow, pa.TimestampType | pa.DurationType):
        if nanos_as_long and arrow.unit == "ns":
            return spark.LongType()
        return from_arrow_type(arrow)
    if pa.types.is_time(arrow):
        # Spark's TIME stops at microseconds, and depends on a setting.
        return spark.StringType()
    if pa.types.is_fixed_size_binary(arrow):
        return spark.BinaryType()
    if pa.types.is_decimal(arrow):
        scale = max(arrow.scale, 0)
        digits = max(arrow.precision - arrow.scale, 0) + scale
        if digits <= _MAX_DECIMAL_DIGITS:
            return spark.DecimalType(digits, scale)
    if arrow in _PLAIN:
        return _PLAIN[arrow]
    raise ValueError(f"Spark has no type for {arrow}")
