//! Writes batches in any format. Each only appends, so the output may be a pipe.

use std::io::Write;
use std::num::NonZeroUsize;

use anyhow::Result;
use arrow_array::RecordBatch;
use arrow_ipc::writer as ipc;
use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::WriterProperties;
use strandz_arrow::{FileWriter, WriterOptions};

use super::csv;
use super::format::Format;

/// Parquet's writer holds a row group in memory, encoded.
const PARQUET_ROWS: usize = 1 << 19;
const PARQUET_BYTES: usize = 64 << 20;

pub fn write(
    format: Format,
    schema: &SchemaRef,
    mut batches: impl Iterator<Item = Result<RecordBatch>>,
    sink: impl Write + Send,
    table_options: WriterOptions,
    row_group_rows: Option<NonZeroUsize>,
) -> Result<()> {
    let mut each =
        |write: &mut dyn FnMut(&RecordBatch) -> Result<()>| batches.try_for_each(|batch| write(&batch?));
    match format {
        Format::Stzt => {
            let mut writer = FileWriter::try_new(sink, schema.clone(), table_options)?;
            each(&mut |batch| Ok(writer.write(batch)?))?;
            writer.finish()?;
        }
        Format::Csv | Format::Tsv => {
            let mut writer = csv::Writer::new(sink, schema, if format == Format::Csv { ',' } else { '\t' })?;
            each(&mut |batch| writer.write(batch))?;
        }
        Format::Parquet => {
            let properties = WriterProperties::builder()
                .set_compression(Compression::ZSTD(ZstdLevel::try_new(3)?))
                .set_max_row_group_row_count(Some(row_group_rows.map_or(PARQUET_ROWS, NonZeroUsize::get)))
                .set_max_row_group_bytes(Some(PARQUET_BYTES));
            let mut writer = ArrowWriter::try_new(sink, schema.clone(), Some(properties.build()))?;
            each(&mut |batch| Ok(writer.write(batch)?))?;
            writer.close()?;
        }
        Format::Arrow => {
            let mut writer = ipc::FileWriter::try_new(sink, schema)?;
            each(&mut |batch| Ok(writer.write(batch)?))?;
            writer.finish()?;
        }
        Format::Arrows => {
            let mut writer = ipc::StreamWriter::try_new(sink, schema)?;
            each(&mut |batch| Ok(writer.write(batch)?))?;
            writer.finish()?;
        }
    }
    Ok(())
}
