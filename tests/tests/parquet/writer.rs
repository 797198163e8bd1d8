//! Files from the `parquet` crate's writer.

use std::sync::Arc;

use parquet::basic::{Compression, Encoding};
use parquet::data_type::{DataType, Int64Type};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;
use strandz_tests::Random;

/// These write data pages 1 and 2.
pub const VERSIONS: [WriterVersion; 2] = [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0];

/// `LZ4` has Hadoop's framing.
pub fn compressions() -> [Compression; 5] {
    let (gzip, zstd) = (Compression::GZIP(Default::default()), Compression::ZSTD(Default::default()));
    [Compression::SNAPPY, gzip, zstd, Compression::LZ4, Compression::LZ4_RAW]
}

pub type RowGroup<'a> = SerializedRowGroupWriter<'a, Vec<u8>>;

/// No multiple of 8, so that pages end in padding.
pub const PAGE_ROWS: usize = 1001;
pub const ROWS: usize = 5000;

pub fn plain() -> WriterPropertiesBuilder {
    WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_encoding(Encoding::PLAIN)
        .set_write_batch_size(PAGE_ROWS)
        .set_data_page_row_count_limit(PAGE_ROWS)
}

pub fn file(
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

pub fn write<T: DataType>(
    row_group: &mut RowGroup,
    values: impl Iterator<Item = T::T>,
    definitions: Option<&[i16]>,
    repetitions: Option<&[i16]>,
) {
    let mut column = row_group.next_column().unwrap().unwrap();
    column.typed::<T>().write_batch(&values.collect::<Vec<_>>(), definitions, repetitions).unwrap();
    column.close().unwrap();
}

pub fn required<T: DataType>(row_group: &mut RowGroup, value: impl FnMut(usize) -> T::T) {
    write::<T>(row_group, (0..ROWS).map(value), None, None);
}

/// Rising times, which zstd alone codes badly.
pub fn times(random: &mut Random) -> impl Iterator<Item = i64> {
    (0..).scan(1_700_000_000_000, |time, _| {
        *time += 100_000 + random.below(4) as i64;
        Some(*time)
    })
}

/// A column of times and one with nulls, in runs and alone. Also how many values the second has.
pub fn trips(properties: WriterPropertiesBuilder, row_groups: usize) -> (Vec<u8>, u64) {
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

/// A column in which the rows that `is_null` picks have no value.
pub fn optional<T: DataType>(
    row_group: &mut RowGroup,
    rows: usize,
    is_null: impl Fn(usize) -> bool,
    value: impl FnMut(usize) -> T::T,
) {
    let levels: Vec<i16> = (0..rows).map(|row| (!is_null(row)).into()).collect();
    write::<T>(row_group, (0..rows).filter(|&row| !is_null(row)).map(value), Some(&levels), None);
}
