//! Compares `.stzt` with the `parquet` crate at zstd -3: on one thread, in memory, best of several runs.
//!
//! ```sh
//! cargo run --release -p strandz-arrow --example compare -- FILE.parquet...
//! ```

use std::error::Error;
use std::fs::File;
use std::io::Cursor;
use std::time::Instant;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_select::concat::concat_batches;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::WriterProperties;
use parquet::file::reader::ChunkReader;
use strandz::Compressor;
use strandz_arrow::{FileReader, FileWriter, WriterOptions};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const RUNS: usize = 7;
/// Parquet's default of 1,024 rows would slow its reader down.
const BATCH_ROWS: usize = 1 << 16;

fn main() -> Result<()> {
    let paths: Vec<_> = std::env::args().skip(1).collect();
    if paths.is_empty() {
        return Err("usage: compare FILE.parquet...".into());
    }
    for path in paths {
        let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(&path)?)?.build()?;
        let table = concat_batches(&reader.schema(), &reader.collect::<std::result::Result<Vec<_>, _>>()?)?;
        println!("{path}: {} rows, {} columns", table.num_rows(), table.num_columns());
        compare(&table)?;
    }
    Ok(())
}

fn compare(table: &RecordBatch) -> Result<()> {
    println!("  {:<20}{:>12}{:>12}{:>12}", "", "bytes", "write ms", "read ms");
    let (file, writing) = best(|| write_parquet(table))?;
    let (size, file) = (file.len(), bytes::Bytes::from(file));
    let (_, reading) = best(|| read_parquet(file.clone()))?;
    println!("  {:<20}{size:>12}{writing:>12.2}{reading:>12.2}", "parquet, zstd -3");

    let all = Vec::from_iter(0..table.num_columns());
    let measure = |name: &str, options: WriterOptions| -> Result<_> {
        let (file, writing) = best(|| write_table(table, options.clone()))?;
        let (batches, reading) = best(|| read_table(&file, &all))?;
        if concat_batches(&table.schema(), &batches)? != *table {
            return Err("the table came back with other values".into());
        }
        println!("  {name:<20}{:>12}{writing:>12.2}{reading:>12.2}", file.len());
        Ok((file, reading))
    };
    measure("stzt", WriterOptions::default())?;
    measure("stzt, no check", WriterOptions::default().compressor(Compressor::new().verify(false)))?;
    let (file, whole) = measure("stzt, no links", WriterOptions::default().links(false))?;

    let share = |&column| Ok(100.0 * best(|| read_table(&file, &[column]))?.1 / whole);
    let mut shares = all.iter().map(share).collect::<Result<Vec<_>>>()?;
    shares.sort_by(f64::total_cmp);
    if let Some(most) = shares.last() {
        println!(
            "  one unlinked column, of the time for all: median {:.1}%, most {most:.1}%",
            shares[shares.len() / 2]
        );
    }
    Ok(())
}

/// The result of `work`, and its least time in milliseconds.
fn best<T>(work: impl Fn() -> Result<T>) -> Result<(T, f64)> {
    let (mut result, mut least) = (work()?, f64::INFINITY);
    for _ in 0..RUNS {
        drop(result);
        let started = Instant::now();
        result = work()?;
        least = least.min(1e3 * started.elapsed().as_secs_f64());
    }
    Ok((result, least))
}

fn write_parquet(table: &RecordBatch) -> Result<Vec<u8>> {
    let properties = WriterProperties::builder().set_compression(Compression::ZSTD(ZstdLevel::try_new(3)?));
    let mut writer = ArrowWriter::try_new(Vec::new(), table.schema(), Some(properties.build()))?;
    writer.write(table)?;
    Ok(writer.into_inner()?)
}

fn read_parquet(file: impl ChunkReader + 'static) -> Result<Vec<RecordBatch>> {
    let reader = ParquetRecordBatchReaderBuilder::try_new(file)?.with_batch_size(BATCH_ROWS).build()?;
    Ok(reader.collect::<std::result::Result<_, _>>()?)
}

fn write_table(table: &RecordBatch, options: WriterOptions) -> Result<Vec<u8>> {
    let mut writer = FileWriter::try_new(Vec::new(), table.schema(), options)?;
    writer.write(table)?;
    Ok(writer.finish()?)
}

fn read_table(file: &[u8], columns: &[usize]) -> Result<Vec<RecordBatch>> {
    Ok(FileReader::try_new(Cursor::new(file))?.columns(columns)?.collect::<std::result::Result<_, _>>()?)
}
