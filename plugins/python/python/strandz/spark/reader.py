"""Reading: a partition for each row group, and only the columns of the schema."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
from pyspark.sql.datasource import DataSourceReader, InputPartition
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StructType

import strandz
from strandz.spark.conversion import convert_batch
from strandz.spark.paths import find_tables, version
from strandz.spark.schemas import spark_field

# Spark's own batch size: the executor holds a batch twice, in Python and in the JVM.
_BATCH_ROWS = 10_000


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Spark's message names the task, but not which of many files it was reading."""
    try:
        yield
    except (ValueError, strandz.Error, pa.ArrowException) as error:
        if str(path) in str(error):
            raise
        kind = type(error) if isinstance(error, strandz.Error) else ValueError
        raise kind(f"{path}: {error}") from error


def _select(stored: pa.Schema, names: Sequence[str]) -> list[pa.Field]:
    """Finds columns as Spark does, whatever the case, but prefers the exact name."""
    fields = []
    for name in names:
        places = stored.get_all_field_indices(name) or [
            place for place, other in enumerate(stored.names) if other.lower() == name.lower()
        ]
        if len(places) != 1:
            problem = "more than one column" if places else "no column"
            raise ValueError(f"it has {problem} {name!r}; it has {stored.names}")
        fields.append(stored.field(places[0]))
    return fields


def _spark_schema(fields: Sequence[pa.Field], nanos_as_long: bool) -> StructType:
    schema = StructType()
    for field in fields:
        try:
            schema.add(spark_field(field, nanos_as_long))
        except ValueError as error:
            raise ValueError(
                f"column {field.name!r}: {error}; leave it out with the option columns"
            ) from error
    return schema


def describe(schema: StructType) -> str:
    """Names and types alone: schemas that read the same are taken as equal."""
    return schema.simpleString()


def infer_schema(
    files: Sequence[Path],
    columns: Sequence[str] | None = None,
    nanos_as_long: bool = False,
) -> StructType:
    """The schema on which all the files agree, in those columns or in all."""

    def schema_of(path: Path) -> StructType:
        with _naming(path):
            stored = pa.schema(strandz.read_table(path))
            fields = _select(stored, columns or stored.names)
            return _spark_schema(fields, nanos_as_long)

    first = schema_of(files[0])
    for path in files[1:]:
        schema = schema_of(path)
        if describe(schema) != describe(first):
            raise ValueError(
                f"the schemas differ: {files[0]} has {describe(first)}, but {path} has {describe(schema)}"
            )
    return first


@dataclass
class RowGroup(InputPartition):
    """One partition, with its columns as that file spells them."""

    path: Path
    version: tuple[int, int]
    number: int
    columns: list[str]


@dataclass
class TableReader(DataSourceReader):
    """Lists row groups on the driver, and decodes each on an executor."""

    locations: list[Path]
    schema: StructType
    nanos_as_long: bool

    def partitions(self) -> list[RowGroup]:
        """Reads each file's index, and checks its columns against the schema."""
        row_groups = []
        for path in find_tables(self.locations):
            planned = version(path)
            with _naming(path):
                table = strandz.read_table(path)
                columns = self._stored_columns(pa.schema(table))
            for number in range(len(table.row_group_rows)):
                row_groups.append(RowGroup(path, planned, number, columns))
        return row_groups

    def _stored_columns(self, stored: pa.Schema) -> list[str]:
        fields = _select(stored, self.schema.names)
        found = _spark_schema(fields, self.nanos_as_long)
        for field, wanted in zip(found, self.schema, strict=True):
            has, asked = field.dataType.simpleString(), wanted.dataType.simpleString()
            if has != asked:
                raise ValueError(
                    f"column {field.name!r} is {has}, but the schema says {asked}; "
                    "read it as it is, then cast it"
                )
        return found.names

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        """Decodes one row group."""
        # Spark makes up a partition when there is none.
        if not isinstance(partition, RowGroup):
            return
        schema = to_arrow_schema(self.schema, timezone="UTC")
        with _naming(partition.path):
            table = strandz.read_table(
                partition.path, columns=partition.columns, row_groups=[partition.number]
            )
            if version(partition.path) != partition.version:
                raise ValueError("it changed after the query was planned; load it again")
            for batch in pa.RecordBatchReader.from_stream(table):
                for start in range(0, batch.num_rows, _BATCH_ROWS):
                    yield convert_batch(batch.slice(start, _BATCH_ROWS), schema)
