import os
from pathlib import Path

import pytest

from strandz_datasets.__main__ import main


@pytest.fixture(scope="session")
def strandz():
    default = Path(__file__).parents[2] / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "strandz"
    binary = Path(os.environ.get("STRANDZ_BINARY", default))
    assert binary.is_file(), f"{binary} is missing: run `cargo build`, or set STRANDZ_BINARY"
    return binary


@pytest.fixture
def run(capsys):
    """Calls the command line, and gives its exit code and its messages."""
    return lambda *arguments: (main([str(argument) for argument in arguments]), capsys.readouterr().err)
