//! A cut, damaged, foreign or too-new frame gets an error that names the cause.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use strandz::{Decompressor, Error};
use strandz_tests::{compressor, round_trip_with};

use crate::table;

fn frame() -> Vec<u8> {
    let compressed = round_trip_with(&compressor().chunk_size(4096), &table(700));
    assert!(compressed.chunks.len() >= 3);
    compressed.frame
}

#[test]
fn truncation_at_any_byte_is_an_error() {
    let frame = frame();
    for length in 1..frame.len() {
        let error = strandz::decompress(&frame[..length]).unwrap_err();
        assert!(
            matches!(error, Error::Truncated { offset, .. } if offset == length as u64),
            "{length}: {error}"
        );
    }
}

#[test]
fn a_change_to_any_byte_is_an_error() {
    let frame = frame();
    for place in 0..frame.len() {
        let mut damaged = frame.clone();
        damaged[place] ^= 1 << (place % 8);
        assert!(strandz::decompress(&damaged).is_err(), "byte {place}");
    }
}

#[test]
fn errors_name_their_cause() {
    let message = |change: fn(&mut Vec<u8>)| {
        let mut frame = frame();
        change(&mut frame);
        strandz::decompress(&frame).unwrap_err().to_string()
    };
    assert_eq!(message(|frame| frame.clear()), "not a strandz frame (no magic number at byte 0)");
    assert_eq!(message(|frame| frame[0] = b'P'), "not a strandz frame (no magic number at byte 0)");
    assert!(message(|frame| frame.extend(b"junk")).starts_with("not a strandz frame"));
    assert!(message(|frame| frame[4] = 200).starts_with("format version 200 is not supported"));
    assert_eq!(message(|frame| frame[40] ^= 1), "chunk 1, at byte 5, is damaged (checksum mismatch)");
    assert!(message(|frame| *frame.last_mut().unwrap() ^= 1).starts_with("the index"));
}

#[test]
fn a_missing_or_repeated_chunk_is_an_error() {
    let compressed = strandz_tests::Compressed::inspect(frame());
    let (frame, second) = (&compressed.frame, 5 + compressed.chunks[0].compressed_bytes as usize);
    for changed in [[&frame[..5], &frame[second..]].concat(), [&frame[..second], &frame[5..]].concat()] {
        assert!(strandz::decompress(&changed).unwrap_err().to_string().contains("out of order"));
    }
}

#[test]
fn limits_refuse_a_small_frame_with_large_contents() {
    let frame = strandz::compress(&vec![0; 3 << 20]).unwrap();
    assert!(frame.len() < 200);
    for decompressor in
        [Decompressor::new().memory_limit(1 << 20), Decompressor::new().output_limit((3 << 20) - 1)]
    {
        assert!(matches!(decompressor.decompress(&frame), Err(Error::Limit(_))));
    }
    assert_eq!(Decompressor::new().output_limit(3 << 20).decompress(&frame).unwrap().len(), 3 << 20);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// With the stored checksum made right again, the damage reaches the graph and the codecs.
    #[test]
    fn damage_behind_a_valid_checksum_gives_an_error_or_the_right_bytes(rows in prop::sample::select(vec![3, 40, 400]), place: prop::sample::Index, byte: u8) {
        let input = table(rows);
        let compressed = round_trip_with(&compressor(), &input);
        let (mut frame, end) = (compressed.frame, 5 + compressed.chunks[0].compressed_bytes as usize - 4);
        frame[5 + place.index(end - 5)] = byte;
        let checksum = twox_hash::XxHash3_64::oneshot(&frame[5..end]) as u32;
        frame[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
        let decompressor = Decompressor::new().memory_limit(16 << 20);
        drop(decompressor.inspect(&frame[..], drop));
        prop_assert!(decompressor.decompress(&frame).ok().is_none_or(|output| output == input));
    }
}
