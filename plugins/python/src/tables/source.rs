//! Where a table file's bytes come from. Each stream reads at a position of its own.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use pyo3::prelude::*;

use crate::file_object::FileObject;

pub trait Input: Read + Seek + Send {}
impl<T: Read + Seek + Send> Input for T {}

pub enum Source {
    /// Needs no GIL, so a consumer's own threads can read it at any time.
    File(Arc<File>),
    /// A callable that gives a new view of a file object.
    Views(Py<PyAny>),
}

impl Source {
    pub fn open(&self, py: Python<'_>) -> PyResult<Box<dyn Input>> {
        Ok(match self {
            Self::File(file) => Box::new(FileView { file: file.clone(), position: 0 }),
            Self::Views(view) => Box::new(FileObject::exported(view.call0(py)?)),
        })
    }
}

/// Leaves the descriptor's offset alone, which other streams and forked processes share.
struct FileView {
    file: Arc<File>,
    position: u64,
}

impl Read for FileView {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read_at(buffer, self.position)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for FileView {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.file.metadata()?.len().checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
