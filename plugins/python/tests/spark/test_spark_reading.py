import os
import random
from datetime import datetime
from decimal import Decimal

import pyarrow as pa
import pytest
from pyspark.sql.functions import spark_partition_id
from pyspark.sql.types import LongType, StructField, StructType

import strandz
from strandz.spark import TableSource
from strandz.spark.paths import find_tables, shared_path


def write(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    strandz.write_table(pa.table(columns), path, row_group_rows=100)


def source(path, **options):
    return TableSource({"path": str(path), **options})


def test_executors_are_separate_processes(spark):
    tasks = spark.sparkContext.parallelize(range(2), 2).barrier()
    parents = tasks.mapPartitions(lambda _: [os.getppid()]).collect()
    assert len({os.getpid(), *parents}) == 3


def test_each_row_group_is_a_partition(spark, tmp_path, on_both_executors):
    write(tmp_path / "a.stzt", id=range(250))
    write(tmp_path / "b.stzt", id=range(250, 400))
    frame = spark.read.format("stzt").load([str(tmp_path / "a*"), str(tmp_path)])
    with on_both_executors():
        rows = frame.select("id", spark_partition_id()).collect()
    partitions = [0] * 100 + [1] * 100 + [2] * 50 + [3] * 100 + [4] * 50
    assert rows == list(enumerate(partitions))


def test_pruned_columns_are_not_read(spark, tmp_path):
    path = tmp_path / "table.stzt"
    noise = [random.Random(row).randbytes(200) for row in range(1000)]
    table = pa.table({"id": range(1000), "noise": noise, "name": ["x"] * 1000})
    strandz.write_table(table, path, links=False)
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)

    by_option = spark.read.format("stzt").option("columns", "name, id")
    assert by_option.load(str(path)).collect() == [("x", row) for row in range(1000)]
    by_schema = spark.read.format("stzt").schema("ID long")
    assert by_schema.load(str(path)).collect() == [(row,) for row in range(1000)]
    with pytest.raises(Exception, match=r"table\.stzt.*damaged"):
        spark.read.format("stzt").load(str(path)).collect()


def test_types_that_spark_lacks_reach_it_unaltered(spark, tmp_path):
    write(
        tmp_path / "table.stzt",
        big=pa.array([2**64 - 1, None], pa.uint64()),
        time=pa.array([1_000, None], pa.timestamp("ns")),
        view=pa.array(["longer than twelve bytes", None], pa.string_view()),
        kind=pa.array(["a", None]).dictionary_encode(),
        lists=pa.array([[255, None], None], pa.large_list(pa.uint8())),
        pairs=pa.array([[("k", 200)], None], pa.map_(pa.string(), pa.uint8())),
    )
    assert spark.read.format("stzt").load(str(tmp_path)).collect() == [
        (
            Decimal(2**64 - 1),
            datetime.fromisoformat("1970-01-01 00:00:00.000001"),
            "longer than twelve bytes",
            "a",
            [255, None],
            {"k": 200},
        ),
        (None,) * 6,
    ]


def test_a_row_group_of_many_batches_arrives_whole(spark, tmp_path):
    rows = [(n, None if n % 7 == 0 else [str(n)], (n % 200,)) for n in range(25_001)]
    types = [pa.int64(), pa.list_(pa.string()), pa.struct({"small": pa.uint8()})]
    columns = [pa.array(values, kind) for values, kind in zip(zip(*rows, strict=True), types, strict=True)]
    strandz.write_table(pa.table(columns, names=["id", "tags", "nested"]), tmp_path / "a.stzt")
    assert spark.read.format("stzt").load(f"file://{tmp_path}/a.stzt").collect() == rows


def test_differing_schemas_are_an_error_unless_the_chosen_columns_agree(tmp_path):
    write(tmp_path / "a.stzt", id=[1], value=[1])
    write(tmp_path / "b.stzt", id=[2], value=["one"])
    with pytest.raises(ValueError, match=r"a\.stzt has .*bigint>.*b\.stzt .*string>"):
        source(tmp_path).schema()
    assert source(tmp_path, columns="id").schema().names == ["id"]
    given = StructType([StructField("value", LongType())])
    with pytest.raises(ValueError, match=r"b\.stzt: column 'value' is string"):
        source(tmp_path).reader(given).partitions()


def test_columns_are_named_as_in_a_line_of_csv(tmp_path):
    write(tmp_path / "a.stzt", **{"a,b": [1], "c": [2]})
    assert source(tmp_path, columns='c, "a,b"').schema().names == ["c", "a,b"]
    with pytest.raises(ValueError, match=r"a\.stzt: it has no column 'd'"):
        source(tmp_path, columns="d").schema()


def test_a_file_rewritten_after_planning_is_an_error(tmp_path):
    write(tmp_path / "a.stzt", id=[1])
    reader = source(tmp_path).reader(source(tmp_path).schema())
    [partition] = reader.partitions()
    write(tmp_path / "a.stzt", id=range(1000))
    with pytest.raises(ValueError, match="changed after the query was planned"):
        list(reader.read(partition))


def test_files_folders_and_globs_name_only_visible_tables(tmp_path):
    names = ["a[1].stzt", "2024/b.stzt", "2025/c.stzt"]
    for name in [*names, ".d.stzt", "_e.stzt", "notes.txt", ".staging/f.stzt"]:
        write(tmp_path / name, id=[1])
    first, second, third = (tmp_path / name for name in names)
    assert find_tables([first]) == find_tables([tmp_path]) == [first]
    assert find_tables([tmp_path / "202?"]) == [second, third]
    assert find_tables([tmp_path / "**/*.stzt"]) == [second, third, first]
    with pytest.raises(FileNotFoundError, match="2026"):
        find_tables([tmp_path / "2026"])


@pytest.mark.parametrize("url", ["file:/a b", "file:///a b", "file://localhost/a b"])
def test_a_file_url_is_a_path(url):
    assert str(shared_path(url)) == "/a b"


@pytest.mark.parametrize("url", ["s3a://bucket/a", "hdfs:///a", "file://host/a"])
def test_other_urls_are_refused(url):
    with pytest.raises(ValueError, match="file system shared by"):
        shared_path(url)
