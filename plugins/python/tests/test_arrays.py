import numcodecs
import numpy as np
import pytest
import zarr

import strandz
from strandz.numcodecs import Strandz
from strandz.zarr import StrandzCodec

PADDED = np.dtype([("flag", "u1"), ("value", "<f8")], align=True)
DTYPES = ["?", "i1", ">u2", "<f2", ">f4", "<f8", "g", "c16", "M8[ms]", ">m8[D]", "S3", "V5", "u1,>i4"]


def noise(dtype, shape=(6, 10, 4)):
    dtype = np.dtype(dtype)
    return np.frombuffer(np.random.default_rng(1).bytes(np.prod(shape) * dtype.itemsize), dtype).reshape(
        shape
    )


@pytest.fixture(scope="module")
def field():
    """Smooth from row to row, and rough along each."""
    generator = np.random.default_rng(2)
    return (generator.integers(0, 1 << 20, 300) + generator.integers(0, 2, (200, 1)).cumsum(0)).astype("<i4")


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(
    "view", [lambda a: a, lambda a: a.T, lambda a: a[::-2, 1:], lambda a: a[0, 0, 0, ...], lambda a: a[:, :0]]
)
def test_dtype_shape_order_and_bits_survive(dtype, view):
    array = view(noise(dtype))
    back = strandz.decompress_array(strandz.compress_array(array))
    assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.shape, array.tobytes())
    assert back.flags.writeable
    assert back.flags.f_contiguous or not array.flags.f_contiguous


@pytest.mark.filterwarnings("ignore:Stored array in format")
@pytest.mark.parametrize(
    "dtype", ["<U4", PADDED, [("温度", "f4", (2,))], [(f"field{index}", "u1") for index in range(2000)]]
)
def test_text_and_structured_types_survive(dtype):
    array = np.ones(3, dtype)
    back = strandz.decompress_array(strandz.compress_array(array))
    np.testing.assert_array_equal(back, array, strict=True)


@pytest.mark.parametrize(
    "array", [np.array([{}]), np.array(["a"], np.dtypes.StringDType()), np.ma.masked_equal([1, 2], 2)]
)
def test_what_would_be_lost_is_refused(array):
    with pytest.raises(TypeError):
        strandz.compress_array(array)


def test_rows_are_predicted_from_the_rows_above(field):
    assert len(strandz.compress_array(field)) < field.nbytes / 20


def test_bad_frames_give_our_errors(field):
    frame = strandz.compress_array(field)
    with pytest.raises(strandz.DamagedError):
        strandz.decompress_array(frame[:-1])
    with pytest.raises(strandz.LimitError):
        strandz.decompress_array(frame, max_size=1000)
    with pytest.raises(strandz.ArgumentError, match="no array"):
        strandz.decompress_array(strandz.compress(b"something else"))
    with pytest.raises(strandz.ArgumentError, match="more than one"):
        strandz.decompress_array(frame * 2)


def test_numcodecs_finds_the_codec_by_its_id():
    assert numcodecs.get_codec({"id": "strandz", "level": 3}) == Strandz(level=3)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [*DTYPES, PADDED])
def test_the_codec_gives_back_the_bytes_in_memory(dtype, order):
    array = noise(dtype) if order == "C" else noise(dtype).T
    frame = Strandz().encode(array)
    assert bytes(Strandz().decode(frame)) == noise("u1", (array.nbytes,)).tobytes()
    out = bytearray(array.nbytes)
    Strandz().decode(frame, out=out)
    assert out == noise("u1", (array.nbytes,)).tobytes()


@pytest.mark.parametrize("data", [b"", b"plain", b"\x93NUMPY\x01\x00\x02\x00{}rest"])
def test_the_codec_keeps_bytes_that_look_like_its_header(data):
    assert bytes(Strandz().decode(Strandz().encode(data))) == data


@pytest.mark.parametrize(
    "options",
    [
        {"zarr_format": 2, "compressors": Strandz()},
        {"zarr_format": 2, "compressors": Strandz(), "order": "F"},
        {"compressors": StrandzCodec()},
        {"compressors": {"name": "strandz"}, "shards": (200, 300)},
    ],
)
def test_zarr_stores_small_chunks_and_reads_them(tmp_path, field, options):
    zarr.create_array(tmp_path, shape=field.shape, dtype=field.dtype, chunks=(100, 300), **options)[:] = field
    np.testing.assert_array_equal(zarr.open_array(tmp_path)[:], field)
    assert sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file()) < field.nbytes / 10


def test_zarr_stores_strings(tmp_path):
    zarr.create_array(tmp_path, shape=(2,), dtype=str, compressors=StrandzCodec())[:] = ["a", "bcd"]
    assert zarr.open_array(tmp_path)[:].tolist() == ["a", "bcd"]
