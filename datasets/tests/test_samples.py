import json
import subprocess
from pathlib import Path

import numpy as np
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

from strandz_datasets import samples
from strandz_datasets.samples import fields, trips

# For each sample, its format and one of its columns.
EXPECTED = {
    "trips.csv": ("csv", "fare"),
    "trips.jsonl": ("json", "fare"),
    "trips.parquet": ("parquet", "fare"),
    "trips.thrift.bin": ("thrift", "8"),
    "temperature.grib2": ("grib", ""),
    "temperature.npy": ("npy", ""),
    "model.pt": ("torch", "hidden.weight"),
    "model.safetensors": ("safetensors", "hidden.weight"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Written by the script, with the Python on the path, which need have no package."""
    folder = tmp_path_factory.mktemp("samples")
    subprocess.run([Path(__file__).parents[1] / "run", "samples", "-o", folder], check=True)
    return folder


@pytest.mark.parametrize("name", samples.GENERATORS)
def test_strandz_opens_each_sample_as_its_format(strandz, folder, name):
    report = json.loads(subprocess.check_output([strandz, "explain", "-1", "--json", folder / name]))
    format_name, column = EXPECTED[name]
    assert report["format"] == format_name
    (chunk,) = report["chunk_reports"]
    assert chunk["notes"] == []
    assert any(column in found["name"] for found in chunk["columns"])
    assert report["compressed"] < 0.9 * report["bytes"]


def test_another_process_writes_the_same_bytes(folder):
    assert all((folder / name).read_bytes() == generate() for name, generate in samples.GENERATORS.items())


def test_other_readers_find_the_values(folder):
    rows = [trip._asdict() for trip in trips.table()]
    assert pq.read_table(folder / "trips.parquet").to_pylist() == rows
    assert pyarrow.csv.read_csv(folder / "trips.csv")["total"].to_pylist() == [row["total"] for row in rows]
    expected = np.reshape(fields.centikelvins(), (181, 360)) / 100
    assert np.array_equal(np.load(folder / "temperature.npy"), expected.astype("f4"))


def test_a_file_with_a_samples_name_is_not_overwritten(run, tmp_path):
    (tmp_path / "trips.csv").write_text("mine")
    code, messages = run("samples", "-o", tmp_path)
    assert code == 1 and "trips.csv exists" in messages
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
