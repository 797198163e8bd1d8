//! Inputs of many chunks.

use strandz_tests::{Compressed, round_trip_with};

use crate::{compressor, elements, rows};

#[track_caller]
fn in_chunks(description: &str, input: &[u8]) -> Compressed {
    let compressed = round_trip_with(&compressor(description).chunk_size(1 << 16), input);
    assert!(compressed.chunks.len() > 2);
    compressed
}

#[test]
fn nested_arrays_larger_than_a_chunk_are_cut_between_elements() {
    let description = "count: u8  blocks: { n: u32, points: { x: u32, y: u24 }[n] }[count]
                       names: { id: u32, name: string(u8) }[..]";
    let points = elements(30_000, |index, _| {
        [&(index * 999).to_le_bytes()[..], &(index * 77).to_le_bytes()[..3]].concat()
    });
    let block = [&30_000u32.to_le_bytes()[..], &points].concat();
    let names = elements(30_000, |index, _| [&(index * 999).to_le_bytes()[..], b"\x02ab"].concat());
    let compressed = in_chunks(description, &[&[2][..], &block, &block, &names].concat());
    assert_eq!(compressed.notes(), "");
    for chunk in &compressed.chunks {
        let count = |name| chunk.columns.iter().find(|column| column.name == name).map(|column| column.rows);
        assert_eq!(count("blocks.points.x"), count("blocks.points.y"));
        assert_eq!(count("names.id"), count("names.name"));
    }
    assert!(rows(&compressed, "blocks.points.y") >= 60_000);
    assert!(compressed.frame.len() < 6000, "{}", compressed.frame.len());
}

#[test]
fn values_after_bytes_that_span_chunks_are_still_found() {
    let ids = elements(9000, |index, _| (index * 999).to_le_bytes().into());
    let input = [&200_001u32.to_le_bytes()[..], &vec![b'x'; 200_001], &ids].concat();
    for long in ["n: u32 blob: bytes[n]", "n: u32 pad n", "blob: { n: u32 remaining n }"] {
        let compressed = in_chunks(&format!("{long} ids: u32[..]"), &input);
        assert_eq!(rows(&compressed, "ids"), 9000, "{long}");
    }
}

#[test]
fn a_string_longer_than_a_chunk_widens_the_window() {
    let ids = elements(60_000, |index, _| (index * 999).to_le_bytes().into());
    let input = [&100_001u32.to_le_bytes()[..], &vec![b'x'; 100_001], &ids].concat();
    assert_eq!(rows(&in_chunks("name: string(u32) ids: u32[..]", &input), "ids"), 60_000);
}
