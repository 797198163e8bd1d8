//! Frames that are written and read piece by piece.

use std::io::{BufRead, Write};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffers::{to_bytes, with_bytes};
use crate::error::detached;
use crate::file_object::FileObject;
use crate::frontends::Faults;
use crate::options::{Compressor, Decompressor};
use crate::process::ProcessBound;

/// Writes one frame to a file object. Dropped unfinished, it leaves the frame cut short.
#[pyclass(frozen, module = "strandz._native")]
pub struct Writer(ProcessBound<strandz::Writer<FileObject>>, Faults);

#[pymethods]
impl Writer {
    #[new]
    fn new(file: Py<PyAny>, options: &Compressor) -> Self {
        Self(ProcessBound::new(options.build().writer(FileObject::new(file))), options.faults.clone())
    }

    fn write(&self, data: &Bound<'_, PyAny>) -> PyResult<()> {
        self.1
            .report(data.py(), with_bytes(data, |bytes| Ok(self.0.with(|writer| writer.write_all(bytes))??)))
    }

    fn flush(&self, py: Python<'_>) -> PyResult<()> {
        self.1.report(py, detached(py, || Ok(self.0.with(Write::flush)??)))
    }

    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        self.1.report(py, detached(py, || Ok(self.0.take()?.finish()?)).map(drop))
    }
}

/// Gives the contents of a file object's frames, from an offset in those contents.
#[pyclass(frozen, module = "strandz._native")]
pub struct Reader(ProcessBound<strandz::Reader<FileObject>>);

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python<'_>, file: Py<PyAny>, options: &Decompressor, offset: u64) -> PyResult<Self> {
        let (file, decompressor) = (FileObject::new(file), options.build());
        let reader = match offset {
            0 => decompressor.reader(file),
            _ => detached(py, || Ok(decompressor.seeking_reader(file, offset..u64::MAX)?))?,
        };
        Ok(Self(ProcessBound::new(reader)))
    }

    /// At most `size` bytes, and none only at the end.
    fn read<'py>(&self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = detached(py, || {
            self.0.with(|reader| {
                let available = reader.fill_buf()?;
                let bytes = available[..size.min(available.len())].to_vec();
                reader.consume(bytes.len());
                Ok(bytes)
            })?
        })?;
        to_bytes(py, &bytes)
    }
}

/// The size of the contents of a file object's frames, which are read but not decoded.
#[pyfunction]
pub fn contents_size(py: Python<'_>, file: Py<PyAny>) -> PyResult<u64> {
    detached(py, || Ok(strandz::Decompressor::new().inspect(FileObject::new(file), drop)?.original_bytes))
}
