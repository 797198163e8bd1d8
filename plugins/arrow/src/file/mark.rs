//! The first frame of a table file. It holds nothing; its format's name is the magic and the version.

use std::io::{Read, Seek};

use strandz::{Compressor, Decompressor, Table};

use crate::{Error, Result};

const PREFIX: &str = "stzt-v";
const VERSION: &str = "1";
/// More than the mark takes.
const PROBE_SIZE: usize = 64;

pub fn encode() -> Result<Vec<u8>> {
    Ok(Compressor::new().table_encoder(&format!("{PREFIX}{VERSION}")).encode([Table::new()])?)
}

/// Whether a file that starts with `head` is a table file, of any version. 64 bytes are enough.
pub fn is_table_file(head: &[u8]) -> bool {
    version(head).is_some()
}

/// Fails unless `input` starts with the mark of this version.
pub fn check(input: &mut (impl Read + Seek)) -> Result<()> {
    let mut head = Vec::new();
    input.rewind()?;
    input.take(PROBE_SIZE as u64).read_to_end(&mut head)?;
    match version(&head) {
        Some(version) if version == VERSION => Ok(()),
        Some(version) => Err(Error::Invalid(format!(
            "the table file has version {}, and this strandz reads version {VERSION}",
            version.escape_debug()
        ))),
        None => Err(Error::Damaged("not a .stzt table file, or its start is damaged or cut short".into())),
    }
}

fn version(head: &[u8]) -> Option<String> {
    let mut first = None;
    // The probe ends within some frame, which is an error that says nothing of the first chunk.
    let _ = Decompressor::new().inspect(&head[..head.len().min(PROBE_SIZE)], |chunk| {
        first.get_or_insert(chunk.format);
    });
    first?.strip_prefix(PREFIX).map(Into::into)
}
