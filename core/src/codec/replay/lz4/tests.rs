use std::io::Write;

use lz4_flex::frame::{BlockMode, BlockSize, FrameEncoder, FrameInfo};

use super::*;
use crate::codec::examples::Random;
use crate::codec::replay::sequences::samples::{Format, plain, sizes};

const LZ4: Format = Format { open, replay };

/// Groups of `group` plain bytes, each in blocks of `piece`.
fn in_hadoop(plain: &[u8], group: usize, piece: usize) -> Vec<u8> {
    let mut stored = Vec::new();
    for group in plain.chunks(group) {
        stored.extend((group.len() as u32).to_be_bytes());
        for block in group.chunks(piece).map(lz4_flex::compress) {
            stored.extend((block.len() as u32).to_be_bytes());
            stored.extend(block);
        }
    }
    stored
}

fn in_frame(plain: &[u8], mode: BlockMode, is_checked: bool) -> Vec<u8> {
    let info = FrameInfo::new()
        .block_size(BlockSize::Max64KB)
        .block_mode(mode)
        .block_checksums(is_checked)
        .content_checksum(is_checked)
        .content_size(is_checked.then_some(plain.len() as u64));
    let mut encoder = FrameEncoder::with_frame_info(info, Vec::new());
    encoder.write_all(plain).unwrap();
    encoder.finish().unwrap()
}

pub fn compress(plain: &[u8], random: &mut Random) -> Vec<u8> {
    match random.below(4) {
        0 if !plain.is_empty() => in_hadoop(plain, 500 + random.below(4000), 500 + random.below(4000)),
        1 => in_frame(plain, random.choose(&[BlockMode::Linked, BlockMode::Independent]), random.one_in(2)),
        2 => LZ4.replay(plain, &[random.below(WRITERS.into()) as u8, 0]).unwrap(),
        _ => lz4_flex::compress(plain),
    }
}

#[test]
fn blocks_of_lz4_flex_cost_two_bytes() {
    for plain in sizes().map(plain).chain(sizes().map(|size| vec![7; size])) {
        assert_eq!(LZ4.corrections(&lz4_flex::compress(&plain), &plain).len(), 2, "{}", plain.len());
    }
}

#[test]
fn hadoop_sizes_are_not_stored() {
    let plain = plain(20_000);
    assert_eq!(LZ4.corrections(&in_hadoop(&plain, 20_000, 20_000), &plain), [1, 1]);
    assert_eq!(LZ4.corrections(&in_hadoop(&plain, 10_000, 10_000), &plain).len(), 5);
    assert_eq!(LZ4.corrections(&in_hadoop(&plain, 20_000, 10_000), &plain).len(), 10);
}

#[test]
fn frames_cost_little_more_than_their_headers() {
    let mut random = Random(1);
    let noise = (0..65_536).map(|_| random.next() as u8).collect();
    let plain = [plain(65_536), noise, plain(80_000)].concat();
    for (mode, is_checked) in [(BlockMode::Linked, false), (BlockMode::Independent, true)] {
        let size = LZ4.corrections(&in_frame(&plain, mode, is_checked), &plain).len();
        assert!(size < 100, "{mode:?}: {size}");
    }
}

#[test]
fn every_writer_is_valid_and_needs_no_corrections() {
    for plain in [plain(30_000), plain(75_000)] {
        for writer in 0..WRITERS {
            let stored = LZ4.replay(&plain, &[writer, 0]).unwrap();
            assert!(lz4_flex::decompress(&stored, plain.len()).unwrap() == plain);
            assert_eq!(LZ4.corrections(&stored, &plain).len(), 2);
        }
    }
}

#[test]
fn a_block_may_end_in_a_match_but_not_in_a_stray_length() {
    assert_eq!(LZ4.round_trip(&[0x10, b'a', 1, 0, 0x00], 5).unwrap().plain, b"aaaaa");
    assert!(LZ4.round_trip(&[0x10, b'a', 1, 0, 0x01], 5).is_none());
}

#[test]
fn damaged_pages_stay_closed_or_come_back() {
    assert!(LZ4.damage(1000, compress) > 200);
}

#[test]
fn the_model_is_frozen() {
    let checksums = |size| [0, 1, 2, 3, 4].map(|writer| LZ4.checksum(size, &[writer, 0]));
    let expected = [
        [0x1596_bd3e, 0xa5af_0efb, 0xa769_6d65, 0x72bd_e059, 0x1596_bd3e],
        [0xcd0b_36a3, 0xe3cc_97ec, 0xcd0b_36a3, 0xe3cc_97ec, 0xfc03_0995],
    ];
    assert_eq!([checksums(30_000), checksums(75_000)], expected);
    // Two linked blocks of a frame, with a corrected sequence.
    assert_eq!(LZ4.checksum(75_000, &[2, 0x0b, 0x80, 0x80, 4, 0x23, 0xff, 100, 9, 50, 70]), 0xd221_c7d5);
}
