//! Where files are cut into chunks.

use std::io::Write;

use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, FixedLenByteArrayType, Int64Type};
use strandz_tests::{Compressed, Random, compressor, round_trip, round_trip_with};

use crate::oracle::{check, parse, read};
use crate::writer::{ROWS, RowGroup, file, optional, plain, times, trips, write};

/// A row counts by its type's width even if it is null, so 32,768 of these fill a chunk.
const WIDE: &str = "optional fixed_len_byte_array(4096)";

fn wide(row_group: &mut RowGroup, rows: usize) {
    let value = |row| vec![(row / 500 % 7) as u8; 4096].into();
    optional::<FixedLenByteArrayType>(row_group, rows, |row| row % 500 > 0, value);
}

fn rows_by_chunk(compressed: &Compressed, name: &str) -> Vec<u64> {
    let columns = compressed.chunks.iter().flat_map(|chunk| &chunk.columns);
    columns.filter(|column| column.name == name).map(|column| column.rows).collect()
}

#[test]
fn a_row_group_with_too_many_values_is_cut_by_columns() {
    let fields = format!("{WIDE} a; {WIDE} b; {WIDE} c;");
    let properties = plain().set_compression(Compression::SNAPPY);
    let bytes = file(&fields, properties, 1, |group| (0..3).for_each(|_| wide(group, 15_000)));
    let (_, chunks) = check(&bytes, "columns");
    let names = chunks.iter().map(|chunk| chunk.columns.keys().filter(|name| name.len() == 1).cloned());
    assert_eq!(names.map(String::from_iter).collect::<Vec<_>>(), ["ab", "c"]);
}

#[test]
fn a_column_with_too_many_values_is_cut_by_pages() {
    let properties = plain().set_compression(Compression::SNAPPY);
    let (_, chunks) =
        check(&file(&format!("{WIDE} a;"), properties, 1, |group| wide(group, 80_000)), "pages");
    assert_eq!(chunks.iter().filter(|chunk| chunk.columns.contains_key("a")).count(), 3);
}

#[test]
fn pages_cut_off_from_their_dictionary_give_their_indices() {
    let properties = plain().set_dictionary_enabled(true);
    let bytes = file(&format!("{WIDE} a;"), properties, 1, |group| wide(group, 50_000));
    let ((_, chunks), expected) = (parse(&bytes), &read(&bytes)["a"]);
    let (first, rest) = expected.split_at(chunks[0].columns["a"].len());
    assert!(chunks[0].columns["a"] == first);
    // Each value is its place in the dictionary, repeated.
    assert_eq!(chunks[1].columns["a (indices)"], Vec::from_iter(rest.iter().map(|value| &value[..1])));
}

#[test]
fn chunks_hold_as_many_whole_row_groups_as_fit_and_at_least_one() {
    let (bytes, _) = trips(plain(), 5);
    let rows = |size| rows_by_chunk(&round_trip_with(&compressor().chunk_size(size), &bytes), "time");
    assert_eq!(rows(bytes.len() / 2), [2, 2, 1].map(|groups| groups * ROWS as u64));
    assert_eq!(rows(4096), [ROWS as u64; 5]);
}

#[test]
fn a_row_group_beyond_the_largest_chunk_is_cut_by_pages() {
    const BLOBS: usize = 2100;
    let mut random = Random::new(4);
    let blob = ByteArray::from(random.bytes(64 << 10));
    let bytes =
        file("required int64 time; required binary blob;", plain().set_write_batch_size(16), 1, |group| {
            write::<Int64Type>(group, times(&mut random).take(BLOBS), None, None);
            write::<ByteArrayType>(group, std::iter::repeat_n(blob.clone(), BLOBS), None, None);
        });
    assert!(bytes.len() > strandz::frontend::Window::MAX_SIZE);
    let compressed = round_trip(&bytes);
    assert_eq!(rows_by_chunk(&compressed, "time"), [BLOBS as u64]);
    // Where zstd beats the columns, the chunk was still cut and parsed.
    assert!(
        compressed.notes().lines().all(|note| note.contains("zstd alone is smaller")),
        "{}",
        compressed.notes()
    );
    assert!(compressed.chunks.len() > 2);
}

#[test]
fn a_pipe_gives_the_same_frame_as_a_slice() {
    let (bytes, _) = trips(plain().set_compression(Compression::SNAPPY), 2);
    let mut writer = compressor().writer(Vec::new());
    bytes.chunks(999).for_each(|piece| writer.write_all(piece).unwrap());
    assert!(writer.finish().unwrap() == round_trip(&bytes).frame);
}
