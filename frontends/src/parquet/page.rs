//! Page headers, and the sections of a data page.

use strandz::codec::{Hybrid, LengthPrefixed};
use strandz::{Error, Result};

use super::schema::{Leaf, Physical};
use super::thrift::Reader;

const DATA_PAGE: i64 = 0;
const DICTIONARY_PAGE: i64 = 2;
const DATA_PAGE_2: i64 = 3;

const PLAIN: i64 = 0;
const RLE: i64 = 3;

/// Parquet's `PageHeader`, with that of either kind of data page.
#[derive(Debug, Default)]
pub struct Header {
    pub size: usize,
    pub body_size: usize,
    page_type: i64,
    /// The number of levels: values and nulls.
    pub count: usize,
    encoding: i64,
    /// For repetition, then definition. The first kind of page has encodings, the second sizes.
    level_encodings: [i64; 2],
    level_sizes: [usize; 2],
    escapes_compression: bool,
}

/// Where a page keeps one kind of level.
#[derive(Clone, Copy, Debug, Default)]
pub struct Levels {
    /// The bytes before them, which give their size.
    pub prefix: usize,
    pub size: usize,
}

/// The body of an open page: repetition levels, definition levels, values, and perhaps padding.
#[derive(Clone, Copy, Debug)]
pub struct Sections {
    pub levels: [Levels; 2],
    pub values_size: usize,
    /// The number of values that are not null.
    pub present: usize,
}

/// The bits of levels that go up to `max`.
pub fn bit_width(max: u32) -> u32 {
    u32::BITS - max.leading_zeros()
}

impl Header {
    /// Reads the header at the front of `bytes`. The body may run past their end.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let (mut reader, mut header) = (Reader::new(bytes), Self { page_type: -1, ..Self::default() });
        reader.fields(|reader, id| {
            match id {
                1 => header.page_type = reader.integer()?,
                3 => header.body_size = reader.size::<u32>()? as usize,
                5 | 8 => reader.fields(|reader, inner| header.read_data_field(reader, id, inner))?,
                _ => {}
            }
            Ok(())
        })?;
        if header.page_type < 0 {
            return Err(Error::refused("a page has no type"));
        }
        Ok(Self { size: bytes.len() - reader.remaining(), ..header })
    }

    /// Stands for `size` bytes in which no page can be found.
    pub fn opaque(size: usize) -> Self {
        Self { body_size: size, ..Self::default() }
    }

    fn read_data_field(&mut self, reader: &mut Reader, outer: i64, inner: i64) -> Result<()> {
        match (outer, inner) {
            (_, 1) => self.count = reader.size::<u32>()? as usize,
            (5, 2) | (8, 4) => self.encoding = reader.integer()?,
            (5, 3) => self.level_encodings[1] = reader.integer()?,
            (5, 4) => self.level_encodings[0] = reader.integer()?,
            (8, 5) => self.level_sizes[1] = reader.size()?,
            (8, 6) => self.level_sizes[0] = reader.size()?,
            (8, 7) => self.escapes_compression = !reader.flag()?,
            _ => {}
        }
        Ok(())
    }

    /// The size of the header and the body.
    pub fn page_size(&self) -> usize {
        self.size + self.body_size
    }

    /// Finds the sections of `body`, or says why the page stays closed.
    pub fn open(&self, body: &[u8], leaf: &Leaf, compression: i64) -> Result<Sections> {
        self.check_plain(compression)?;
        let short = || Error::refused("a page is shorter than its contents");
        let (mut rest, mut levels, mut present) = (body, [Levels::default(); 2], self.count);
        for (kind, max) in [leaf.path.max_repetition, leaf.path.max_definition].into_iter().enumerate() {
            levels[kind] = match self.page_type {
                DATA_PAGE_2 => Levels { prefix: 0, size: self.level_sizes[kind] },
                _ if max == 0 => continue,
                _ if self.level_encodings[kind] != RLE => {
                    return Err(Error::refused("levels are not in runs"));
                }
                _ => {
                    let (size, after) = rest.split_first_chunk().ok_or_else(short)?;
                    rest = after;
                    Levels { prefix: size.len(), size: u32::from_le_bytes(*size) as usize }
                }
            };
            let runs = rest.split_off(..levels[kind].size).ok_or_else(short)?;
            // Definition levels come last, and a column that repeats always has them.
            if max > 0 {
                present = Hybrid::tally(runs, bit_width(max), self.count, max)?;
            }
        }
        let values_size = match leaf.physical {
            Physical::Boolean => Some(present.div_ceil(8)),
            Physical::Number(width, _) => present.checked_mul(width.bytes()),
            Physical::Fixed(size) => present.checked_mul(size),
            Physical::ByteArray => LengthPrefixed::measure(rest, present),
            Physical::Unknown => return Err(Error::refused("a column has an unknown type")),
        };
        let values_size = values_size.filter(|&size| size <= rest.len()).ok_or_else(short)?;
        Ok(Sections { levels, values_size, present })
    }

    fn check_plain(&self, compression: i64) -> Result<()> {
        let reason = match (compression, self.page_type, self.encoding) {
            (0, DATA_PAGE | DATA_PAGE_2, PLAIN) => return Ok(()),
            (_, DATA_PAGE_2, PLAIN) if self.escapes_compression => return Ok(()),
            (1, ..) => "they are compressed with Snappy",
            (2, ..) => "they are compressed with gzip",
            (4, ..) => "they are compressed with Brotli",
            (5 | 7, ..) => "they are compressed with LZ4",
            (6, ..) => "they are compressed with zstd",
            (..0 | 3 | 8.., ..) => "they are compressed",
            (_, DICTIONARY_PAGE, _) | (_, _, 2 | 8) => "they use a dictionary",
            (_, _, RLE) => "their values are in runs",
            (_, _, 5..=7) => "they use a DELTA encoding",
            (_, _, 9) => "they use BYTE_STREAM_SPLIT",
            _ => "their type or encoding is unknown",
        };
        Err(Error::refused(reason))
    }
}
