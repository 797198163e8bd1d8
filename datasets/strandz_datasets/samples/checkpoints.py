"""The float32 weights of a two-layer network, as `torch.save` and safetensors lay them out."""

import io
import json
import math
import pickle
import zipfile
from collections.abc import Iterator
from random import Random
from struct import pack

SHAPES = {
    "hidden.weight": (256, 128),
    "hidden.bias": (256,),
    "output.weight": (64, 256),
    "output.bias": (64,),
}


def _tensors() -> Iterator[tuple[str, tuple[int, ...], bytes]]:
    random = Random(3).random
    for name, shape in SHAPES.items():
        values = [(random() + random() + random() - 1.5) / 16 for _ in range(math.prod(shape))]
        yield name, shape, pack(f"<{len(values)}f", *values)


def safetensors() -> bytes:
    entries, body = {}, b""
    for name, shape, data in _tensors():
        entries[name] = {"dtype": "F32", "shape": shape, "data_offsets": [len(body), len(body) + len(data)]}
        body += data
    header = json.dumps(entries, separators=(",", ":")).encode()
    header += b" " * (-len(header) % 8)
    return pack("<Q", len(header)) + header + body


def torch() -> bytes:
    entries, storages = b"", {}
    for key, (name, shape, data) in enumerate(_tensors()):
        entries += _text(name) + _pickled_tensor(str(key), shape)
        storages[f"data/{key}"] = data
    state = pickle.PROTO + b"\2" + pickle.EMPTY_DICT + pickle.MARK + entries + pickle.SETITEMS + pickle.STOP
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, data in {"data.pkl": state, "byteorder": b"little", **storages, "version": b"3\n"}.items():
            archive.writestr(zipfile.ZipInfo(f"model/{name}"), data)
    return output.getvalue()


def _pickled_tensor(key: str, shape: tuple[int, ...]) -> bytes:
    """Spelt in opcodes, since `pickle` names only classes that it can import."""
    kind = pickle.GLOBAL + b"torch\nFloatStorage\n"
    storage = _tuple(_text("storage"), kind, _text(key), _text("cpu"), _integer(math.prod(shape)))
    strides = (math.prod(shape[axis + 1 :]) for axis in range(len(shape)))
    hooks = pickle.GLOBAL + b"collections\nOrderedDict\n" + pickle.EMPTY_TUPLE + pickle.REDUCE
    arguments = _tuple(
        storage + pickle.BINPERSID,
        _integer(0),
        _tuple(*map(_integer, shape)),
        _tuple(*map(_integer, strides)),
        pickle.NEWFALSE,
        hooks,
    )
    return pickle.GLOBAL + b"torch._utils\n_rebuild_tensor_v2\n" + arguments + pickle.REDUCE


def _text(text: str) -> bytes:
    return pickle.BINUNICODE + pack("<I", len(text.encode())) + text.encode()


def _integer(number: int) -> bytes:
    return pickle.BININT + pack("<i", number)


def _tuple(*items: bytes) -> bytes:
    return pickle.MARK + b"".join(items) + pickle.TUPLE
