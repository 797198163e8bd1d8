//! Gives a column another type where the output's format lacks its own. No value changes.

use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::TimeUnit::{Millisecond, Second};
use arrow_schema::{DataType, Field, FieldRef, Schema, SchemaRef};

use super::format::Format;
use super::input::Input;
use crate::files::Source;

/// The schema to write. It fails for a column that the format cannot hold.
pub fn schema_for(format: Format, input: &Input, source: &mut Source) -> Result<SchemaRef> {
    let changing = if format == Format::Arrow { changing_dictionaries(input, source)? } else { Vec::new() };
    let retype = |(column, field): (usize, &FieldRef)| {
        let data_type = match (format, field.data_type()) {
            (Format::Csv | Format::Tsv, own) => for_text(own),
            (Format::Parquet, own) => for_parquet(own),
            (_, DataType::Dictionary(_, values)) if changing.contains(&column) => {
                Some(values.as_ref().clone())
            }
            (_, own) => Some(own.clone()),
        };
        let Some(data_type) = data_type else {
            bail!(
                "column {:?} has the type {}, which {} cannot hold: leave it out with --columns",
                field.name(),
                field.data_type(),
                if format.is_text() { "CSV" } else { "Parquet" }
            );
        };
        // Nulls may hide among a dictionary's entries or a run's values.
        let is_nullable = field.is_nullable() || format.is_text() || changing.contains(&column);
        Ok(Field::clone(field).with_data_type(data_type).with_nullable(is_nullable))
    };
    let fields = input.schema.fields().iter().enumerate().map(retype).collect::<Result<Vec<_>>>()?;
    Ok(Arc::new(Schema::new_with_metadata(fields, input.schema.metadata().clone())))
}

pub fn apply(batch: RecordBatch, schema: &SchemaRef) -> Result<RecordBatch> {
    let column = |(array, field): (&ArrayRef, &FieldRef)| {
        cast(array, field.data_type()).map_err(|error| anyhow!("column {:?}: {error}", field.name()))
    };
    let columns = batch.columns().iter().zip(schema.fields()).map(column).collect::<Result<_>>()?;
    let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
    Ok(RecordBatch::try_new_with_options(schema.clone(), columns, &options)?)
}

/// Fails where Arrow by default would put a null.
pub fn cast(array: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
    Ok(cast_with_options(array, to, &CastOptions { safe: false, ..CastOptions::default() })?)
}

fn for_text(data_type: &DataType) -> Option<DataType> {
    match data_type {
        DataType::Dictionary(_, values) => for_text(values),
        DataType::RunEndEncoded(_, values) => for_text(values.data_type()),
        // A zone's name would need its rules, so its instants are printed in UTC.
        DataType::Timestamp(unit, Some(zone)) if !zone.starts_with(['+', '-']) => {
            Some(DataType::Timestamp(*unit, Some("+00:00".into())))
        }
        other => (!other.is_nested()).then(|| other.clone()),
    }
}

/// Parquet has no times in seconds and no dates in milliseconds: other readers would see bare numbers.
fn for_parquet(data_type: &DataType) -> Option<DataType> {
    match data_type {
        DataType::Timestamp(Second, zone) => Some(DataType::Timestamp(Millisecond, zone.clone())),
        DataType::Time32(Second) => Some(DataType::Time32(Millisecond)),
        DataType::Date64 => Some(DataType::Timestamp(Millisecond, None)),
        other => (!has_union(other)).then(|| other.clone()),
    }
}

fn has_union(data_type: &DataType) -> bool {
    use DataType::*;
    match data_type {
        Union(..) => true,
        Struct(fields) => fields.iter().any(|field| has_union(field.data_type())),
        Dictionary(_, values) => has_union(values),
        List(item) | LargeList(item) | ListView(item) | LargeListView(item) => has_union(item.data_type()),
        FixedSizeList(item, _) | Map(item, _) | RunEndEncoded(_, item) => has_union(item.data_type()),
        _ => false,
    }
}

/// The columns whose dictionary differs from batch to batch. An IPC file has one for each column.
fn changing_dictionaries(input: &Input, source: &mut Source) -> Result<Vec<usize>> {
    let fields = input.schema.fields();
    let is_dictionary = |&column: &usize| matches!(fields[column].data_type(), DataType::Dictionary(..));
    let mut steady: Vec<_> = (0..fields.len()).filter(is_dictionary).map(|column| (column, None)).collect();
    let (mut changing, mut batches) = (Vec::new(), input.batches(source)?);
    while !steady.is_empty()
        && let Some(batch) = batches.next().transpose()?
    {
        steady.retain_mut(|(column, first)| {
            let entries = batch.column(*column).as_any_dictionary().values().to_data();
            let first = first.get_or_insert_with(|| entries.clone());
            let is_same = first.ptr_eq(&entries) || *first == entries;
            changing.extend((!is_same).then_some(*column));
            is_same
        });
    }
    Ok(changing)
}
