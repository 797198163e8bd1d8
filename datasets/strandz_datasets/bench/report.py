"""Writes the results as a Markdown page, with its plots beside it."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean

from ..errors import tell
from . import plots
from .comparisons import Comparison, by_file, compare
from .results import Result, Scope

# More panels than this make a picture too tall to open.
FILES_PER_PLOT = 40


def write(results: Sequence[Result], output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    comparisons = compare(results)
    for comparison in comparisons:
        plots.save(plots.of_totals(comparison), output / f"{comparison.name}.svg")
    files = list(by_file([result for result in results if result.scope != Scope.COLUMNS]).items())
    pictures = []
    for number, start in enumerate(range(0, len(files), FILES_PER_PLOT), 1):
        pictures.append(f"files-{number}.svg")
        plots.save(plots.of_files(files[start : start + FILES_PER_PLOT]), output / pictures[-1])

    machines = _text("; ".join(dict.fromkeys(result.machine for result in results)))
    versions = _text(", ".join(dict.fromkeys(result.version for result in results)))
    blocks = [
        "# Results",
        f"One thread, in memory, on {machines}. Speeds are in 10^6 original bytes a second. "
        f"Totals are all bytes over all compressed bytes, or over all seconds. Versions: {versions}.",
        *(block for comparison in comparisons for block in _section(comparison)),
        "## Each file",
        *(f"![Ratio against speed for each file]({picture})" for picture in pictures),
    ]
    (output / "results.md").write_text("\n\n".join(blocks) + "\n", "utf-8")
    tell(f"wrote {output / 'results.md'} and its plots")


def _section(comparison: Comparison) -> list[str]:
    labels = [total.label for total in comparison.totals]
    files = {file: {row.label: row for row in rows} for file, rows in comparison.files.items()}
    totals = [
        [
            total.label,
            f"{total.compressed:,}",
            f"{total.ratio:.2f}",
            f"{geometric_mean(rows[total.label].ratio for rows in files.values()):.2f}",
            _speed(total.compress_mb_s),
            _speed(total.decompress_mb_s),
        ]
        for total in comparison.totals
    ]
    sizes = [
        [file, f"{rows[labels[0]].bytes:,}", *(f"{rows[label].compressed:,}" for label in labels)]
        for file, rows in files.items()
    ]
    return [
        f"## {comparison.title}",
        f"{comparison.extent}. {comparison.caveat}",
        f"![Ratio against speed]({comparison.name}.svg)",
        _table(
            ["Codec", "Bytes", "Ratio", "Geometric mean ratio", "Compress MB/s", "Decompress MB/s"], totals
        ),
        _table(["File", "Original", *labels], sizes),
    ]


def _speed(mb_s: float) -> str:
    return f"{mb_s:,.0f}" if mb_s >= 100 else f"{mb_s:.3g}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    first, *rest = (f"| {' | '.join(map(_text, row))} |" for row in (header, *rows))
    return "\n".join([first, "|---|" + "--:|" * (len(header) - 1), *rest])


def _text(text: str) -> str:
    """Escapes whatever could start markup, a link or another cell."""
    return re.sub(r"[\\`*_\[\]<>|&~$#@:]|(?<=www)\.", r"\\\g<0>", text)
