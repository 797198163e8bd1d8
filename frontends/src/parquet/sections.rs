//! Finds the levels and the values in the plain bytes of a page.

use strandz::codec::{DeltaPacked, Hybrid, LengthPrefixed};
use strandz::stream::{StreamType, Width};
use strandz::{Error, Result};

use super::header::{DATA_PAGE, DATA_PAGE_2, DICTIONARY_PAGE, Header};
use super::schema::{Leaf, Physical};

const RLE: i64 = 3;
const BIT_PACKED: i64 = 4;
const ALP: i64 = 10;

/// How a page holds its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Plain,
    /// Booleans in runs.
    Runs,
    Indices,
    Delta,
    DeltaLengths,
    DeltaPrefixes,
    BytePlanes,
}

/// Some bytes of a page.
#[derive(Clone, Copy, Debug, Default)]
pub struct Section {
    /// The bytes before them, which give their size or their bit width.
    pub prefix: usize,
    pub size: usize,
}

/// Where a page's values lie.
#[derive(Clone, Copy, Debug)]
pub struct Values {
    pub encoding: Encoding,
    /// Their number, without nulls.
    pub count: usize,
    /// Of indices or booleans in runs.
    pub bit_width: u32,
    /// The sizes of the lengths of prefixes and of suffixes, which come first.
    pub lengths: [usize; 2],
    pub section: Section,
}

/// The body of an open page: repetition levels, definition levels, values and padding.
#[derive(Clone, Copy, Debug)]
pub struct Sections {
    pub levels: [Section; 2],
    /// Whether any levels are BIT_PACKED, and not in runs.
    pub has_packed_levels: bool,
    pub values: Values,
    pub padding: usize,
}

/// The bits of levels that go up to `max`.
pub fn bit_width(max: u32) -> u32 {
    u32::BITS - max.leading_zeros()
}

fn short() -> Error {
    Error::refused("a page is shorter than its contents")
}

/// Takes runs that follow their size.
fn take_sized<'a>(rest: &mut &'a [u8]) -> Result<(Section, &'a [u8])> {
    let (size, after) = rest.split_first_chunk().ok_or_else(short)?;
    let (runs, after) = after.split_at_checked(u32::from_le_bytes(*size) as usize).ok_or_else(short)?;
    *rest = after;
    Ok((Section { prefix: size.len(), size: runs.len() }, runs))
}

/// How many of `count` BIT_PACKED levels are `max`, which has at most 8 bits.
fn tally_packed(bytes: &[u8], count: usize, max: u32) -> usize {
    let width = bit_width(max) as usize;
    let level = |at: usize| {
        let pair = u16::from_be_bytes([bytes[at / 8], bytes.get(at / 8 + 1).copied().unwrap_or(0)]);
        pair << (at % 8) >> (16 - width)
    };
    (0..count).filter(|index| u32::from(level(index * width)) == max).count()
}

impl Sections {
    /// `bare` has [`Header::bare_size`] bytes, and `rest` the others. An error says why the page stays closed.
    pub fn find(header: &Header, mut bare: &[u8], mut rest: &[u8], leaf: &Leaf) -> Result<Self> {
        let (mut levels, mut present) = ([Section::default(); 2], header.count);
        let mut has_packed_levels = false;
        for (kind, max) in leaf.path.max_levels().into_iter().enumerate() {
            let runs;
            (levels[kind], runs) = match header.page_type {
                DATA_PAGE_2 => {
                    let size = header.level_sizes[kind];
                    (Section { prefix: 0, size }, bare.split_off(..size).ok_or_else(short)?)
                }
                DICTIONARY_PAGE => continue,
                DATA_PAGE if max == 0 => continue,
                DATA_PAGE if header.level_encodings[kind] == RLE => take_sized(&mut rest)?,
                DATA_PAGE if header.level_encodings[kind] == BIT_PACKED => {
                    let size = (header.count * bit_width(max) as usize).div_ceil(8);
                    present = tally_packed(rest.split_off(..size).ok_or_else(short)?, header.count, max);
                    (levels[kind], has_packed_levels) = (Section { prefix: 0, size }, true);
                    continue;
                }
                DATA_PAGE => return Err(Error::refused("the encoding of their levels is unknown")),
                _ => return Err(Error::refused("their type is unknown")),
            };
            // Definition levels come last, and a column that repeats always has them.
            if max > 0 {
                present = Hybrid::tally(runs, bit_width(max), header.count, max)?;
            }
        }
        let values = Values::find(Encoding::of(header, leaf.physical)?, rest, present, leaf.physical)?;
        let size = values.lengths.iter().sum::<usize>() + values.section.prefix + values.section.size;
        Ok(Self {
            levels,
            has_packed_levels,
            values,
            padding: rest.len().checked_sub(size).ok_or_else(short)?,
        })
    }
}

impl Encoding {
    fn of(header: &Header, physical: Physical) -> Result<Self> {
        use StreamType::{Numeric, String, Struct};
        let is_dictionary = header.page_type == DICTIONARY_PAGE;
        Ok(match (header.encoding, physical) {
            (_, Physical::Unknown) => return Err(Error::refused("their column has an unknown type")),
            (0, _) => Self::Plain,
            (2, _) if is_dictionary => Self::Plain,
            _ if is_dictionary => return Err(Error::refused("a dictionary is not PLAIN")),
            (2 | 8, _) => Self::Indices,
            (RLE, Physical::Boolean) => Self::Runs,
            (5, Physical::Values(Numeric(Width::W32 | Width::W64))) => Self::Delta,
            (6, Physical::Values(String | Struct(_))) => Self::DeltaLengths,
            (7, Physical::Values(String | Struct(_))) => Self::DeltaPrefixes,
            (9, Physical::Values(Numeric(_) | Struct(_))) => Self::BytePlanes,
            (ALP, _) => return Err(Error::refused("they are encoded with ALP")),
            _ => return Err(Error::refused("their encoding is unknown")),
        })
    }
}

impl Values {
    fn find(encoding: Encoding, mut bytes: &[u8], count: usize, physical: Physical) -> Result<Self> {
        let (mut bit_width, mut lengths, mut prefix) = (0, [0; 2], 0);
        let deltas = |bytes: &mut &[u8]| match DeltaPacked::measure(bytes)? {
            (size, found) if found == count => bytes.split_off(..size).map(<[u8]>::len).ok_or_else(short),
            _ => Err(Error::refused("a page has other values than its header says")),
        };
        let size = match (encoding, physical) {
            _ if count == 0 => 0,
            (Encoding::Plain, Physical::Boolean) => count.div_ceil(8),
            (Encoding::Plain, Physical::Values(StreamType::String)) => {
                LengthPrefixed::measure(bytes, count).ok_or_else(short)?
            }
            (Encoding::Plain | Encoding::BytePlanes, _) => count * physical.size(),
            (Encoding::Runs, _) => {
                let (section, runs) = take_sized(&mut bytes)?;
                (bit_width, prefix) = (1, section.prefix);
                Hybrid::check(runs, bit_width, count).map(|()| runs.len())?
            }
            (Encoding::Indices, _) => {
                let (&first, runs) = bytes.split_first().ok_or_else(short)?;
                (bit_width, prefix) = (first.into(), 1);
                Hybrid::check(runs, bit_width, count).map(|()| runs.len())?
            }
            (Encoding::Delta, _) => deltas(&mut bytes)?,
            (Encoding::DeltaLengths | Encoding::DeltaPrefixes, _) => {
                let prefixes = if encoding == Encoding::DeltaPrefixes { deltas(&mut bytes)? } else { 0 };
                lengths = [prefixes, deltas(&mut bytes)?];
                bytes.len()
            }
        };
        Ok(Self { encoding, count, bit_width, lengths, section: Section { prefix, size } })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packed_levels_start_at_the_high_bit() {
        // The numbers 0 to 7, of which the first 5 are counted.
        let tally = |max| tally_packed(&[0b0000_0101, 0b0011_1001, 0b0111_0111], 5, max);
        assert_eq!([4, 5, 6, 7].map(tally), [1, 0, 0, 0]);
    }
}
