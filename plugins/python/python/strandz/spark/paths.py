"""From what the user named to files on the shared file system."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

# One letter before the colon is a Windows drive.
_URL = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+):(/.*)", re.DOTALL)


def shared_path(location: str | os.PathLike[str]) -> Path:
    """Makes a path or `file:` URL absolute, as executors work in other folders."""
    text = os.fspath(location)
    if not text:
        raise ValueError("the path is empty")
    if url := _URL.fullmatch(text):
        # Like Hadoop, take what follows the scheme as it stands, with no escapes.
        path = re.sub(r"^//(localhost)?(?=/)", "", url[2])
        if url[1].lower() != "file" or path.startswith("//"):
            raise ValueError(
                f"{text}: only paths on a file system shared by the driver and all "
                "executors are supported; mount the store and give its path"
            )
        text = path
    return Path(text).absolute()


def version(path: Path) -> tuple[int, int]:
    """Size and modification time: what tells that a file was rewritten."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def tables_in(folder: Path) -> list[Path]:
    """The table files directly in a folder, but for those hidden by Spark's rule."""
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix == ".stzt" and not _is_hidden(path) and not path.is_dir()
    )


def find_tables(locations: Iterable[Path]) -> list[Path]:
    """The table files that files, folders and globs name, each once."""
    found: dict[Path, None] = {}
    for location in locations:
        if location.exists():
            matches = [location]
        else:
            globbed = map(Path, sorted(glob.glob(str(location), recursive=True)))
            matches = [
                path for path in globbed if not _is_hidden(path) and (path.suffix == ".stzt" or path.is_dir())
            ]
        tables = [table for match in matches for table in (tables_in(match) if match.is_dir() else [match])]
        if not tables:
            raise FileNotFoundError(f"{location}: no .stzt file is there")
        found.update(dict.fromkeys(tables))
    return list(found)


def _is_hidden(path: Path) -> bool:
    return path.name.startswith((".", "_"))
