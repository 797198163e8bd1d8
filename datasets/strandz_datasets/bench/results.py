"""Measurements, and the TSV file that holds all that the tables and plots need."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from enum import StrEnum
from pathlib import Path

from ..errors import Failure, printable


class Scope(StrEnum):
    """What must come back."""

    BYTES = "bytes"
    """The file, byte for byte."""
    VALUES = "values"
    """The table's values. Ratio and speeds still count the file's bytes."""
    COLUMNS = "columns"
    """The numeric columns alone. Ratio and speeds count their bytes as arrays."""


@dataclass(frozen=True)
class Result:
    file: str
    scope: Scope
    codec: str
    level: int
    bytes: int
    compressed: int
    compress_mb_s: float
    decompress_mb_s: float
    version: str
    machine: str

    @property
    def ratio(self) -> float:
        return self.bytes / self.compressed

    @property
    def label(self) -> str:
        return f"{self.codec} -{self.level}"


_HEADER = "\t".join(field.name for field in fields(Result))


def save(results: Sequence[Result], path: Path) -> None:
    lines = [_HEADER, *("\t".join(map(_cell, astuple(result))) for result in results)]
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text("\n".join(lines) + "\n", "utf-8")
    partial.replace(path)


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return f"{value:.6g}" if isinstance(value, float) else str(value)
    # A spreadsheet would take other text for a formula, a quotation or a number. A path keeps its meaning.
    return printable(value if value[:1].isalpha() else f"./{value}")


def load(path: Path) -> list[Result]:
    header, *lines = path.read_text("utf-8", "replace").splitlines() or [""]
    if header != _HEADER or not lines:
        raise Failure(f"{path} holds no results: pass the results.tsv that bench wrote")
    results = {}
    for number, line in enumerate(lines, 2):
        try:
            result = _parse(line)
        except ValueError as error:
            raise Failure(f"{path}: line {number}: {error}") from error
        if (key := (result.file, result.scope, result.label)) in results:
            raise Failure(f"{path}: line {number}: {result.label} on {result.file} appears twice")
        results[key] = result
    return list(results.values())


def _parse(line: str) -> Result:
    cells = [printable(cell.removeprefix("./")) for cell in line.split("\t")]
    if len(cells) != len(fields(Result)):
        raise ValueError(f"it has {len(cells)} fields, not {len(fields(Result))}")
    file, scope, codec, level, size, compressed, compress, decompress, version, machine = cells
    figures = int(size), int(compressed), float(compress), float(decompress)
    if not all(0 < figure < math.inf for figure in figures):
        raise ValueError("sizes and speeds must be above zero")
    return Result(file, Scope(scope), codec, int(level), *figures, version, machine)
