import array
import ctypes
import pickle
import subprocess
import sys

import numpy as np
import pytest

import strandz


def test_formats_are_detected(csv):
    frame = strandz.compress(csv)
    assert strandz.decompress(frame) == csv
    assert len(frame) * 10 < len(strandz.compress(csv, format="generic"))


@pytest.mark.parametrize(
    "data",
    [
        b"",
        bytearray(b"abc"),
        memoryview(b"abcdef")[::2],
        array.array("d", [1.5, 2.5]),
        (ctypes.c_int * 3)(1, 2, 3),
        np.arange(12, dtype=">i4").reshape(3, 4).T,
        np.zeros((0, 3)),
        np.zeros(2, dtype=[("Open", "f4")]),
        np.float64(2.5),
    ],
)
def test_any_buffer_gives_its_bytes(data):
    assert strandz.decompress(bytearray(strandz.compress(data))) == memoryview(data).tobytes()


@pytest.mark.parametrize("data", ["text", 5, None, np.array([object()])])
def test_what_has_no_bytes_is_refused(data):
    with pytest.raises(TypeError):
        strandz.compress(data)


def test_threads_do_not_change_the_frame(csv):
    assert strandz.compress(csv, threads=2) == strandz.compress(csv, threads=0) == strandz.compress(csv)


@pytest.mark.parametrize(
    ("name", "value"), [("level", 0), ("level", 261), ("threads", -1), ("threads", 10**6), ("format", "xls")]
)
def test_a_wrong_option_is_named(name, value):
    with pytest.raises(strandz.ArgumentError, match=f"{name}.*{value}"):
        strandz.compress(b"", **{name: value})


def test_every_truncation_and_flip_is_damage():
    frame = strandz.compress(b"a few bytes")
    for place in range(len(frame)):
        with pytest.raises(strandz.DamagedError):
            strandz.decompress(frame[:place])
        with pytest.raises(strandz.Error):
            strandz.decompress(frame[:place] + bytes([frame[place] ^ 4]) + frame[place + 1 :])


def test_max_size_is_exact(csv):
    frame = strandz.compress(csv)
    assert strandz.decompress(frame, max_size=len(csv)) == csv
    with pytest.raises(strandz.LimitError):
        strandz.decompress(frame, max_size=len(csv) - 1)
    with pytest.raises(strandz.ArgumentError, match="max_size"):
        strandz.decompress(frame, max_size=-1)


def test_exceptions_cross_processes():
    with pytest.raises(strandz.DamagedError) as caught:
        strandz.decompress(b"something else")
    assert repr(pickle.loads(pickle.dumps(caught.value))) == repr(caught.value)


def test_the_package_imports_no_optional_dependency():
    code = "import strandz, sys; print({'numpy', 'pyarrow', 'typing_extensions'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
