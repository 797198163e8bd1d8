//! Fixed-size records in a file of no known format.

use strandz_tests::{Random, compressor, round_trip, round_trip_with};

/// A time, a price, a signed change, a noisy id and a name: 36 bytes.
fn trades(count: u64, big_endian: bool) -> Vec<u8> {
    let (mut random, mut bytes, mut time) = (Random::new(1), Vec::new(), 1_700_000_000_000u64);
    for _ in 0..count {
        time += random.below(5000);
        let price = (10_000 + random.below(9000)) as f64 / 100.0;
        let change = random.below(2000).wrapping_sub(1000);
        for (bits, size) in [(time, 8), (price.to_bits(), 8), (change, 4), (random.below(1 << 20), 4)] {
            let field = &mut bits.to_le_bytes()[..size];
            if big_endian {
                field.reverse();
            }
            bytes.extend(&*field);
        }
        bytes.extend((0..12).map(|at| if at < 6 { b'A' + random.below(4) as u8 } else { b' ' }));
    }
    bytes
}

/// What the fields of a trade hold, in bits.
const TRADE_BITS: f64 = 12.3 + 13.2 + 11.0 + 20.0 + 12.0;

/// Entries that look alike but vary in size, as in bytecode.
fn entries(random: &mut Random) -> Vec<u8> {
    let mut run = || {
        let extra = random.below(7) as usize;
        let entries: Vec<_> = (0..9).flat_map(|_| [100, 0, random.bits() as u8, 90, 1, 7]).collect();
        [entries, random.bytes(extra)].concat()
    };
    (0..4000).flat_map(|_| run()).collect()
}

fn is_claimed(head: &[u8]) -> bool {
    strandz_frontends::registry().iter().any(|frontend| frontend.name() == "records" && frontend.detect(head))
}

#[test]
fn fields_are_found_in_either_byte_order_behind_any_header() {
    for (header, big_endian, float) in [(0, false, "f64le"), (13, true, "f64be"), (1001, false, "f64le")] {
        let compressed =
            round_trip(&[Random::new(2).bytes(header), trades(20_000, big_endian), vec![1; 5]].concat());
        assert_eq!(compressed.chunks[0].format, "records", "{header}: {}", compressed.notes());
        assert!(
            compressed.names().contains(&&*format!("{float}@{}", header + 8)),
            "{:?}",
            compressed.names()
        );
        let bits = 8.0 * compressed.frame.len() as f64 / 20_000.0;
        assert!(bits < 1.1 * TRADE_BITS, "{bits} bits in {:?}", compressed.names());
    }
}

#[test]
fn later_chunks_start_at_a_record() {
    let input = [vec![0xee; 7], trades(30_000, false)].concat();
    let compressed = round_trip_with(&compressor().chunk_size(300_000), &input);
    assert!(compressed.chunks.len() > 3 && compressed.chunks.iter().all(|chunk| chunk.format == "records"));
    assert!(8.0 * (compressed.frame.len() as f64) < 1.15 * TRADE_BITS * 30_000.0);
}

#[test]
fn long_records_of_an_odd_length_are_found() {
    let mut random = Random::new(3);
    let means = random.bytes(1501);
    let input: Vec<u8> = (0..600 * 1501).map(|at| means[at % 1501] ^ random.below(4) as u8).collect();
    let compressed = round_trip(&input);
    assert_eq!(compressed.chunks[0].format, "records");
    assert_eq!(compressed.chunks[0].columns.last().unwrap().rows.div_ceil(10), 60);
}

#[test]
fn text_programs_noise_and_plain_arrays_are_not_claimed() {
    let mut random = Random::new(4);
    let lines: String = (0..9000).map(|line| format!("{line:08} {:12} ok\n", random.below(99_999))).collect();
    let wide: Vec<u8> = lines.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let program = [b"\x7fELF".to_vec(), trades(7000, false)].concat();
    let one_table = [random.bytes(100_000), trades(2000, false), random.bytes(80_000)].concat();
    let integers = (0..60_000).flat_map(|_| (random.below(1 << 24) as u32).to_le_bytes()).collect();
    let packed = zstd::bulk::compress(&trades(20_000, false), 3).unwrap();
    let others =
        [lines.into(), wide, program, one_table, integers, packed, random.bytes(1 << 18), vec![0; 1 << 18]];
    assert_eq!(others.map(|head| is_claimed(&head)), [false; 8]);
    assert!(!is_claimed(&entries(&mut random)));
    assert!(is_claimed(&trades(7000, false)));
}

#[test]
fn a_stated_length_is_used_and_a_wrong_one_is_an_error() {
    let input = trades(200, false);
    assert_eq!(
        round_trip_with(&compressor().format("records:36").unwrap(), &input).chunks[0].format,
        "records"
    );
    let error = compressor().format("records:0").unwrap().compress(&input).unwrap_err();
    assert!(error.to_string().contains("records:LENGTH"), "{error}");
}
