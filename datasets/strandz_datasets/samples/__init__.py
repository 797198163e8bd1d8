"""Small made-up files of each format.

They are written with the standard library alone, so they need no download, and no library's version changes
their bytes. For the same reason they use only `Random.random` and exact arithmetic, not the maths library.
"""

from collections.abc import Callable
from pathlib import Path

from ..errors import Failure, tell
from . import checkpoints, fields, parquet, thrift, trips

GENERATORS: dict[str, Callable[[], bytes]] = {
    "trips.csv": trips.csv,
    "trips.jsonl": trips.json_lines,
    "trips.parquet": parquet.file,
    "trips.thrift.bin": thrift.stream,
    "temperature.grib2": fields.grib,
    "temperature.npy": fields.npy,
    "model.pt": checkpoints.torch,
    "model.safetensors": checkpoints.safetensors,
}


def write(folder: Path) -> None:
    samples = {folder / name: generate() for name, generate in GENERATORS.items()}
    for path, contents in samples.items():
        if path.exists() and path.read_bytes() != contents:
            raise Failure(f"{path} exists and is not the sample: move it, or choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, contents in samples.items():
        path.write_bytes(contents)
        tell(f"{path}: {len(contents):,} bytes")
