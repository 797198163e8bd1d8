import io
import struct
import threading

import numpy as np
import pytest

import strandz

pytestmark = pytest.mark.filterwarnings("error")

DATA = b"TICK" + b"".join(struct.pack(">Ih", row * 1001, row % 700 - 350) for row in range(20_000))


class Ticks(strandz.Frontend):
    name = "ticks"
    offsets = range

    @classmethod
    def detect(cls, head):
        return head.startswith(b"TICK")

    def parse(self, chunk, offset, spans):
        size = len(chunk) + 1
        spans.end_records(self.offsets(10, size, 6))
        spans.values(spans.column("price", "i16be"), self.offsets(8, size - 1, 6), self.offsets(10, size, 6))
        spans.values(spans.column("time", "u32be"), self.offsets(4, size - 1, 6), self.offsets(8, size, 6))


def register(**members):
    strandz.unregister_frontend("ticks")
    strandz.register_frontend(type("Variant", (Ticks,), members))


def round_trip(**options):
    frame = strandz.compress(DATA, **options)
    assert strandz.decompress(frame) == DATA
    return frame


@pytest.fixture(autouse=True)
def _unregister():
    yield
    strandz.unregister_frontend("ticks")


def test_a_frontend_gains_while_it_is_registered_and_its_frames_outlive_it():
    before = round_trip()
    register()
    frame = round_trip()
    assert len(frame) < len(round_trip(format="generic")) / 20
    strandz.unregister_frontend("ticks")
    assert strandz.decompress(frame) == DATA
    assert round_trip() == before != frame


def test_single_values_ranges_and_arrays_give_the_same_frame():
    def singly(self, chunk, offset, spans):
        price, time = spans.column("price", "i16be"), spans.column("time", "u32be")
        for start in range(4, len(chunk), 6):
            spans.value(time, start, start + 4)
            spans.value(price, start + 4, start + 6)
            spans.end_record(start + 6)

    register()
    expected = round_trip()
    register(parse=singly)
    assert round_trip() == expected
    for dtype in ["int64", "uint32", ">i8"]:
        register(offsets=lambda _, *bounds, dtype=dtype: np.arange(*bounds).astype(dtype).repeat(2)[::2])
        assert round_trip() == expected


def test_chunks_are_parsed_on_other_threads_without_a_deadlock():
    seen = []

    def parse(self, chunk, offset, spans):
        seen.append((offset, threading.get_ident()))
        spans.value(spans.column("all", "text"), 0, len(chunk))

    register(cut=lambda self, window, offset, is_last: min(len(window), 70_000), parse=parse)
    frame = round_trip(threads=2)
    assert sorted(offset for offset, _ in seen) == [0, 70_000]
    assert {thread for _, thread in seen} != {threading.get_ident()}
    file = io.BytesIO()
    with strandz.open(file, "wb", threads=2) as writer:
        writer.write(DATA)
    assert file.getvalue() == frame == round_trip()


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("method", ["detect", "__init__", "cut", "parse"])
def test_an_exception_costs_ratio_and_warns(method, threads):
    register(**{method: lambda *_: 1 / 0})
    with pytest.warns(strandz.FrontendWarning, match=f"ticks: {method} failed with ZeroDivisionError"):
        round_trip(threads=threads)
    with pytest.warns(strandz.FrontendWarning), strandz.open(io.BytesIO(), "wb", threads=threads) as writer:
        writer.write(DATA)


@pytest.mark.parametrize(
    ("report", "warning"),
    [
        (lambda spans: spans.values(spans.column("a", "text"), [0, 2], [4, 6]), "1 spans overlap"),
        (lambda spans: spans.value(spans.column("a", "u8"), -1, 0), "outside their chunk"),
        (lambda spans: spans.column("a", "u32"), 'no type "u32"'),
        (lambda spans: spans.values(spans.column("a", "u8"), [0, 1], [1]), "2 starts and 1 ends"),
        (lambda spans: spans.end_records(range(1 << 60)), "more offsets"),
    ],
)
def test_wrong_spans_warn(report, warning):
    register(parse=lambda self, chunk, offset, spans: report(spans))
    with pytest.warns(strandz.FrontendWarning, match=warning):
        round_trip()


def test_an_interruption_reaches_the_caller():
    def parse(*_):
        raise KeyboardInterrupt

    register(parse=parse)
    with pytest.raises(KeyboardInterrupt):
        strandz.compress(DATA)


def test_arguments_that_a_frontend_refuses_are_an_error():
    register(__init__=lambda self, head, arguments: setattr(self, "width", int(arguments)))
    round_trip(format="ticks:6")
    with pytest.raises(strandz.ArgumentError, match="six"):
        round_trip(format="ticks:six")


def test_opening_a_file_does_not_warn_of_a_header_that_is_yet_to_be_written():
    register(__init__=lambda self, head, arguments: setattr(self, "first", head[0]))
    with strandz.open(io.BytesIO(), "wb", format="ticks") as writer:
        assert writer.write(DATA) == len(DATA)


def test_a_name_must_be_free_and_well_formed():
    for name, error in [("csv", "already registered"), ("My Format", "cannot name")]:
        with pytest.raises(strandz.ArgumentError, match=error):
            register(name=name)
    with pytest.raises(TypeError, match="not a subclass"):
        strandz.register_frontend(object)
