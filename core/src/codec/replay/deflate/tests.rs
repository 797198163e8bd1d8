use std::io::Write;

use flate2::write::{DeflateEncoder, ZlibEncoder};
use flate2::{Compression, GzBuilder};

use super::blocks::DeflateBlocks;
use super::*;
use crate::codec::examples::Random;

/// Words, runs and noise, with matches of all lengths and distances.
fn text(size: usize) -> Vec<u8> {
    let (mut random, mut text) = (Random(7), b"deflate".to_vec());
    while text.len() < size {
        let length = 1 + random.below(if random.0 % 50 == 0 { 300 } else { 9 });
        let source = text.len() - 1 - random.below(text.len().min(40_000));
        match random.below(3) {
            0 => text.extend((0..length.min(6)).map(|_| b'a' + random.below(20) as u8)),
            _ => (source..source + length).for_each(|source| text.push(text[source])),
        }
    }
    text.truncate(size);
    text
}

fn bare(plain: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(level));
    encoder.write_all(plain).unwrap();
    encoder.finish().unwrap()
}

/// With a flush in the middle.
fn zlib(plain: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(level));
    for half in plain.chunks(plain.len() / 2 + 1) {
        encoder.write_all(half).and_then(|()| encoder.flush()).unwrap();
    }
    encoder.finish().unwrap()
}

/// Two members, the first with optional fields, and padding.
fn gzip(plain: &[u8], level: u32) -> Vec<u8> {
    let (first, second) = plain.split_at(plain.len() / 3);
    let full = GzBuilder::new().filename("name").comment("comment").extra([1, 0, 3]);
    let members = [(full, first), (GzBuilder::new(), second)].map(|(builder, plain)| {
        let mut encoder = builder.write(Vec::new(), Compression::new(level));
        encoder.write_all(plain).unwrap();
        encoder.finish().unwrap()
    });
    [members.concat(), vec![0; 2]].concat()
}

pub fn any_page(plain: &[u8], random: &mut Random) -> Vec<u8> {
    let wrappers = [bare, zlib, gzip];
    random.choose(&wrappers)(plain, random.below(10) as u32)
}

fn replayed(plain: &[u8], corrections: &[u8]) -> Result<Vec<u8>> {
    replay(plain, corrections, &Budget::new(1 << 24))
}

/// The page's corrections, if it opens.
fn round_trip(stored: &[u8], plain_size: usize) -> Option<Vec<u8>> {
    let opened = open(&[Page { stored, plain_size }]).remove(0)?;
    assert!(replayed(&opened.plain, &opened.corrections).unwrap() == stored);
    Some(opened.corrections)
}

#[test]
fn long_searches_are_paid_for() {
    let mut random = Random(3);
    let plain: Vec<u8> = (0..60_000).map(|_| random.below(2) as u8).collect();
    let replayed = |writer| {
        let corrections =
            [&Model { writer, window_bits: 15, memory_level: 8 }.to_bytes()[..], &[0; 3]].concat();
        replay(&plain, &corrections, &Budget::with_effort(1 << 24, &crate::codec::Effort::new(1 << 22, 0)))
    };
    let (level_1, level_9) = (2, 1);
    assert!(replayed(level_1).is_ok());
    assert!(matches!(replayed(level_9), Err(crate::error::Error::Limit(_))));
}

/// The bare stream that a model writes when nothing corrects it.
fn uncorrected(plain: &[u8], writer: u8, window_bits: u8, memory_level: u8) -> Vec<u8> {
    let model = Model { writer, window_bits, memory_level };
    replayed(plain, &[&model.to_bytes()[..], &[0; 3]].concat()).unwrap()
}

/// A writer, its window bits and its memory level, and the CRC-32 of what zlib 1.2.13 makes of `text(90_000)`.
const ZLIB: [(u8, u8, u8, u32); 21] = [
    (0, 15, 8, 0x405ada34),
    (1, 15, 8, 0xabb3cdb3),
    (2, 15, 8, 0x6ea23006),
    (3, 15, 8, 0xb8213bfa),
    (4, 15, 8, 0xc4f9e7f2),
    (5, 15, 8, 0xd7ba58e2),
    (6, 15, 8, 0x103f803e),
    (7, 15, 8, 0xbbcd420d),
    (8, 15, 8, 0xabb3cdb3),
    (9, 15, 8, 0x482276ed),
    (10, 15, 8, 0x34c6e8e1),
    (11, 15, 8, 0x02f66d6f),
    (12, 15, 8, 0xaf7ed1f8),
    (13, 15, 8, 0xd24f52ab),
    (14, 15, 8, 0x34c6e8e1),
    (15, 15, 8, 0x83ce49bc),
    (16, 15, 8, 0x51e29c7a),
    (0, 15, 9, 0xf0513a12),
    (0, 10, 8, 0x69bd37fa),
    (2, 9, 3, 0xdf2ca61b),
    (9, 12, 1, 0xac5d8774),
];

#[test]
fn the_model_writes_what_zlib_does_and_that_costs_a_few_bytes() {
    let plain = text(90_000);
    for (writer, window_bits, memory_level, checksum) in ZLIB {
        let stored = uncorrected(&plain, writer, window_bits, memory_level);
        assert_eq!(crc32fast::hash(&stored), checksum, "writer {writer}");
        assert!(round_trip(&stored, plain.len()).unwrap().len() < 10, "writer {writer}");
    }
}

#[test]
fn every_writer_is_frozen() {
    let plain = text(50_000);
    let all: Vec<_> =
        (0..model::WRITERS.len() as u8).flat_map(|writer| uncorrected(&plain, writer, 15, 8)).collect();
    assert_eq!(crc32fast::hash(&all), 0x891e6a05);
}

#[test]
fn corrections_are_frozen() {
    // They describe what miniz_oxide writes at level 1, with a flush, to a model of zlib at level 6.
    let corrections = &[
        0, 61, 1, 2, 120, 1, 0, 127, 58, 148, 15, 249, 95, 23, 33, 243, 218, 101, 109, 127, 184, 153, 160,
        100, 232, 52, 6, 195, 30, 71, 124, 50, 162, 114, 75, 190, 197, 15, 19, 28, 175, 211, 63, 96, 113,
        196, 177, 245, 99, 158, 186, 65, 234, 57, 105, 164, 203, 127, 60, 219, 222, 145, 125, 18, 169, 225,
        43, 72, 94, 182, 124, 62, 177, 18, 86, 195,
    ];
    assert_eq!(crc32fast::hash(&replayed(&text(700), corrections).unwrap()), 0x10eb63ea);
}

#[test]
fn another_writer_costs_little_in_any_wrapper() {
    let plain = text(60_000);
    for (level, compress) in (0..10).zip([bare, zlib, gzip].into_iter().cycle()) {
        let stored = compress(&plain, level);
        let size = round_trip(&stored, plain.len()).unwrap().len();
        assert!(size < stored.len() / 12, "level {level}: {size} of {}", stored.len());
    }
}

#[test]
fn pages_of_different_levels_each_find_their_own() {
    let plain = text(30_000);
    let stored = [0, 2, 2, 9].map(|writer| uncorrected(&plain, writer, 15, 8));
    let opened = open(&stored.each_ref().map(|stored| Page { stored, plain_size: plain.len() }));
    assert!(opened.into_iter().all(|opened| opened.unwrap().corrections.len() == 5));
}

#[test]
fn a_wrong_checksum_or_size_keeps_a_page_closed() {
    let mut stored = zlib(&text(500), 6);
    assert_eq!(
        [499, 500, 501, 1 << 40].map(|size| round_trip(&stored, size).is_some()),
        [false, true, false, false]
    );
    *stored.last_mut().unwrap() ^= 1;
    assert_eq!(round_trip(&stored, 500), None);
}

#[test]
fn a_page_with_any_bit_flipped_stays_closed_or_comes_back() {
    let (intact, mut opened) = (bare(&text(400), 6), 0);
    for bit in 0..8 * intact.len() {
        let mut stored = intact.clone();
        stored[bit / 8] ^= 1 << (bit % 8);
        if let Some(page) = Parsed::new(Page { stored: &stored, plain_size: 400 }) {
            let (corrections, _) =
                correct(&page, Model { writer: 0, window_bits: 15, memory_level: 8 }).unwrap();
            assert!(replayed(&page.plain, &corrections).unwrap() == stored, "bit {bit}");
            opened += 1;
        }
    }
    assert!(opened > 100, "{opened}");
}

#[test]
fn random_corrections_give_an_error_or_a_bounded_page() {
    let (plain, mut random) = (text(300), Random(1));
    for _ in 0..2000 {
        let mut corrections = vec![random.below(model::WRITERS.len()) as u8, random.below(63) as u8, 0, 0, 0];
        corrections
            .extend((0..random.below(60)).map(|_| (random.next() >> random.choose(&[56, 60, 63])) as u8));
        assert!(
            replayed(&plain, &corrections).map_or(0, |page| page.len()) <= max_size(&plain, &corrections)
        );
    }
}

/// Some blocks from the middle of a stream, or from its start or up to its end.
pub fn blocks_example(random: &mut Random) -> crate::codec::examples::Example {
    let stored = uncorrected(&text(random.below(5000)), random.below(9) as u8, 15, 1);
    let (mut marks, mut plain, mut position, mut is_last) = (vec![(0, 0)], Vec::new(), 0, false);
    while !is_last {
        is_last = DeflateBlocks::inflate(&stored, &mut position, &mut plain, usize::MAX).unwrap();
        marks.push((position, plain.len()));
    }
    let first = random.below(marks.len() - 1);
    let count = 1 + random.below(marks.len() - 1 - first);
    let [(start, history), (end, size)] = [marks[first], marks[first + count]];
    let mut codec = DeflateBlocks::new(plain[..history].to_vec(), size - history);
    if first > 0 {
        codec.resume(stored[(start - 1) / 8], (start - 1) % 8 + 1);
    }
    codec.push(0, count);
    let input = stored[start.div_ceil(8)..end.div_ceil(8)].to_vec();
    crate::codec::examples::Example::new(codec, crate::stream::Stream::Bytes(input.into()))
}
