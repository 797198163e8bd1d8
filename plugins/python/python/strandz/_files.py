"""Paths and file objects: what is asked of them, views of them, and atomic replacement."""

import contextlib
import errno
import io
import os
import stat
import threading
from collections.abc import Iterator
from typing import Protocol, TypeAlias

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
PATH_TYPES = (str, bytes, os.PathLike)


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class Seekable(Readable, Protocol):
    def seek(self, offset: int, whence: int = ..., /) -> object: ...
    def tell(self) -> int: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


def check_binary(file: object, *methods: str) -> None:
    if isinstance(file, io.TextIOBase):
        raise TypeError("the file is open in text mode: open it in binary mode")
    if not all(hasattr(file, method) for method in methods):
        wanted = ", ".join(f"{method}()" for method in methods)
        raise TypeError(f"expected a path, or a binary file with {wanted}, not {type(file).__name__}")


class SharedFile:
    """A seekable file, from `start` on, that several views may read at once."""

    def __init__(self, file: Seekable, start: int) -> None:
        self._file = file
        self._start = start
        self._locks: dict[int, threading.Lock] = {}

    def _lock(self) -> threading.Lock:
        # One for each process: another thread may have held the parent's during a fork.
        return self._locks.setdefault(os.getpid(), threading.Lock())

    def read_at(self, position: int, size: int) -> bytes:
        position += self._start
        # A forked process shares the descriptor's offset, which `pread` leaves alone.
        if type(self._file) is io.FileIO:
            return os.pread(self._file.fileno(), size, position)
        with self._lock():
            if self._file.tell() != position:
                self._file.seek(position)
            return self._file.read(size)

    def size(self) -> int:
        with self._lock():
            self._file.seek(0, os.SEEK_END)
            return max(self._file.tell() - self._start, 0)

    def view(self) -> "View":
        return View(self)


class View:
    """A position of one's own in a shared file."""

    def __init__(self, file: SharedFile) -> None:
        self._file = file
        self._position = 0

    def read(self, size: int, /) -> bytes:
        data = self._file.read_at(self._position, size)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int, /) -> int:
        if whence != os.SEEK_SET:
            offset += self._position if whence == os.SEEK_CUR else self._file.size()
        if offset < 0:
            raise OSError(errno.EINVAL, "cannot seek before the start of the file")
        self._position = offset
        return offset


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Writable]:
    """A file that takes the place of `path` once the block has succeeded.

    A link is followed, and an old file's permissions are kept. A device or pipe is written in place.
    """
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):
        with io.FileIO(path, "w") as file:
            yield file
        return
    target = os.path.realpath(os.fsdecode(path))
    temporary = os.path.join(os.path.dirname(target), f".strandz-{os.urandom(8).hex()}.tmp")
    permissions = 0o666 if mode is None else mode & 0o777
    try:
        descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, permissions)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    try:
        with io.FileIO(descriptor, "w") as file:
            if mode is not None:
                os.fchmod(descriptor, permissions)
            yield file
            os.fsync(descriptor)
        os.replace(temporary, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        raise
