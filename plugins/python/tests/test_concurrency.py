import io
import os
import signal
import sys
import threading
import traceback

import pyarrow as pa
import pytest

import strandz

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def in_child(work):
    if (child := os.fork()) == 0:
        # Ends a child that waits for its parent's threads.
        signal.alarm(120)
        try:
            work()
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.parametrize("call", ["compress", "decompress", "write", "read"])
def test_other_threads_run_during_a_call(call, chunks):
    frame = strandz.compress(chunks, format="generic")
    work = {
        "compress": lambda: strandz.compress(chunks, format="generic"),
        "decompress": lambda: strandz.decompress(frame),
        "write": lambda: strandz.open(io.BytesIO(), "wb", format="generic").write(chunks),
        "read": lambda: strandz.open(io.BytesIO(frame)).read(),
    }[call]
    go, ran = threading.Event(), []
    other = threading.Thread(target=lambda: (go.wait(), ran.append(True)))
    interval = sys.getswitchinterval()
    # Now the GIL changes hands only when its holder gives it up.
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        assert any(work() and ran for _ in range(100))
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_a_child_uses_threads_after_its_parent_has(csv):
    frame = strandz.compress(csv, threads=2)

    def child():
        assert strandz.compress(csv, threads=2) == frame
        assert strandz.decompress(frame, threads=2) == csv

    in_child(child)


def test_both_sides_of_a_fork_read_on(tmp_path, chunks):
    (tmp_path / "file").write_bytes(strandz.compress(chunks * 2, format="generic"))
    with strandz.open(tmp_path / "file", threads=2) as file:
        head = file.read(10)

        def read_on():
            assert head + file.read() == chunks * 2
            file.close()

        in_child(read_on)
        read_on()


@pytest.mark.parametrize("writes", [True, False])
def test_a_child_cannot_spoil_its_parents_frame(tmp_path, chunks, writes):
    with strandz.open(tmp_path / "file", "wb", threads=2, format="generic") as file:
        file.write(chunks)
        if not writes:
            file.flush()

        def child():
            if writes:
                with pytest.raises(strandz.Error, match="fork"):
                    file.write(chunks)
            file.close()

        in_child(child)
        file.write(b"end")
    assert strandz.decompress((tmp_path / "file").read_bytes()) == chunks + b"end"


def test_a_child_reads_a_table_and_a_stream_of_its_parents(tmp_path):
    data = pa.table({"number": range(60_000)})
    strandz.write_table(data, tmp_path / "file", threads=2, row_group_rows=20_000)
    table = strandz.read_table(tmp_path / "file")
    stream = pa.RecordBatchReader.from_stream(table)
    first = stream.read_next_batch()

    def child():
        assert pa.table(table) == data
        assert pa.Table.from_batches([first, *stream]) == data

    in_child(child)
    assert pa.Table.from_batches([first, *stream]) == data
