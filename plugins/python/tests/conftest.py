import random

import pytest


@pytest.fixture(scope="session")
def csv():
    """A table of 300 kB, on which zstd does far worse than the CSV frontend."""
    rows = (f"{1_700_000_000 + 60 * row},s{row % 7},{row * 0.25:.2f}\n" for row in range(13_000))
    return ("time,sensor,reading\n" + "".join(rows)).encode()


@pytest.fixture(scope="session")
def chunks():
    """Three chunks' worth of bytes that compress fast, where each megabyte differs."""
    return b"".join(random.Random(block).randbytes(1 << 12) * 256 for block in range(36))
