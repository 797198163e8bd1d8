//! Page headers.

use strandz::{Error, Result};

use super::thrift::Reader;

pub const DATA_PAGE: i64 = 0;
pub const DICTIONARY_PAGE: i64 = 2;
pub const DATA_PAGE_2: i64 = 3;

/// Parquet's `PageHeader`, with that of a dictionary page or of either kind of data page.
#[derive(Debug, Default)]
pub struct Header {
    pub size: usize,
    pub body_size: usize,
    /// The size of the body before compression.
    pub plain_size: usize,
    pub page_type: i64,
    /// The number of entries, or of levels: values and nulls.
    pub count: usize,
    pub encoding: i64,
    /// For repetition, then definition. The first kind of page has encodings, the second sizes.
    pub level_encodings: [i64; 2],
    pub level_sizes: [usize; 2],
    pub escapes_compression: bool,
    pub has_checksum: bool,
}

impl Header {
    /// Reads the header at the front of `bytes`. The body may run past their end.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let (mut reader, mut header) = (Reader::new(bytes), Self { page_type: -1, ..Self::default() });
        reader.fields(|reader, id| {
            match id {
                1 => header.page_type = reader.integer()?,
                2 => header.plain_size = reader.size::<u32>()? as usize,
                3 => header.body_size = reader.size::<u32>()? as usize,
                4 => header.has_checksum = true,
                5 | 7 | 8 => reader.fields(|reader, inner| header.read_inner_field(reader, id, inner))?,
                _ => {}
            }
            Ok(())
        })?;
        if header.page_type < 0 {
            return Err(Error::refused("a page has no type"));
        }
        Ok(Self { size: bytes.len() - reader.remaining(), ..header })
    }

    fn read_inner_field(&mut self, reader: &mut Reader, outer: i64, inner: i64) -> Result<()> {
        match (outer, inner) {
            (_, 1) => self.count = reader.size::<u32>()? as usize,
            (5 | 7, 2) | (8, 4) => self.encoding = reader.integer()?,
            (5, 3) => self.level_encodings[1] = reader.integer()?,
            (5, 4) => self.level_encodings[0] = reader.integer()?,
            (8, 5) => self.level_sizes[1] = reader.size::<u32>()? as usize,
            (8, 6) => self.level_sizes[0] = reader.size::<u32>()? as usize,
            (8, 7) => self.escapes_compression = !reader.flag()?,
            _ => {}
        }
        Ok(())
    }

    /// The size of the header and the body.
    pub fn page_size(&self) -> usize {
        self.size + self.body_size
    }

    /// The bytes at the front of the body that are never compressed: the second kind's levels.
    pub fn bare_size(&self) -> usize {
        if self.page_type == DATA_PAGE_2 { self.level_sizes.iter().sum() } else { 0 }
    }
}
