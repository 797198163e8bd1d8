import gc
import io
import os
import subprocess
import sys

import pytest

import strandz


class Pipe:
    """Cannot seek, and moves few bytes at a time."""

    def __init__(self, data=b""):
        self.bytes = io.BytesIO(data)

    def read(self, size):
        return self.bytes.read(min(size, 100))

    def write(self, data):
        return self.bytes.write(data[:100])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.stz"


def test_pieces_give_the_frame_of_the_whole(path, csv):
    with strandz.open(path, "wb") as file:
        file.writelines(csv.splitlines(keepends=True))
        file.flush()
        assert file.tell() == len(csv)
    assert path.read_bytes() == strandz.compress(csv)
    with strandz.open(os.fsencode(path)) as file:
        assert list(file) == csv.splitlines(keepends=True)


@pytest.mark.parametrize("format", ["csv", "grib", "parquet", "raw", "raw:f32le:100"])
def test_a_named_format_gives_the_frame_of_compress(path, csv, format):
    with strandz.open(path, "wb", format=format) as file:
        file.write(csv)
    assert path.read_bytes() == strandz.compress(csv, format=format)


def test_text_has_its_encoding_and_newlines(path):
    with strandz.open(path, "wt", encoding="utf-16-le", newline="\r\n") as file:
        print("größe", file=file)
    assert strandz.decompress(path.read_bytes()) == "größe\r\n".encode("utf-16-le")
    with strandz.open(path, "rt", encoding="utf-16-le") as file:
        assert list(file) == ["größe\n"]


def test_short_reads_and_writes_lose_nothing(csv):
    pipe = Pipe()
    with strandz.open(pipe, "w") as file:
        file.write(csv)
    with strandz.open(Pipe(pipe.bytes.getvalue())) as file:
        assert not file.seekable()
        assert file.read() == csv


def test_a_file_object_is_used_from_its_position_and_left_open():
    target = io.BytesIO()
    target.write(b"head")
    with strandz.open(target, "wb") as file:
        file.write(b"body")
    target.seek(4)
    with strandz.open(target) as file:
        file.seek(-2, os.SEEK_END)
        assert file.read() == b"dy"
    assert not target.closed


def test_both_directions_stream(chunks):
    target = io.BytesIO()
    with strandz.open(target, "wb", format="generic") as file:
        file.write(chunks)
        assert target.tell() > 0
    size = target.tell()
    target.seek(0)
    with strandz.open(target) as file:
        assert file.read(10) == chunks[:10]
        assert target.tell() < size / 2


def test_seeks_reach_any_byte_of_appended_frames(path, chunks):
    for part in (chunks, b"", b"tail"):
        with strandz.open(path, "ab", format="generic") as file:
            file.write(part)
    whole = chunks + b"tail"
    with strandz.open(path) as file:
        for place in (len(chunks) - 3, 5, 3 << 20, len(whole) + 9, (16 << 20) - 4, len(whole), 0):
            assert file.seek(place) == place
            assert file.read(8) == whole[place : place + 8]
        assert file.seek(0, os.SEEK_END) == len(whole)


@pytest.mark.parametrize("mode", ["wb", "wt"])
@pytest.mark.parametrize("size", [5, 20 << 20])
def test_a_failed_block_leaves_no_whole_frame(path, mode, size):
    with pytest.raises(KeyError), strandz.open(path, mode, format="generic") as file:
        file.write("x" * size if mode == "wt" else b"x" * size)
        raise KeyError
    assert file.closed
    del file
    with pytest.raises(strandz.DamagedError):
        strandz.decompress(path.read_bytes())


def test_a_failed_append_leaves_the_file_as_it_was(path, chunks):
    path.write_bytes(before := strandz.compress(b"before"))
    with pytest.raises(KeyError), strandz.open(path, "ab", format="generic") as file:
        file.write(chunks)
        assert path.stat().st_size > len(before)
        raise KeyError
    assert path.read_bytes() == before


@pytest.mark.parametrize("failure", [KeyError("mine"), OSError(28, "full"), KeyboardInterrupt()])
def test_a_file_objects_exception_arrives_as_it_is(failure):
    class Broken:
        def read(self, _):
            raise failure

        write = read

    with pytest.raises(type(failure)) as reading, strandz.open(Broken()) as file:
        file.read()
    with pytest.raises(type(failure)) as writing, strandz.open(Broken(), "wb") as file:
        file.write(b"abc")
    assert reading.value is writing.value is failure


def test_damage_is_raised_on_every_read(csv):
    with strandz.open(io.BytesIO(strandz.compress(csv)[:-1])) as file:
        for _ in range(2):
            with pytest.raises(strandz.DamagedError):
                file.read()


@pytest.mark.parametrize(
    ("mode", "options", "error"),
    [
        ("x", {}, FileExistsError),
        ("w+", {}, ValueError),
        ("wb", {"level": 0}, ValueError),
        ("wb", {"format": "raw:f33"}, ValueError),
        ("wb", {"encoding": "utf-8"}, ValueError),
        ("wt", {"encoding": "no-such"}, LookupError),
    ],
)
def test_a_wrong_call_leaves_the_file_alone(path, mode, options, error):
    path.write_bytes(b"kept")
    with pytest.raises(error):
        strandz.open(path, mode, **options)
    assert path.read_bytes() == b"kept"


@pytest.mark.parametrize("file", [io.StringIO(), 3, None])
def test_what_is_no_binary_file_is_refused(file):
    with pytest.raises(TypeError, match="binary"):
        strandz.open(file)


def test_a_writer_collected_in_a_cycle_writes_everything(path):
    cycle = [strandz.open(path, "wt")]
    cycle.append(cycle)
    cycle[0].write("all of it")
    del cycle
    gc.collect()
    assert strandz.decompress(path.read_bytes()) == b"all of it"


def test_a_writer_left_open_is_finished_at_exit(path):
    code = "import strandz, sys; file = strandz.open(sys.argv[1], 'wt'); file.write('all of it')"
    subprocess.run([sys.executable, "-c", code, path], check=True)
    assert strandz.decompress(path.read_bytes()) == b"all of it"
