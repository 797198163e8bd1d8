//! Bad input costs only the part that is bad.

use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, Int32Type};
use strandz_tests::{Random, round_trip};

use crate::oracle::{parse, read};
use crate::writer::{PAGE_ROWS, ROWS, compressions, file, plain, trips, write};

/// Where the first page header has its plain size: after the magic number, the type and a field's tag.
const PLAIN_SIZE: usize = 7;

/// Asserts that all but the first page of `intact` was read from `damaged`.
#[track_caller]
fn assert_only_first_page_is_closed(intact: &[u8], damaged: &[u8], reason: &str) {
    let ((_, chunks), expected) = (parse(damaged), read(intact));
    assert!(chunks[0].notes.iter().any(|note| note.contains(reason)), "{:?}", chunks[0].notes);
    assert!(chunks[0].columns["time"] == expected["time"][PAGE_ROWS..]);
    assert!(chunks[0].columns["paid"] == expected["paid"]);
}

#[test]
fn a_corrupt_page_stays_closed_and_the_others_open() {
    for compression in compressions() {
        let (intact, _) = trips(plain().set_compression(compression), 1);
        let mut damaged = intact.clone();
        // The header ends with the stops of two structs.
        let body = intact.windows(2).position(|pair| pair == [0, 0]).unwrap() + 2;
        damaged[body..body + 64].fill(0xff);
        assert_only_first_page_is_closed(&intact, &damaged, "corrupt");
    }
}

#[test]
fn a_page_that_declares_an_absurd_size_is_not_expanded() {
    for compression in compressions() {
        let (intact, _) = trips(plain().set_compression(compression), 1);
        let mut damaged = intact.clone();
        // The size grows at the cost of three bytes of the body, so that nothing after the page moves.
        let &[0x15, _, 0..0x80, 0x15, low, high @ 0..0x80] = &intact[PLAIN_SIZE - 1..PLAIN_SIZE + 5] else {
            panic!("the sizes do not have two bytes each");
        };
        let body = (u16::from(low & 0x7f) | u16::from(high) << 7) - 2 * 3;
        let sizes = [0xfe, 0xff, 0xff, 0xff, 0x0f, 0x15, body as u8 | 0x80, (body >> 7) as u8];
        damaged.drain(200..203);
        damaged.splice(PLAIN_SIZE..PLAIN_SIZE + 5, sizes);
        assert_only_first_page_is_closed(&intact, &damaged, "declare more");
    }
}

#[test]
fn a_malformed_page_header_costs_only_its_column_chunk() {
    let (mut bytes, present) = trips(plain(), 2);
    bytes[4] = 0xff;
    let compressed = round_trip(&bytes);
    assert_eq!((compressed.column("time").rows, compressed.column("paid").rows), (ROWS as u64, present));
    assert!(compressed.notes().contains("malformed"));
}

#[test]
fn a_file_without_its_footer_takes_the_generic_path() {
    let (bytes, _) = trips(plain(), 1);
    assert!(round_trip(&bytes[..bytes.len() - 20]).notes().contains("no readable footer"));
    for length in 0..16 {
        assert!(round_trip(&bytes[..length]).chunks.iter().all(|chunk| chunk.columns.is_empty()));
    }
}

#[test]
fn damage_to_any_byte_still_round_trips() {
    let properties = plain().set_dictionary_enabled(true).set_column_dictionary_enabled("id".into(), false);
    let properties = properties.set_column_compression("tags".into(), Compression::SNAPPY);
    let bytes = file("optional int32 id; repeated binary tags;", properties, 2, |group| {
        write::<Int32Type>(group, 0..3, Some(&[1, 0, 1, 1]), None);
        let tags = ["a", "bc", ""].into_iter().map(ByteArray::from);
        write::<ByteArrayType>(group, tags, Some(&[1, 1, 0, 1, 0]), Some(&[0, 1, 0, 0, 0]));
    });
    let mut random = Random::new(5);
    for at in 0..bytes.len() {
        for byte in [0xff, bytes[at] ^ 1 << random.below(8)] {
            let mut damaged = bytes.clone();
            damaged[at] = byte;
            round_trip(&damaged);
        }
    }
}
