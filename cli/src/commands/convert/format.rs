//! The formats of tables, and how a name or a file's first bytes show them.

use std::path::Path;

use anyhow::{Result, bail};
use clap::ValueEnum;
use strandz::{Decompressor, Error};

/// Enough for every magic number.
pub const HEAD_SIZE: u64 = 64;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Stzt,
    Csv,
    #[value(alias = "tab")]
    Tsv,
    #[value(alias = "pq", alias = "parq")]
    Parquet,
    /// The Arrow IPC file, or Feather
    #[value(alias = "feather", alias = "ipc")]
    Arrow,
    /// The Arrow IPC stream
    Arrows,
}

impl Format {
    pub fn of_name(path: &Path) -> Result<Self> {
        match Self::from_str(&path.extension().unwrap_or_default().to_string_lossy(), true) {
            Ok(format) => Ok(format),
            Err(_) => {
                bail!("the output is not named .stzt, .csv, .tsv, .parquet, .arrow or .arrows: pass --to")
            }
        }
    }

    /// Whatever has no magic number is taken for text.
    pub fn of_contents(head: &[u8]) -> Result<Self> {
        let is_frame =
            !matches!(Decompressor::new().inspect(head, drop), Err(Error::NotAFrame { offset: 0, .. }));
        // A header may start with these letters too, but no control character follows them there.
        let is_binary =
            head.iter().take(12).any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
        Ok(match head {
            [] => bail!("it is empty"),
            _ if strandz_arrow::is_table_file(head) => Self::Stzt,
            _ if is_frame => bail!("it is a strandz frame, not a table file: decompress it first"),
            [b'P', b'A', b'R', b'1', ..] if is_binary => Self::Parquet,
            [b'P', b'A', b'R', b'E', ..] if is_binary => bail!("encrypted Parquet is not read"),
            [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] => Self::Arrow,
            [0xff, 0xff, 0xff, 0xff, ..] => Self::Arrows,
            [0x1f, 0x8b, ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                bail!("it is compressed: pipe it through gzip -d or zstd -d")
            }
            _ => Self::Csv,
        })
    }

    /// JSON has no magic number, and would read as CSV with odd cells.
    pub fn is_json(head: &[u8]) -> bool {
        let text = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head).iter();
        let marks = Vec::from_iter(text.copied().filter(|byte| !byte.is_ascii_whitespace()).take(3));
        matches!(marks[..], [b'{', b'"', ..] | [b'[', b'{', b'"'] | [b'[', b'"' | b'[', ..])
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Csv | Self::Tsv)
    }
}
