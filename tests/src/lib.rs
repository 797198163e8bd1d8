//! What the tests across crates share.

pub mod fuzz;
pub mod golden;

#[cfg(doctest)]
#[doc = include_str!("../../docs/rust.md")]
mod rust_page {}

use strandz::report::{ChunkReport, ColumnReport};
use strandz::{Compressor, Decompressor};

/// A compressor with the built-in frontends. It does not check its chunks, since a failed check
/// would hide a fault behind the generic path.
pub fn compressor() -> Compressor {
    Compressor::new().frontends(strandz_frontends::registry()).verify(false)
}

/// A frame that has been seen to decode to its input.
#[derive(Debug)]
pub struct Compressed {
    /// The frame.
    pub frame: Vec<u8>,
    /// What `explain` would show.
    pub chunks: Vec<ChunkReport>,
}

/// Compresses with [`compressor`], and checks that the same bytes come back.
#[track_caller]
pub fn round_trip(input: &[u8]) -> Compressed {
    round_trip_with(&compressor(), input)
}

/// Compresses, and checks that the same bytes come back and that nothing panicked on the way.
#[track_caller]
pub fn round_trip_with(compressor: &Compressor, input: &[u8]) -> Compressed {
    let frame = compressor.compress(input).unwrap();
    assert!(strandz::decompress(&frame).unwrap() == input, "other bytes came back");
    let compressed = Compressed::inspect(frame);
    assert!(!compressed.notes().contains("panic: "), "{}", compressed.notes());
    compressed
}

impl Compressed {
    /// Reads the reports of any frame.
    pub fn inspect(frame: Vec<u8>) -> Self {
        let mut chunks = Vec::new();
        Decompressor::new().inspect(&frame[..], |chunk| chunks.push(chunk)).unwrap();
        Self { frame, chunks }
    }

    /// The names of the first chunk's columns.
    pub fn names(&self) -> Vec<&str> {
        self.chunks[0].columns.iter().map(|column| column.name.as_str()).collect()
    }

    /// A column of the first chunk.
    #[track_caller]
    pub fn column(&self, name: &str) -> &ColumnReport {
        let found = self.chunks[0].columns.iter().find(|column| column.name == name);
        found.unwrap_or_else(|| panic!("no column {name} among {:?}; notes: {}", self.names(), self.notes()))
    }

    /// The codecs of a column of the first chunk.
    #[track_caller]
    pub fn codecs(&self, name: &str) -> Vec<&'static str> {
        self.column(name).steps.iter().map(|step| step.codec).collect()
    }

    /// The notes of all chunks, a line each.
    pub fn notes(&self) -> String {
        self.chunks.iter().flat_map(|chunk| chunk.notes.clone()).collect::<Vec<_>>().join("\n")
    }
}

/// Seeded random numbers (xorshift64*), the same on every machine.
pub struct Random(u64);

impl Random {
    /// Starts a sequence.
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1)
    }

    /// 64 random bits.
    pub fn bits(&mut self) -> u64 {
        self.0 ^= self.0 >> 12;
        self.0 ^= self.0 << 25;
        self.0 ^= self.0 >> 27;
        self.0.wrapping_mul(0x2545_f491_4f6c_dd1d)
    }

    /// A number from 0 up to, but without, `limit`.
    pub fn below(&mut self, limit: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(limit)) >> 64) as u64
    }

    /// Bytes that do not compress.
    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.below(256) as u8).collect()
    }
}
