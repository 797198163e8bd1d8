//! What Parquet's metadata costs when it follows from the data.

use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::{ByteArrayType, DoubleType, Int64Type};
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use strandz_tests::{Random, compressor, round_trip, round_trip_with};

/// Signed integers, doubles with nulls, and strings, in turn.
fn table(columns: usize, row_groups: usize, rows: usize, properties: WriterPropertiesBuilder) -> Vec<u8> {
    let types = ["required int64", "optional double", "required binary"];
    let fields: String = (0..columns).map(|column| format!("{} c{column};", types[column % 3])).collect();
    let schema = Arc::new(parse_message_type(&format!("message table {{ {fields} }}")).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
    let mut random = Random::new(1);
    for _ in 0..row_groups {
        let mut row_group = writer.next_row_group().unwrap();
        for index in 0..columns {
            let mut column = row_group.next_column().unwrap().unwrap();
            let levels: Vec<i16> = (0..rows).map(|_| (random.below(5) > 0).into()).collect();
            let values = (0..rows).map(|_| random.below(1 << 20) as i64 - (1 << 19));
            match index % 3 {
                0 => column.typed::<Int64Type>().write_batch(&values.collect::<Vec<_>>(), None, None),
                1 => {
                    let present = levels.iter().filter(|&&level| level == 1).count();
                    let values: Vec<_> = values.take(present).map(|value| value as f64 / 8.0).collect();
                    column.typed::<DoubleType>().write_batch(&values, Some(&levels), None)
                }
                _ => {
                    let values: Vec<_> =
                        values.map(|value| format!("k{value}").into_bytes().into()).collect();
                    column.typed::<ByteArrayType>().write_batch(&values, None, None)
                }
            }
            .unwrap();
            column.close().unwrap();
        }
        row_group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

fn snappy() -> WriterPropertiesBuilder {
    WriterProperties::builder().set_compression(Compression::SNAPPY)
}

fn bare() -> WriterPropertiesBuilder {
    snappy().set_statistics_enabled(EnabledStatistics::None).set_offset_index_disabled(true)
}

fn small_pages(properties: WriterPropertiesBuilder) -> WriterPropertiesBuilder {
    properties.set_write_batch_size(20).set_data_page_row_count_limit(20)
}

/// How many more bytes the first file takes than the second, once compressed.
fn surplus(file: &[u8], other: &[u8]) -> usize {
    assert!(file.len() > other.len());
    round_trip(file).frame.len().saturating_sub(round_trip(other).frame.len())
}

#[test]
fn the_statistics_and_indexes_of_a_page_cost_less_than_a_byte() {
    let full = small_pages(snappy()).set_write_page_header_statistics(true);
    let surplus = surplus(&table(3, 1, 4000, full), &table(3, 1, 4000, small_pages(bare())));
    assert!(surplus < 3 * 4000 / 20, "{surplus}");
}

#[test]
fn the_statistics_and_indexes_of_a_wide_table_cost_a_few_bytes_a_column() {
    let surplus = surplus(&table(150, 1, 40, snappy()), &table(150, 1, 40, bare()));
    assert!(surplus < 3 * 150, "{surplus}");
}

#[test]
fn all_the_metadata_of_a_column_chunk_costs_a_few_bytes() {
    let size = round_trip(&table(3, 100, 40, snappy())).column("(metadata)").bytes;
    assert!(size < 4 * 300, "{size}");
}

#[test]
fn bloom_filters_are_rebuilt_from_dictionaries_and_from_values() {
    for has_dictionary in [true, false] {
        let plain = || snappy().set_dictionary_enabled(has_dictionary);
        let filtered = plain().set_bloom_filter_enabled(true).set_bloom_filter_max_ndv(1000);
        let surplus = surplus(&table(3, 2, 1000, filtered), &table(3, 2, 1000, plain()));
        assert!(surplus < 100, "{surplus}");
    }
}

#[test]
fn metadata_comes_back_from_a_file_of_many_chunks() {
    let file = table(3, 40, 100, snappy().set_bloom_filter_enabled(true).set_bloom_filter_max_ndv(100));
    let compressed = round_trip_with(&compressor().chunk_size(32 << 10), &file);
    assert!(compressed.chunks.len() > 2);
    let last = compressed.chunks.last().unwrap().columns.iter().find(|column| column.name == "(metadata)");
    assert_eq!(last.unwrap().steps[0].codec, "parquet_metadata");
}

#[test]
fn damaged_indexes_and_filters_come_back_and_the_columns_stay() {
    let file =
        table(3, 1, 300, small_pages(snappy()).set_bloom_filter_enabled(true).set_bloom_filter_max_ndv(300));
    let footer_size = u32::from_le_bytes(file[file.len() - 8..][..4].try_into().unwrap()) as usize;
    let mut random = Random::new(2);
    for _ in 0..40 {
        let mut file = file.clone();
        let place = file.len() - 9 - footer_size - random.below(2500) as usize;
        file[place] = random.below(256) as u8;
        assert!(round_trip(&file).names().contains(&"c0"));
    }
}

/// One column in plain pages, written by hand because the `parquet` crate writes no checksums.
fn pages(count: usize, checksum: impl Fn(&[u8]) -> Option<u32>) -> Vec<u8> {
    fn put(bytes: &mut Vec<u8>, field: u8, value: i64) {
        let mut value = (value << 1 ^ value >> 63) as u64;
        bytes.push(field);
        while value >= 0x80 {
            bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        bytes.push(value as u8);
    }
    let (mut file, mut random) = (b"PAR1".to_vec(), Random::new(3));
    for _ in 0..count {
        let body: Vec<u8> = (0..10).flat_map(|_| random.below(1000).to_le_bytes()).collect();
        let checksum = checksum(&body).map(|checksum| i64::from(checksum as i32));
        [0, 80, 80].into_iter().chain(checksum).for_each(|value| put(&mut file, 0x15, value));
        file.push(if checksum.is_some() { 0x1c } else { 0x2c });
        [10, 0, 3, 3].into_iter().for_each(|value| put(&mut file, 0x15, value));
        file.extend([0, 0].iter().chain(&body));
    }
    let mut footer = b"\x29\x2c\x48\x01t\x15\x02\0\x15\x04\x25\0\x18\x01c\0\x29\x1c\x19\x1c\x3c".to_vec();
    put(&mut footer, 0x76, file.len() as i64 - 4);
    put(&mut footer, 0x26, 4);
    footer.extend([0; 4]);
    [&file[..], &footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat()
}

#[test]
fn right_checksums_cost_under_two_bits_and_wrong_ones_come_back() {
    let checksum = |body: &[u8]| {
        let mut checksum = flate2::Crc::new();
        checksum.update(body);
        checksum.sum()
    };
    let without = pages(2000, |_| None);
    let right = surplus(&pages(2000, |body| Some(checksum(body))), &without);
    assert!(right < 2000 / 4, "{right}");
    let wrong = surplus(&pages(2000, |body| Some(checksum(body).wrapping_mul(0x9e37_79b9))), &without);
    assert!(wrong > 2000 * 3, "{wrong}");
}
