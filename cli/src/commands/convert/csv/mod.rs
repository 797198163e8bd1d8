//! CSV as values. A first pass checks every row and finds the types; a second makes the batches.
//!
//! Rows are split by the frontend's own grammar, and quoted here. The `csv` crate neither tells nor
//! controls whether one field is quoted, which is all that sets `""` apart from a null and `"12"`
//! from a number; and it reads past a quote that is never closed.

mod layout;
mod rows;
mod spelling;
mod text;
mod types;
mod writer;

use std::io::{Read, Seek};
use std::sync::Arc;

use anyhow::{Result, anyhow};
use arrow_array::RecordBatch;
use arrow_array::builder::StringBuilder;
use arrow_schema::{Schema, SchemaRef};
use layout::Layout;
use types::{ColumnType, Inference};
pub use writer::Writer;

use super::input::{BATCH_BYTES, BATCH_ROWS};
use super::options::CsvOptions;
use crate::display::counted;

/// All that the first pass found.
pub struct Table {
    layout: Layout,
    types: Vec<ColumnType>,
}

impl Table {
    pub fn survey(
        input: &mut (impl Read + Seek),
        options: &CsvOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let layout = Layout::detect(input, options, notes)?;
        let mut inferences = vec![Inference::default(); layout.names.len()];
        let mut is_all_quoted = !layout.has_bare_names;
        let mut rows = layout.open(input)?;
        while layout.next_row(&mut rows)? {
            for (column, inference) in inferences.iter_mut().enumerate() {
                let cell = rows.cell(column);
                is_all_quoted &= cell.is_quoted || cell.text.is_empty();
                inference.see(&cell.text, cell.is_quoted);
            }
        }
        if rows.comments > 0 {
            notes.push(format!("left out {} among the rows", counted(rows.comments, "comment line")));
        }
        let choose = |inference: &Inference| match options.all_text {
            true => ColumnType::TEXT,
            false => inference.conclude(is_all_quoted),
        };
        // Only a typed column shows that its first cell is no value.
        let is_text = |inference: &Inference| inference.conclude(false) == ColumnType::TEXT;
        if layout.has_header && !options.header && inferences.iter().all(is_text) {
            notes.push("the first line was taken for names: pass --no-header if it holds values".into());
        }
        Ok(Self { layout, types: inferences.iter().map(choose).collect() })
    }

    pub fn schema(&self) -> SchemaRef {
        let fields = self.layout.names.iter().zip(&self.types).map(|(name, own)| own.field(name));
        Arc::new(Schema::new(Vec::from_iter(fields)))
    }

    pub fn batches<'a>(
        &'a self,
        input: &'a mut (impl Read + Seek),
        columns: &'a [usize],
    ) -> Result<impl Iterator<Item = Result<RecordBatch>> + 'a> {
        let (schema, mut rows) = (Arc::new(self.schema().project(columns)?), self.layout.open(input)?);
        let mut next = move || {
            let mut builders = Vec::from_iter(columns.iter().map(|_| StringBuilder::with_capacity(0, 0)));
            let (mut count, mut bytes) = (0, 0);
            while count < BATCH_ROWS && bytes < BATCH_BYTES && self.layout.next_row(&mut rows)? {
                for (builder, &column) in builders.iter_mut().zip(columns) {
                    let cell = rows.cell(column);
                    builder.append_option(
                        (!self.types[column].is_null(&cell.text, cell.is_quoted)).then_some(&cell.text),
                    );
                    bytes += cell.text.len() + size_of::<u64>();
                }
                count += 1;
            }
            let parse = |(mut builder, &column): (StringBuilder, &usize)| {
                let failure = |error| anyhow!("column {:?}: {error}", self.layout.names[column]);
                self.types[column].parse(builder.finish()).map_err(failure)
            };
            let arrays = builders.into_iter().zip(columns).map(parse).collect::<Result<_>>()?;
            Ok((count > 0).then(|| RecordBatch::try_new(schema.clone(), arrays)).transpose()?)
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }
}
