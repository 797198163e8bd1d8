use super::*;
use crate::codec::examples::Random;
use crate::codec::replay::sequences::samples::{Format, plain, sizes};

const SNAPPY: Format = Format { open, replay };

fn by_snap(plain: &[u8]) -> Vec<u8> {
    snap::raw::Encoder::new().compress_vec(plain).unwrap()
}

/// As an unknown writer would, whose blocks have another size.
fn in_blocks(plain: &[u8], size: usize) -> Vec<u8> {
    let mut stored = Vec::new();
    stored.put_size(plain.len());
    for block in plain.chunks(size).map(by_snap) {
        stored.extend(block.iter().skip_while(|&&byte| byte >= 0x80).skip(1));
    }
    stored
}

pub fn compress(plain: &[u8], random: &mut Random) -> Vec<u8> {
    match random.below(3) {
        0 => by_snap(plain),
        1 => in_blocks(plain, 100 + random.below(2000)),
        _ => SNAPPY.replay(plain, &[random.below(WRITERS.len()) as u8]).unwrap(),
    }
}

#[test]
fn pages_of_snap_cost_one_byte() {
    for plain in sizes().map(plain).chain(sizes().map(|size| vec![7; size])) {
        assert_eq!(SNAPPY.corrections(&by_snap(&plain), &plain).len(), 1, "{}", plain.len());
    }
}

#[test]
fn every_writer_is_valid_and_recognised() {
    let plain = plain(68_000);
    for writer in 0..WRITERS.len() as u8 {
        let stored = SNAPPY.replay(&plain, &[writer]).unwrap();
        assert!(snap::raw::Decoder::new().decompress_vec(&stored).unwrap() == plain);
        assert_eq!(SNAPPY.corrections(&stored, &plain), [writer]);
    }
}

#[test]
fn an_unknown_writer_costs_a_part_of_its_page() {
    let plain = plain(150_000);
    let stored = in_blocks(&plain, 50_000);
    assert!(SNAPPY.corrections(&stored, &plain).len() < stored.len() / 8);
}

#[test]
fn short_far_and_split_copies_are_corrected() {
    let mut stored = by_snap(&plain(70_000));
    // Copies of 2 from 3 back, of 64 and 1 from 9 back, and of 10 from 65,537 back.
    stored.extend([0x06, 3, 0, 0xfe, 9, 0, 0x02, 9, 0, 0x27, 1, 0, 1, 0]);
    let mut size = Vec::new();
    size.put_size(70_077);
    stored[..3].copy_from_slice(&size);
    let expected = snap::raw::Decoder::new().decompress_vec(&stored).unwrap();
    assert!(SNAPPY.corrections(&stored, &expected).len() < 40);
}

#[test]
fn longer_spellings_stay_closed() {
    assert_eq!(SNAPPY.round_trip(&[5, 0, b'a', 0x01, 1], 5).unwrap().plain, b"aaaaa");
    let spellings: [&[u8]; 4] = [
        &[0x85, 0, 0, b'a', 0x01, 1],
        &[5, 0xf0, 0, b'a', 0x01, 1],
        &[5, 0, b'a', 0x0e, 1, 0],
        &[5, 0, b'a', 0x0f, 1, 0, 0, 0],
    ];
    assert!(spellings.iter().all(|stored| SNAPPY.round_trip(stored, 5).is_none()));
}

#[test]
fn damaged_pages_stay_closed_or_come_back() {
    assert!(SNAPPY.damage(1000, compress) > 200);
}

#[test]
fn the_portable_crc_is_crc32c() {
    use finder::Hash;
    // From all ones and inverted, four zero bytes have this checksum.
    assert_eq!(finder::Crc.of(u32::MAX, 0), !0x4867_4bc7_u32 >> 1);
    #[cfg(target_arch = "x86_64")]
    if let Some(crc) = avx2::Crc::detect() {
        let mut random = Random(1);
        for bytes in (0..10_000).map(|_| random.next() as u32) {
            assert_eq!(crc.of(bytes, 0), finder::Crc.of(bytes, 0));
        }
    }
}

#[test]
fn the_model_is_frozen() {
    let checksums = [0, 1, 2, 3, 4, 5].map(|writer| SNAPPY.checksum(68_000, &[writer]));
    assert_eq!(checksums, [0xb76a_b23c, 0x3ff4_4fdb, 0x3aa3_5f31, 0x2885_5a80, 0xfa90_3ca9, 0x841c_ea70]);
    assert_eq!(SNAPPY.checksum(68_000, &[2, 0xff, 100, 9, 50, 70, 0xaf, 7, 0]), 0xa537_9a78);
}

#[test]
fn ranks_skip_candidates_that_match_less() {
    // From the last word, "abcd4" is nearest, "abcde3" longer, "abcd2" shorter and "abcde1" as long.
    let plain = b"abcde1abcd2abcde3abcd4abcde5";
    for (rank, distance) in [(0, 5), (1, 11), (2, 22)] {
        let stored = SNAPPY.replay(plain, &[0, 0x70 | rank, 19, 4]).unwrap();
        assert_eq!(stored[24..26], [0x01, distance]);
    }
    assert!(SNAPPY.replay(plain, &[0, 0x73, 19, 4]).is_none());
}
