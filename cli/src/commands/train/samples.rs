//! The files to train on, which can be read more than once.

use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::files::Source;

/// As many chunks as the trainer keeps. Each costs a start of `xz` for every level.
const MOST_EXCERPTS: usize = 16;

pub struct Sample {
    pub path: PathBuf,
    pub size: u64,
    /// The copy of a pipe. Other files are opened anew, since there may be more than can be open at once.
    spool: Option<Source>,
}

impl Sample {
    /// Fails if it cannot be read, or is one of `outputs`.
    pub fn open(path: &Path, outputs: &[PathBuf]) -> Result<Self> {
        let open = || -> Result<Self> {
            let mut source = Source::open(path)?;
            outputs.iter().try_for_each(|output| source.check_is_not(output))?;
            let is_kept = source.path().is_none() || !source.is_seekable();
            source.make_seekable(&[])?;
            let size = source.seek(SeekFrom::End(0))?;
            Ok(Self { path: path.into(), size, spool: (is_kept && size > 0).then_some(source) })
        };
        open().with_context(|| Source::name_of(path))
    }

    /// Gives `work` the file, at any position, and names it in errors.
    pub fn read<T>(&mut self, work: impl FnOnce(&mut Source) -> Result<T>) -> Result<T> {
        let result = match &mut self.spool {
            Some(source) => work(source),
            None => Source::open(&self.path).and_then(|mut source| work(&mut source)),
        };
        result.with_context(|| Source::name_of(&self.path))
    }
}

/// The first samples, up to `size` bytes in all. One that does not fit gives its middle.
pub fn excerpts(samples: &mut [Sample], mut size: u64) -> Result<Vec<Vec<u8>>> {
    let mut excerpts = Vec::new();
    for sample in samples.iter_mut().take(MOST_EXCERPTS) {
        let (length, mut excerpt) = (sample.size.min(size), Vec::new());
        let start = (sample.size - length) / 2;
        sample.read(|source| {
            source.seek(SeekFrom::Start(start))?;
            Ok(source.take(length).read_to_end(&mut excerpt)?)
        })?;
        excerpts.push(excerpt);
        size -= length;
        if size == 0 {
            break;
        }
    }
    Ok(excerpts)
}
