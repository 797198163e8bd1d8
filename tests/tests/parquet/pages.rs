//! However the pages are encoded and compressed, a table costs about the same.

use parquet::basic::{Compression, Encoding};
use parquet::data_type::{ByteArrayType, DoubleType, Int64Type};
use parquet::file::properties::WriterPropertiesBuilder;
use strandz_tests::{Random, round_trip};

use crate::oracle::check;
use crate::writer::{ROWS, VERSIONS, compressions, file, optional, plain, required, times, write};

fn sales(properties: WriterPropertiesBuilder) -> Vec<u8> {
    let fields = "required int64 time; optional double price; required binary shop (UTF8);";
    let (mut random, mut time) = (Random::new(7), 1_700_000_000);
    file(fields, properties.set_data_page_row_count_limit(ROWS / 2), 2, |group| {
        let times = (0..ROWS).map(|_| {
            time += random.below(500) as i64;
            time
        });
        write::<Int64Type>(group, times, None, None);
        optional::<DoubleType>(group, ROWS, |row| row % 17 == 0, |_| random.below(900) as f64 / 100.0);
        required::<ByteArrayType>(group, |_| format!("shop {}", random.below(60)).as_str().into());
    })
}

#[track_caller]
fn assert_near(properties: WriterPropertiesBuilder, plain_size: usize, case: impl std::fmt::Debug) {
    let (compressed, _) = check(&sales(properties), &case);
    assert_eq!(compressed.notes(), "", "{case:?}");
    assert_eq!(compressed.column("time").rows, 2 * ROWS as u64);
    let size = compressed.frame.len();
    assert!(size < plain_size * 115 / 100, "{case:?}: {size} bytes, and {plain_size} if plain");
}

#[test]
fn each_compression_costs_little_with_and_without_dictionaries() {
    let plain_size = round_trip(&sales(plain())).frame.len();
    for compression in compressions().into_iter().chain([Compression::UNCOMPRESSED]) {
        for (version, dictionary) in
            VERSIONS.into_iter().flat_map(|version| [(version, false), (version, true)])
        {
            let properties = plain().set_writer_version(version).set_dictionary_enabled(dictionary);
            assert_near(
                properties.set_compression(compression),
                plain_size,
                (compression, version, dictionary),
            );
        }
    }
}

#[test]
fn deltas_and_byte_planes_cost_little() {
    let properties = plain()
        .set_column_encoding("time".into(), Encoding::DELTA_BINARY_PACKED)
        .set_column_encoding("price".into(), Encoding::BYTE_STREAM_SPLIT)
        .set_column_encoding("shop".into(), Encoding::DELTA_BYTE_ARRAY);
    assert_near(properties, round_trip(&sales(plain())).frame.len(), "deltas");
}

#[test]
fn values_behind_bit_packed_levels_become_a_column() {
    // No writer makes them any more, so the 7 bytes of a run of 1,000 levels become 56 packed ones.
    const COUNT: usize = 1000;
    let mut random = Random::new(1);
    let mut bytes = file("optional int64 time;", plain(), 1, |group| {
        write::<Int64Type>(group, times(&mut random).take(COUNT), Some(&[1; COUNT]), None);
    });
    let find = |bytes: &[u8], part: &[u8]| bytes.windows(part.len()).position(|own| own == part).unwrap();
    // The count, then the encodings of the values and of the definition levels.
    let header = find(&bytes, &[0x15, 0xd0, 0x0f, 0x15, 0, 0x15, 6]);
    bytes[header + 1..header + 7].copy_from_slice(&[0xf0, 0, 0x15, 0, 0x15, 8]);
    let levels = find(&bytes, &[3, 0, 0, 0, 0xd0, 0x0f, 1]);
    bytes[levels..levels + 7].copy_from_slice(&[0xff, 0xff, 0xff, 0xff, 0xff, 0x0f, 0x81]);
    let compressed = round_trip(&bytes);
    assert_eq!((compressed.column("time").rows, compressed.notes()), (46, String::new()));
}

#[test]
fn alp_pages_pass_through_with_their_name() {
    let compressed = round_trip(&sales(plain().set_column_encoding("price".into(), Encoding::ALP)));
    assert_eq!(compressed.notes(), "pages pass through: they are encoded with ALP");
    assert_eq!(compressed.column("time").rows, 2 * ROWS as u64);
}
