"""Times a peer's round trip, and checks it off the clock."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

from ..errors import Failure

# Each direction is repeated for this long. Longer finds a quieter moment on a busy machine.
ENOUGH_SECONDS = 0.1
# The first run pays for touching memory, so there are this many, unless they take longer than the limit.
ENOUGH_RUNS = 3
TOO_LONG_SECONDS = 0.5


class Figures(NamedTuple):
    compressed: int
    compress_mb_s: float
    decompress_mb_s: float


@dataclass(frozen=True)
class Peer:
    """A codec at one level, bound to its input. It compresses to parts: one, or one for each column."""

    codec: str
    level: int
    version: str
    compress: Callable[[], list[bytes]]
    decompress: Callable[[list[bytes]], Any]
    is_original: Callable[[Any], bool]


def round_trip(peer: Peer, size: int) -> Figures:
    parts, compress_seconds = _best(peer.compress)
    restored, decompress_seconds = _best(lambda: peer.decompress(parts))
    if not peer.is_original(restored):
        raise Failure(f"{peer.codec} -{peer.level} gave back something else than it got")
    return Figures(sum(map(len, parts)), size / 1e6 / compress_seconds, size / 1e6 / decompress_seconds)


def _best(work: Callable[[], Any]) -> tuple[Any, float]:
    started, best, runs = perf_counter(), math.inf, 0
    while True:
        run_started = perf_counter()
        output = work()
        ended = perf_counter()
        best, runs = min(best, ended - run_started), runs + 1
        if ended - started >= (TOO_LONG_SECONDS if runs < ENOUGH_RUNS else ENOUGH_SECONDS):
            return output, max(best, 1e-9)
        del output
