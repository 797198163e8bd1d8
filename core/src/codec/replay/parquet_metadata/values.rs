//! What follows from a column's values: their bounds, their size, and a Bloom filter.

use std::cmp::Ordering;
use std::ops::Range;

use twox_hash::XxHash64;

use super::SortOrder;
use crate::stream::{Stream, Word, each_width};

/// The least and the greatest value, as statistics spell them.
pub type Bounds = [Option<Vec<u8>>; 2];

/// No guess is longer, which bounds the work and memory for each.
pub const MAX_GUESS: usize = 128;

pub fn clipped(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(MAX_GUESS)]
}

/// The values at `rows` that exist, as PLAIN writes them but without a length.
fn plain(stream: &Stream, rows: Range<usize>) -> impl Iterator<Item = &[u8]> {
    let (bytes, size) = (stream.as_bytes().unwrap_or_default(), stream.stream_type().element_size());
    (rows.start..rows.end.min(stream.len())).map(move |row| match (stream, size.unwrap_or(0)) {
        (Stream::Strings(strings), _) => strings.get(row),
        (_, size) => &bytes[row * size..][..size],
    })
}

impl SortOrder {
    /// A number that sorts as one of `size` bytes does, or `None` for NaN.
    fn rank(self, value: u64, size: usize) -> Option<u64> {
        let value = value << (64 - 8 * size.clamp(1, 8));
        let infinity: u64 = match size {
            2 => 0x7c00 << 48,
            4 => 0x7f80 << 48,
            _ => 0x7ff0 << 48,
        };
        match self {
            Self::Signed => Some(value ^ 1 << 63),
            Self::Float if value << 1 > infinity << 1 => None,
            Self::Float => Some(value ^ ((value as i64 >> 63) as u64 | 1 << 63)),
            _ => Some(value),
        }
    }

    fn rank_of_bytes(self, bytes: &[u8]) -> Option<u64> {
        self.rank(bytes.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte)), bytes.len())
    }

    fn compare(self, a: &[u8], b: &[u8]) -> Ordering {
        let is_positive = |bytes: &[u8]| bytes.first().is_none_or(|&first| first < 0x80);
        match self {
            Self::Bytes => a.cmp(b),
            Self::Decimal if is_positive(a) && is_positive(b) => (a.len(), a).cmp(&(b.len(), b)),
            Self::Decimal => (is_positive(a), b.len(), a).cmp(&(is_positive(b), a.len(), b)),
            _ => self.rank_of_bytes(a).cmp(&self.rank_of_bytes(b)),
        }
    }

    /// Moves the least (`side` 0) or the greatest bound out to `value`.
    pub(super) fn widen(self, bounds: &mut Bounds, side: usize, value: &[u8]) {
        let beyond = [Ordering::Less, Ordering::Greater][side];
        if bounds[side].as_ref().is_none_or(|bound| self.compare(value, bound) == beyond) {
            bounds[side] = Some(value.to_vec());
        }
    }

    pub(super) fn bounds(self, stream: &Stream, rows: Range<usize>) -> Bounds {
        let rows = rows.start.min(stream.len())..rows.end.min(stream.len());
        let mut bounds = if let Stream::Numbers(numbers) = stream {
            let size = numbers.width().bytes();
            let ranked = |value: u64| self.rank(value, size).map(|rank| (rank, value));
            let ends = each_width!(numbers, all => {
                let ranks = all[rows].iter().filter_map(|value| ranked(value.widen()));
                [ranks.clone().min_by_key(|pair| pair.0), ranks.max_by_key(|pair| pair.0)]
            });
            ends.map(|end| end.map(|(_, value)| value.to_le_bytes()[..size].to_vec()))
        } else {
            let is_ordered = |value: &&[u8]| self != Self::Float || self.rank_of_bytes(value).is_some();
            let values = || plain(stream, rows.clone()).map(clipped).filter(is_ordered);
            [values().min_by(|a, b| self.compare(a, b)), values().max_by(|a, b| self.compare(a, b))]
                .map(|end| end.map(<[u8]>::to_vec))
        };
        // Parquet asks for -0 as a least value and +0 as a greatest.
        for (bound, sign) in bounds.iter_mut().zip([0x80, 0]).filter(|_| self == Self::Float) {
            if let Some([low @ .., high]) = bound.as_deref_mut()
                && *high & 0x7f == 0
                && low.iter().all(|&byte| byte == 0)
            {
                *high = sign;
            }
        }
        bounds
    }
}

/// The bytes in the strings at `rows`.
pub fn text_size(stream: &Stream, rows: Range<usize>) -> u64 {
    stream.strings().map_or(0, |_| plain(stream, rows).map(|value| value.len() as u64).sum())
}

/// Adds the values at `rows` to a split-block Bloom filter.
pub fn insert(filter: &mut [u8], stream: &Stream, rows: Range<usize>) {
    const SALTS: [u32; 8] =
        [0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d, 0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31];
    let (blocks, _) = filter.as_chunks_mut::<32>();
    for value in plain(stream, rows) {
        let hash = XxHash64::oneshot(0, value);
        let Some(block) = blocks.get_mut((((hash >> 32) * blocks.len() as u64) >> 32) as usize) else {
            return;
        };
        for (word, salt) in SALTS.into_iter().enumerate() {
            let bit = ((hash as u32).wrapping_mul(salt) >> 27) as usize;
            block[4 * word + bit / 8] |= 1 << (bit % 8);
        }
    }
}
