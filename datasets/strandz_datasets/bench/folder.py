"""Benchmarks the files of folders, and saves the results as they come."""

import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path

from ..errors import Failure, printable, tell
from . import command, report, results
from .measure import Settings, measure
from .results import Result


def bench(inputs: Sequence[Path], output: Path, binary: Path | None, settings: Settings, force: bool) -> None:
    """A file that fails does not stop the others, and is in no total."""
    files = find_files(inputs, output)
    saved = output / "results.tsv"
    if saved.exists() and not force:
        raise Failure(f"{saved} exists: pass --force to replace it, or choose another folder")
    strandz = command.Strandz(binary or command.build())
    output.mkdir(parents=True, exist_ok=True)

    measured: list[Result] = []
    failed = []
    outcomes = _outcomes(files, strandz, settings)
    for number, (name, outcome) in enumerate(zip(files, outcomes, strict=True), 1):
        if isinstance(outcome, str):
            failed.append(name)
        else:
            measured += outcome
            results.save(measured, saved)
        tell(f"[{number}/{len(files)}] {name}: {outcome if isinstance(outcome, str) else 'measured'}")
    if measured:
        report.write(results.load(saved), output)
    if failed:
        raise Failure(f"not measured: {', '.join(failed)}")


def find_files(inputs: Sequence[Path], output: Path) -> dict[str, Path]:
    """The files by the names that the results give them: those within the folder, if there is only one."""
    files: dict[str, Path] = {}
    for source in inputs:
        if not source.is_dir() and not source.is_file():
            raise Failure(f"{source} is neither a folder nor a regular file")
        if source.resolve() == output.resolve():
            raise Failure(f"{source} is an input: write the results to another folder")
    base = Path(
        os.path.commonpath([os.path.abspath(path if path.is_dir() else path.parent) for path in inputs])
    )
    for path in (
        path for source in inputs for path in _walk(Path(os.path.abspath(source)), output.resolve())
    ):
        # With backslashes doubled, no two files get one name.
        name = printable(str(path.relative_to(base)).replace("\\", "\\\\"))
        if path.stat().st_size:
            files[name] = path
        else:
            tell(f"{name}: left out, since it is empty")
    if not files:
        raise Failure(f"there is no file to measure in {', '.join(map(str, inputs))}")
    return files


def _walk(path: Path, output: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
    elif path.is_dir() and path.resolve() != output:
        for child in sorted(path.iterdir()):
            if not child.name.startswith(".") and not (child.is_symlink() and child.is_dir()):
                yield from _walk(child, output)


def _outcomes(
    files: dict[str, Path], strandz: command.Strandz, settings: Settings
) -> Iterator[list[Result] | str]:
    attempt = partial(_attempt, strandz=strandz, settings=settings)
    if settings.jobs == 1:
        yield from map(attempt, files, files.values())
        return
    # pyarrow is not safe across a fork. Ctrl-C ends a worker at once, not just its present file.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(settings.jobs, context, _end_on_interrupt) as pool:
        try:
            yield from pool.map(attempt, files, files.values())
        except BrokenProcessPool as error:
            raise Failure("a job was killed, perhaps for lack of memory: try fewer --jobs") from error


def _end_on_interrupt() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _attempt(name: str, path: Path, strandz: command.Strandz, settings: Settings) -> list[Result] | str:
    try:
        return measure(name, path, strandz, settings)
    except (Failure, OSError) as error:
        return str(error)
    except MemoryError:
        return "it does not fit in memory"
