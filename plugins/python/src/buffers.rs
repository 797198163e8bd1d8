//! Whole buffers in memory.

use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyBufferError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error::{Result, detached};
use crate::options::{Compressor, Decompressor};

/// Runs `work` on the bytes of a contiguous buffer, without the GIL.
pub fn with_bytes<T: Send>(
    data: &Bound<'_, PyAny>,
    work: impl FnOnce(&[u8]) -> Result<T> + Send,
) -> PyResult<T> {
    let buffer = PyUntypedBuffer::get(data)?;
    if !buffer.is_c_contiguous() {
        return Err(PyBufferError::new_err("the buffer is not contiguous"));
    }
    let bytes = match buffer.len_bytes() {
        0 => &[][..],
        // SAFETY: the exporter keeps these contiguous bytes in place until `buffer` is dropped. As
        // with `zlib` and `hashlib`, the caller must not write to them during the call.
        length => unsafe { std::slice::from_raw_parts(buffer.buf_ptr().cast::<u8>(), length) },
    };
    detached(data.py(), || work(bytes))
}

/// Copies to a `bytes`. Unlike `PyBytes::new`, it raises `MemoryError` rather than panicking.
pub fn to_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |target| {
        target.copy_from_slice(bytes);
        Ok(())
    })
}

#[pyfunction]
pub fn compress<'py>(data: &Bound<'py, PyAny>, options: &Compressor) -> PyResult<Bound<'py, PyBytes>> {
    let frame = with_bytes(data, |bytes| Ok(options.build().compress(bytes)?));
    to_bytes(data.py(), &options.faults.report(data.py(), frame)?)
}

#[pyfunction]
pub fn decompress<'py>(data: &Bound<'py, PyAny>, options: &Decompressor) -> PyResult<Bound<'py, PyBytes>> {
    to_bytes(data.py(), &with_bytes(data, |frames| Ok(options.build().decompress(frames)?))?)
}
