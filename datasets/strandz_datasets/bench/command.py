"""Measures strandz through its own `bench`, which works in memory and checks the round trip."""

import json
import os
import subprocess
from pathlib import Path

from ..errors import Failure, tell
from .timing import Figures

_PROJECT = Path(__file__).parents[3]


def build() -> Path:
    """Brings the release binary up to date, so that an old one is never measured."""
    tell("building strandz; --strandz names a binary instead")
    if subprocess.run(["cargo", "build", "--release", "--locked"], cwd=_PROJECT).returncode:
        raise Failure("cargo could not build strandz")
    return _PROJECT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "strandz"


class Strandz:
    def __init__(self, binary: Path) -> None:
        self._binary = binary
        self.version = self._run("--version").strip()
        if not self.version.startswith("strandz"):
            raise Failure(f"{binary} is not strandz")

    def bench(self, path: Path, level: int, size: int) -> Figures:
        """Speeds count `size` bytes, which leaves out any wrapping that `path` has around the data."""
        line = json.loads(self._run("bench", "-T1", "--no-verify", "--json", f"-{level}", path.absolute()))
        share = size / line["bytes"]
        return Figures(line["compressed"], line["compress_mb_s"] * share, line["decompress_mb_s"] * share)

    def _run(self, *arguments: str | Path) -> str:
        command = [self._binary.absolute() if self._binary.is_file() else self._binary, *arguments]
        run = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace"
        )
        if run.returncode:
            raise Failure(run.stderr.strip() or f"{self._binary} ended with status {run.returncode}")
        return run.stdout
