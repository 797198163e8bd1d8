//! What is no sound record is kept as bytes, and the others keep their columns.

use strandz_tests::{Random, compressor, round_trip, round_trip_with};

use crate::writer::{PROTOCOLS, Protocol, framed, order};

const ROWS: u64 = 3000;

#[test]
fn parsing_picks_up_again_after_damage() {
    for bare in PROTOCOLS.map(|protocol| protocol.records(ROWS as usize, order)) {
        for mut records in [framed(&bare), bare] {
            let intact = round_trip(&records.concat()).frame.len();
            records[0][0] = 0xff;
            records[1000] = [vec![0xff], Random::new(1).bytes(500)].concat();
            records[2999].pop();
            let compressed = round_trip(&records.concat());
            assert!(compressed.column("4.1").rows >= ROWS - 12, "{}", compressed.column("4.1").rows);
            assert!(compressed.frame.len() < intact + 1500, "{} for {intact}", compressed.frame.len());
            assert!(compressed.notes().contains("a record is damaged"), "{}", compressed.notes());
        }
    }
}

#[test]
fn overlong_varints_cost_only_their_own_bytes() {
    let mut records = Protocol::Compact.records(ROWS as usize, order);
    let intact = round_trip(&records.concat()).frame.len();
    records[50] = b"\x16\x82\x80\0\x16\x06\x18\x81\0a\0".to_vec();
    let compressed = round_trip(&records.concat());
    assert_eq!(["1", "3"].map(|name| compressed.column(name).rows), [ROWS, ROWS - 1]);
    assert!(compressed.frame.len() < intact + 250, "{} for {intact}", compressed.frame.len());
}

#[test]
fn records_past_the_limits_are_kept_as_bytes() {
    // The `thrift` crate refuses to write what is too deep.
    let nested = |depth: usize| [vec![0x9c; depth - 1], vec![0x95, 2], vec![0; depth]].concat();
    let huge_list = b"\x19\xf3\x81\x80\x80\x08\0".to_vec();
    for (record, note) in
        [(nested(64), ""), (nested(65), "more than 64 deep"), (huge_list, "more than 16777216")]
    {
        let mut records = Protocol::Compact.records(ROWS as usize, order);
        records[2000] = record;
        let compressed = round_trip(&framed(&records).concat());
        assert_eq!(compressed.column("1").rows, ROWS - 1);
        let notes = compressed.notes();
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{notes}");
    }
}

#[test]
fn a_search_that_reads_far_from_every_byte_still_ends() {
    let input = [Protocol::Compact.records(ROWS as usize, order).concat(), vec![0x11; 1 << 20]].concat();
    assert_eq!(round_trip(&input).column("1").rows, ROWS);
}

#[test]
fn any_changed_bytes_come_back() {
    let mut random = Random::new(5);
    for (protocol, name) in PROTOCOLS.into_iter().zip(["thrift:compact", "thrift:binary"]) {
        let (records, compressor) = (protocol.records(300, order), compressor().format(name).unwrap());
        for _ in 0..40 {
            let mut input = records.concat();
            for _ in 0..5 {
                let place = random.below(input.len() as u64) as usize;
                input[place] = random.bits() as u8;
            }
            round_trip_with(&compressor.clone().chunk_size(4000), &input);
        }
    }
}
