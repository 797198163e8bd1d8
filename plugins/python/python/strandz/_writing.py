"""The file objects that write a frame."""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Iterator
from types import TracebackType
from typing import TYPE_CHECKING, cast

from strandz import _native
from strandz._files import Writable

if TYPE_CHECKING:
    from typing_extensions import Buffer


class RawWriter(io.RawIOBase):
    """One frame, which `close` ends. It closes the file only if it `owns` it."""

    def __init__(self, file: Writable, options: _native.Compressor, *, owns: bool) -> None:
        self._owned = cast(io.FileIO, file) if owns else None
        self._writer: _native.Writer | None = _native.Writer(file, options)
        self._process = os.getpid()
        self._position = 0
        self._start = self._owned.tell() if self._owned is not None and self._owned.seekable() else 0
        self.name = getattr(file, "name", "")
        self.mode = "wb"

    def _is_live(self) -> bool:
        """A forked child closes what it inherited, and must leave the frame to its parent."""
        return self._writer is not None and self._process == os.getpid()

    @contextlib.contextmanager
    def _step(self) -> Iterator[_native.Writer]:
        """After a failure nobody knows which bytes were taken, so the frame must never be ended."""
        if self._writer is None:
            raise ValueError("write to a closed file")
        try:
            yield self._writer
        except BaseException:
            self.abandon()
            raise

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, data: Buffer, /) -> int:
        with self._step() as writer, memoryview(data) as view:
            writer.write(view)
            self._position += view.nbytes
            return view.nbytes

    def flush(self) -> None:
        if self._is_live():
            with self._step() as writer:
                writer.flush()

    def close(self) -> None:
        if self._is_live():
            with self._step() as writer:
                writer.finish()
        self._release()

    def __del__(self) -> None:
        """Does not close: in a reference cycle, this may run before the buffer above has been emptied."""

    def abandon(self) -> None:
        """Closes without ending the frame. A file of ours that was appended to is cut back."""
        if self._owned is not None and self._start and self._is_live():
            with contextlib.suppress(OSError):
                if self._owned.tell() != self._start:
                    self._owned.truncate(self._start)
        self._release()

    def _release(self) -> None:
        self._writer = None
        super().close()
        if self._owned is not None:
            self._owned.close()


class BinaryWriter(io.BufferedWriter):
    """Ends its frame when it is closed, unless that is by a `with` block that has failed."""

    def abandon(self) -> None:
        cast(RawWriter, self.raw).abandon()

    def flush(self) -> None:
        super().flush()
        self.raw.flush()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if kind is not None:
            self.abandon()
        self.close()


class TextWriter(io.TextIOWrapper):
    """The same for text."""

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if kind is not None:
            cast(BinaryWriter, self.buffer).abandon()
        self.close()
