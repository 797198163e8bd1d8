//! The Parquet frontend, on files from the `parquet` crate's writer.

use std::io::Write;
use std::sync::Arc;

use parquet::basic::Encoding;
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type,
    Int64Type, Int96, Int96Type,
};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;
use strandz_tests::{Compressed, Random, compressor, round_trip, round_trip_with};

type RowGroup<'a> = SerializedRowGroupWriter<'a, Vec<u8>>;

/// No multiple of 8, so that pages end in padding.
const PAGE_ROWS: usize = 1001;
const ROWS: usize = 5000;

fn plain() -> WriterPropertiesBuilder {
    WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_encoding(Encoding::PLAIN)
        .set_write_batch_size(PAGE_ROWS)
        .set_data_page_row_count_limit(PAGE_ROWS)
}

fn file(
    fields: &str,
    properties: WriterPropertiesBuilder,
    row_groups: usize,
    mut fill: impl FnMut(&mut RowGroup),
) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message table {{ {fields} }}")).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
    for _ in 0..row_groups {
        let mut row_group = writer.next_row_group().unwrap();
        fill(&mut row_group);
        row_group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

fn write<T: DataType>(
    row_group: &mut RowGroup,
    values: impl Iterator<Item = T::T>,
    definitions: Option<&[i16]>,
    repetitions: Option<&[i16]>,
) {
    let mut column = row_group.next_column().unwrap().unwrap();
    column.typed::<T>().write_batch(&values.collect::<Vec<_>>(), definitions, repetitions).unwrap();
    column.close().unwrap();
}

fn required<T: DataType>(row_group: &mut RowGroup, value: impl FnMut(usize) -> T::T) {
    write::<T>(row_group, (0..ROWS).map(value), None, None);
}

/// Rising times, which zstd alone codes badly.
fn times(random: &mut Random) -> impl Iterator<Item = i64> {
    (0..).scan(1_700_000_000_000, |time, _| {
        *time += 100_000 + random.below(4) as i64;
        Some(*time)
    })
}

/// A column of times and one with nulls, in runs and alone. Also how many values the second has.
fn trips(properties: WriterPropertiesBuilder, row_groups: usize) -> (Vec<u8>, u64) {
    let (mut random, mut present) = (Random::new(1), 0);
    let bytes = file("optional int64 time; optional int64 paid;", properties, row_groups, |row_group| {
        write::<Int64Type>(row_group, times(&mut random).take(ROWS), Some(&[1; ROWS]), None);
        let levels: Vec<i16> = (0..ROWS).map(|row| (row % 700 > 90 && random.below(30) > 0).into()).collect();
        let count = levels.iter().filter(|&&level| level == 1).count();
        let amounts = (0..count).map(|_| (random.bits() | 0xf0f0_f0f0_f0f0_f0f0) as i64);
        write::<Int64Type>(row_group, amounts, Some(&levels), None);
        present += count as u64;
    });
    (bytes, present)
}

fn rows_by_chunk(compressed: &Compressed, name: &str) -> Vec<u64> {
    let columns = compressed.chunks.iter().flat_map(|chunk| &chunk.columns);
    columns.filter(|column| column.name == name).map(|column| column.rows).collect()
}

#[test]
fn every_physical_type_is_joined_across_pages_and_row_groups() {
    let fields = "required boolean flag; required int32 count (UINT_32); required int64 time; required int96 old;
        required float single; required double double; required binary text; required fixed_len_byte_array(3) code;";
    for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
        let mut random = Random::new(2);
        let compressed = round_trip(&file(fields, plain().set_writer_version(version), 3, |group| {
            required::<BoolType>(group, |_| random.below(9) == 0);
            required::<Int32Type>(group, |_| random.below(100) as i32);
            write::<Int64Type>(group, times(&mut random).take(ROWS), None, None);
            required::<Int96Type>(group, |_| Int96::from(vec![random.below(9) as u32, 0, 2_460_000]));
            required::<FloatType>(group, |_| random.below(50) as f32 / 4.0);
            required::<DoubleType>(group, |_| random.below(500) as f64 / 100.0);
            required::<ByteArrayType>(group, |_| {
                ["", "north", "south-west"][random.below(3) as usize].into()
            });
            required::<FixedLenByteArrayType>(group, |_| vec![b'A', b'B', random.below(5) as u8].into());
        }));
        for name in ["flag", "count", "time", "old", "single", "double", "text", "code"] {
            assert_eq!(compressed.column(name).rows, 3 * ROWS as u64, "{name}");
        }
        assert_eq!(compressed.notes(), "");
    }
}

#[test]
fn nulls_are_left_out_of_the_values() {
    for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
        let (bytes, present) = trips(plain().set_writer_version(version), 2);
        let compressed = round_trip(&bytes);
        assert_eq!(compressed.column("time").rows, 2 * ROWS as u64);
        assert_eq!(compressed.column("paid").rows, present);
        let decoded_levels = compressed.chunks[0].rest.steps.iter().filter(|step| step.codec == "hybrid");
        assert_eq!(decoded_levels.count(), 1, "a column without nulls has no presence");
    }
}

#[test]
fn nested_columns_have_their_path_and_their_levels() {
    let fields = "optional group route { repeated group stops { required int64 time; } }";
    let mut random = Random::new(3);
    // In turn: three stops, no route, and a route without stops.
    let (definitions, repetitions) = ([2, 2, 2, 0, 1].repeat(ROWS), [0, 1, 1, 0, 0].repeat(ROWS));
    let compressed = round_trip(&file(fields, plain(), 1, |group| {
        write::<Int64Type>(group, times(&mut random).take(3 * ROWS), Some(&definitions), Some(&repetitions));
    }));
    assert_eq!(compressed.column("route.stops.time").rows, 3 * ROWS as u64);
    assert_eq!(compressed.column("route.stops.time (levels of nulls)").rows, 2 * ROWS as u64);
    assert_eq!(compressed.column("route.stops.time (repetition levels)").rows, 5 * ROWS as u64);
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
    let (bytes, _) = trips(plain(), 2);
    let mut writer = compressor().writer(Vec::new());
    bytes.chunks(999).for_each(|piece| writer.write_all(piece).unwrap());
    assert!(writer.finish().unwrap() == round_trip(&bytes).frame);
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
    let bytes = file("optional int32 id; repeated binary tags;", plain(), 2, |group| {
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
