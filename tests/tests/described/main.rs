//! Binary formats that a description lays out.

mod language;
mod manual;
mod mismatches;
mod mistakes;
#[path = "../../../frontends/examples/star_catalogue.rs"]
#[allow(dead_code, reason = "its main only prints")]
mod star_catalogue;
mod streaming;

use strandz::Compressor;
use strandz_frontends::described::Described;
use strandz_tests::{Compressed, Random, round_trip_with};

fn compressor(description: &str) -> Compressor {
    let mut registry = strandz_frontends::registry();
    registry.register(Described::new(description).unwrap()).unwrap();
    Compressor::new().frontends(registry).verify(false)
}

#[track_caller]
fn compress(description: &str, input: &[u8]) -> Compressed {
    round_trip_with(&compressor(description), input)
}

/// The bytes of `count` elements.
fn elements(count: u32, mut element: impl FnMut(u32, &mut Random) -> Vec<u8>) -> Vec<u8> {
    let mut random = Random::new(1);
    (0..count).flat_map(|index| element(index, &mut random)).collect()
}

/// The values of a column in all chunks.
fn rows(compressed: &Compressed, name: &str) -> u64 {
    let columns = compressed.chunks.iter().flat_map(|chunk| &chunk.columns);
    columns.filter(|column| column.name == name).map(|column| column.rows).sum()
}
