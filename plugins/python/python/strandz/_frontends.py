"""Frontends written in Python, and the ones that are registered."""

from __future__ import annotations

import abc
from typing import ClassVar

from strandz import _native
from strandz._spans import Spans


class Frontend(abc.ABC):
    """A parser for one format. A subclass is registered, and an instance is made for each input.

    An exception costs ratio and gives a `FrontendWarning`. With threads, `parse` may run for
    several chunks at once and beside `cut`, so it should not change the instance.
    """

    name: ClassVar[str]
    """For `format`: lower-case letters, digits, `-` and `_`."""
    priority: ClassVar[int] = 0
    """Frontends detect in falling order of priority, and those built in go first among equals."""

    @classmethod
    def detect(cls, head: bytes) -> bool:
        """Whether an input is of this format, given its first 256 KiB or all of it."""
        return False

    def __init__(self, head: bytes, arguments: str) -> None:
        """Starts on an input. `arguments` is what follows the colon in `format`."""
        self.head = head
        self.arguments = arguments

    def cut(self, window: bytes, offset: int, is_last: bool) -> int:
        """The length of the next chunk: as many whole records as the window starts with.

        A length beyond the window asks again with that many bytes.
        """
        return len(window)

    @abc.abstractmethod
    def parse(self, chunk: bytes, offset: int, spans: Spans) -> None:
        """Tells `spans` where the values lie in the chunk, which is at `offset` in the input."""


_registered: dict[str, type[Frontend]] = {}


def register_frontend(frontend: type[Frontend]) -> type[Frontend]:
    """Lets `compress` and `open` use a frontend from now on. It can be used as a decorator."""
    if not (isinstance(frontend, type) and issubclass(frontend, Frontend)):
        raise TypeError(f"{frontend!r} is not a subclass of strandz.Frontend")
    # The engine's registry knows which names are well formed and free.
    _native.Compressor(1, 1, None, [*registered(), frontend])
    _registered[frontend.name] = frontend
    return frontend


def unregister_frontend(name: str) -> None:
    """Takes back a registration, if there is one. Files that are open keep the frontend."""
    _registered.pop(name, None)


def registered() -> list[type[Frontend]]:
    return list(_registered.values())
