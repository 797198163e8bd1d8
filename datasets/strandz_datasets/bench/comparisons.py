"""Totals over files. Codecs are only ever added up over the same files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .results import Result, Scope

# For each comparison: its name, title, caveat, the scope that picks its files, and the scopes that it shows.
_KINDS = (
    ("overall", "Whole files", "Every codec gives the same bytes back.", Scope.BYTES, {Scope.BYTES}),
    (
        "tables",
        "Tables",
        "Parquet gives back the values in memory, not the file's bytes; the others give the bytes.",
        Scope.VALUES,
        {Scope.BYTES, Scope.VALUES},
    ),
    (
        "columns",
        "Numeric columns",
        "Both get the same flat arrays, without nulls. Ratios and speeds count the arrays' bytes.",
        Scope.COLUMNS,
        {Scope.COLUMNS},
    ),
)


@dataclass(frozen=True)
class Comparison:
    name: str
    title: str
    caveat: str
    files: dict[str, list[Result]]
    totals: list[Result]

    @property
    def extent(self) -> str:
        count = len(self.files)
        return f"{count} file{'' if count == 1 else 's'}, {self.totals[0].bytes / 1e6:,.1f} MB"


def by_file(results: Sequence[Result]) -> dict[str, list[Result]]:
    files: dict[str, list[Result]] = {}
    for result in results:
        files.setdefault(result.file, []).append(result)
    return files


def compare(results: Sequence[Result]) -> list[Comparison]:
    comparisons = []
    for name, title, caveat, needed, shown in _KINDS:
        chosen = {result.file for result in results if result.scope == needed}
        rows = [result for result in results if result.file in chosen and result.scope in shown]
        labels = list(dict.fromkeys(row.label for row in rows))
        files = {file: own for file, own in by_file(rows).items() if len(own) == len(labels)}
        if files:
            kept = [row for row in rows if row.file in files]
            totals = [_total([row for row in kept if row.label == label]) for label in labels]
            comparisons.append(Comparison(name, title, caveat, files, totals))
    return comparisons


def _total(rows: Sequence[Result]) -> Result:
    size = sum(row.bytes for row in rows)
    return replace(
        rows[0],
        file="",
        bytes=size,
        compressed=sum(row.compressed for row in rows),
        compress_mb_s=size / sum(row.bytes / row.compress_mb_s for row in rows),
        decompress_mb_s=size / sum(row.bytes / row.decompress_mb_s for row in rows),
    )
