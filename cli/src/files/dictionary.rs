//! Reads what `--dictionary` names.

use std::fs::{File, Metadata};
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result};
use strandz::Dictionary;

use crate::display;

pub fn load(path: &Path) -> Result<(Dictionary, Metadata)> {
    let load = || -> Result<_> {
        let (file, mut bytes) = (File::open(path)?, Vec::new());
        (&file).take(Dictionary::MAX_SIZE as u64 + 1).read_to_end(&mut bytes)?;
        Ok((Dictionary::from_bytes(&bytes)?, file.metadata()?))
    };
    load().with_context(|| format!("cannot use {} as a dictionary", display::name(path)))
}
