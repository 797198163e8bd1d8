"""The file object that reads frames."""

from __future__ import annotations

import io
import operator
import os
from typing import TYPE_CHECKING, cast

from strandz import _native
from strandz._files import Readable, Seekable, SharedFile
from strandz.errors import ArgumentError, Error

if TYPE_CHECKING:
    from typing_extensions import Buffer

# One chunk. A shorter way forward is read and dropped, as a jump would decode that chunk again.
_NEAR = 16 << 20
_PIECE = 1 << 20


class RawReader(io.RawIOBase):
    """The contents of a file's frames. It closes the file only if it `owns` it."""

    def __init__(self, file: Readable, options: _native.Decompressor, *, owns: bool) -> None:
        self._owned = cast(io.FileIO, file) if owns else None
        self._options = options
        self._shared: SharedFile | None = None
        self._size: int | None = None
        self._failure: Exception | None = None
        self._process = os.getpid()
        # Where the caller is, and where the decoder is. A seek moves only the first.
        self._position = self._decoded = 0
        self.name = getattr(file, "name", "")
        self.mode = "rb"
        if getattr(file, "seekable", bool)():
            seekable = cast(Seekable, file)
            self._shared = SharedFile(seekable, seekable.tell())
            file = self._shared.view()
        self._reader: _native.Reader | None = _native.Reader(file, options, 0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._shared is not None

    def readinto(self, buffer: Buffer, /) -> int:
        with memoryview(buffer) as view, view.cast("B") as target:
            data = self._read(min(len(target), _PIECE))
            target[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        contents = io.BytesIO()
        while data := self._read(_PIECE):
            contents.write(data)
        return contents.getvalue()

    def _read(self, size: int) -> bytes:
        if self._reader is None:
            raise ValueError("read from a closed file")
        if self._failure is not None:
            raise self._failure
        try:
            stale = self._process != os.getpid()
            if self._shared is not None and (stale or not 0 <= self._position - self._decoded <= _NEAR):
                self._reader = _native.Reader(self._shared.view(), self._options, self._position)
                self._process, self._decoded = os.getpid(), self._position
            while gap := self._position - self._decoded:
                if not (skipped := self._reader.read(min(gap, _PIECE))):
                    return b""
                self._decoded += len(skipped)
            data = self._reader.read(size)
        except BaseException as failure:
            self._failure = failure if isinstance(failure, Exception) else Error("a read was interrupted")
            raise
        self._position = self._decoded = self._position + len(data)
        return data

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        if self._shared is None:
            raise io.UnsupportedOperation("the compressed file cannot seek")
        offset = operator.index(offset)
        if whence == os.SEEK_CUR:
            offset += self._position
        elif whence == os.SEEK_END:
            if self._size is None:
                self._size = _native.contents_size(self._shared.view())
            offset += self._size
        elif whence != os.SEEK_SET:
            raise ArgumentError(f"whence is {whence}: pass 0, 1 or 2")
        if offset < 0:
            raise ArgumentError(f"cannot seek to byte {offset}")
        self._position = offset
        return offset

    def close(self) -> None:
        self._reader = None
        super().close()
        if self._owned is not None:
            self._owned.close()
