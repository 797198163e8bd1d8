"""Lossless, format-aware compression for bytes, files, NumPy arrays and Arrow tables."""

from strandz._arrays import compress_array, decompress_array
from strandz._buffers import compress, decompress
from strandz._frontends import Frontend, register_frontend, unregister_frontend
from strandz._native import VERSION as _VERSION
from strandz._open import open
from strandz._spans import Spans
from strandz._tables import Table, read_table, write_table
from strandz.errors import ArgumentError, DamagedError, Error, FrontendWarning, LimitError

__version__: str = _VERSION

__all__ = [
    "ArgumentError",
    "DamagedError",
    "Error",
    "Frontend",
    "FrontendWarning",
    "LimitError",
    "Spans",
    "Table",
    "compress",
    "compress_array",
    "decompress",
    "decompress_array",
    "open",
    "read_table",
    "register_frontend",
    "unregister_frontend",
    "write_table",
]
