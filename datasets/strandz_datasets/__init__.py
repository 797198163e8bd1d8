"""Samples, public data sets and the benchmark beside the peers.

This is Python, where the rest is Rust, for two reasons. The peers and the plotting library (pcodec, pyarrow,
zstandard, lzma, zlib, matplotlib) come as ready-built Python packages around their makers' own code. And
compiling them as crates would not fit in the time that CI has.

Only `bench` imports anything outside the standard library.
"""
