//! Offers a selection of a table file as Arrow streams.

use std::fs::File;
use std::os::fd::{BorrowedFd, RawFd};
use std::sync::Arc;

use arrow_array::ffi::FFI_ArrowSchema;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use strandz_arrow::FileReader;

use super::source::{Input, Source};
use super::{SCHEMA_CAPSULE, STREAM_CAPSULE};
use crate::error::{ArgumentError, contain, detached};

/// An open table file.
#[pyclass(frozen, module = "strandz._native")]
pub struct Table {
    source: Source,
    schema: SchemaRef,
    #[pyo3(get)]
    row_group_rows: Vec<u64>,
}

impl Table {
    fn open(py: Python<'_>, source: Source) -> PyResult<Self> {
        let input = source.open(py)?;
        let reader = detached(py, || Ok(FileReader::try_new(input)?))?;
        Ok(Self { source, schema: reader.schema(), row_group_rows: reader.row_group_rows() })
    }
}

#[pymethods]
impl Table {
    /// Keeps a duplicate of `descriptor`.
    #[staticmethod]
    fn from_descriptor(py: Python<'_>, descriptor: RawFd) -> PyResult<Self> {
        if descriptor < 0 {
            return Err(ArgumentError::new_err("the file is closed"));
        }
        // SAFETY: the caller keeps the descriptor open during this call, and it is not -1.
        let file = File::from(unsafe { BorrowedFd::borrow_raw(descriptor) }.try_clone_to_owned()?);
        Self::open(py, Source::File(Arc::new(file)))
    }

    #[staticmethod]
    fn from_views(py: Python<'_>, view: Py<PyAny>) -> PyResult<Self> {
        Self::open(py, Source::Views(view))
    }

    #[getter]
    fn column_names(&self) -> Vec<String> {
        self.schema.fields().iter().map(|field| field.name().clone()).collect()
    }

    fn schema<'py>(&self, py: Python<'py>, columns: Vec<usize>) -> PyResult<Bound<'py, PyCapsule>> {
        let schema = detached(py, || Ok(FFI_ArrowSchema::try_from(&self.schema.project(&columns)?)?))?;
        PyCapsule::new_with_value(py, schema, SCHEMA_CAPSULE)
    }

    fn stream<'py>(
        &self,
        py: Python<'py>,
        columns: Vec<usize>,
        row_groups: Vec<usize>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        let input = self.source.open(py)?;
        let stream = detached(py, || {
            let reader = FileReader::try_new(input)?.columns(&columns)?.row_groups(&row_groups)?;
            // A schema that C cannot hold must fail here: in the callback it may abort the process.
            FFI_ArrowSchema::try_from(reader.schema().as_ref())?;
            Ok(FFI_ArrowArrayStream::new(Box::new(Batches(reader))))
        })?;
        PyCapsule::new_with_value(py, stream, STREAM_CAPSULE)
    }
}

/// A reader for C callbacks, where a panic, or a NUL in a message, would abort the process.
struct Batches(FileReader<Box<dyn Input>>);

impl Iterator for Batches {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        let message = match contain(|| self.0.next()) {
            Ok(None) => return None,
            Ok(Some(Ok(batch))) => return Some(Ok(batch)),
            Ok(Some(Err(ArrowError::ExternalError(error)))) => error.to_string(),
            Ok(Some(Err(error))) => error.to_string(),
            Err(panic) => panic,
        };
        Some(Err(ArrowError::ExternalError(message.replace('\0', "\\0").into())))
    }
}

impl RecordBatchReader for Batches {
    fn schema(&self) -> SchemaRef {
        self.0.schema()
    }
}
