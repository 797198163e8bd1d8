//! Reads chosen columns and row groups of a table file.

use std::io::{Read, Seek};
use std::sync::Arc;
use std::vec;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use strandz::Decompressor;

use super::index::Index;
use super::mark;
use crate::{Decoder, Error, Result};

/// Gives the batches of a table file, and holds one row group at a time. It ends after an error.
///
/// It reads only the chosen row groups, and of those the chosen columns and the ones that they are
/// linked to. It reads large ranges, so the input needs no buffer.
pub struct FileReader<R: Read + Seek> {
    input: R,
    decoder: Decoder,
    index: Index,
    columns: Vec<usize>,
    /// That of the chosen columns.
    schema: SchemaRef,
    row_groups: vec::IntoIter<usize>,
    decoded: vec::IntoIter<RecordBatch>,
}

impl<R: Read + Seek> FileReader<R> {
    /// Reads and checks the schema and the index. The table file is the whole of `input`.
    pub fn try_new(mut input: R) -> Result<Self> {
        mark::check(&mut input)?;
        let index = Index::read(&mut input)?;
        Ok(Self {
            input,
            decoder: Decoder::default(),
            columns: (0..index.schema.fields().len()).collect(),
            schema: index.schema.clone(),
            row_groups: Vec::from_iter(0..index.rows().len()).into_iter(),
            decoded: vec::IntoIter::default(),
            index,
        })
    }

    /// Decodes with the limits of `decompressor`, which hold for each row group.
    pub fn decompressor(self, decompressor: &Decompressor) -> Self {
        Self { decoder: Decoder::new(decompressor), ..self }
    }

    /// Gives only these columns, in this order, counted from 0 in the file's schema. With none, the
    /// batches have only their row counts. Choose before reading.
    pub fn columns(self, columns: &[usize]) -> Result<Self> {
        check_numbers(columns, self.index.schema.fields().len(), "column")?;
        if self.decoded.len() > 0 {
            return Err(Error::Invalid("columns cannot be chosen within a row group".into()));
        }
        Ok(Self { schema: Arc::new(self.index.schema.project(columns)?), columns: columns.to_vec(), ..self })
    }

    /// Goes on with only these row groups, in this order, counted from 0.
    pub fn row_groups(self, row_groups: &[usize]) -> Result<Self> {
        check_numbers(row_groups, self.index.rows().len(), "row group")?;
        Ok(Self { row_groups: Vec::from(row_groups).into_iter(), decoded: vec::IntoIter::default(), ..self })
    }

    /// The rows in each row group of the file, chosen or not.
    pub fn row_group_rows(&self) -> Vec<u64> {
        self.index.rows().to_vec()
    }

    fn decode(&mut self, row_group: usize) -> Result<Vec<RecordBatch>> {
        let damaged = |cause| Error::Damaged(format!("row group {row_group} is damaged: {cause}"));
        let (range, schema) = (self.index.range(row_group), &self.index.schema);
        let batches =
            self.decoder.decode_columns(&mut self.input, range, schema, &self.columns).map_err(|error| {
                match error {
                    Error::Damaged(cause) | Error::Strandz(strandz::Error::Damaged(cause)) => damaged(cause),
                    Error::Strandz(error @ strandz::Error::NotAFrame { .. }) => damaged(error.to_string()),
                    other => other,
                }
            })?;
        let rows = batches.iter().map(|batch| batch.num_rows() as u64).fold(0, u64::saturating_add);
        match self.index.rows()[row_group] {
            listed if listed == rows => Ok(batches),
            listed => Err(damaged(format!("it has {rows} rows, and the index lists {listed}"))),
        }
    }
}

fn check_numbers(numbers: &[usize], count: usize, noun: &str) -> Result<()> {
    match numbers.iter().find(|&&number| number >= count) {
        Some(number) => {
            Err(Error::Invalid(format!("there is no {noun} {number}: the table file has {count}")))
        }
        None => Ok(()),
    }
}

impl<R: Read + Seek> Iterator for FileReader<R> {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.decoded.len() == 0 {
            let row_group = self.row_groups.next()?;
            match self.decode(row_group) {
                Ok(batches) => self.decoded = batches.into_iter(),
                Err(error) => {
                    self.row_groups = vec::IntoIter::default();
                    return Some(Err(error.into()));
                }
            }
        }
        self.decoded.next().map(Ok)
    }
}

impl<R: Read + Seek> RecordBatchReader for FileReader<R> {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}
