//! Keys: the rows that agree in one to three other columns share a slot.
//!
//! A row's key is one number, wrapping at 64 bits, with a digit for each column. A digit's base is
//! one more than its column's largest value, made odd.

use super::Budget;
use super::transform::tokenize::kernel as tokenize;
use crate::cpu::vectorized;
use crate::error::Result;
use crate::stream::{Stream, Word, each_width};

pub const MAX_COLUMNS: usize = 3;
/// These two bound the memory that decoding takes.
const MAX_ROWS: usize = 1 << 22;
const MAX_SLOTS: usize = 1 << 20;

pub struct Slots {
    pub of: Vec<u32>,
    pub count: usize,
}

impl Slots {
    /// `None` unless the columns are numeric and have `rows` rows, within the limits.
    pub fn new(columns: &[Stream], rows: usize) -> Option<Self> {
        let columns = columns
            .iter()
            .map(|column| column.numbers().ok().filter(|keys| keys.len() == rows))
            .collect::<Option<Vec<_>>>()?;
        if columns.len() > MAX_COLUMNS || rows > MAX_ROWS {
            return None;
        }
        let largest: Vec<u64> = columns.iter().map(|column| column.bounds().1).collect();
        let bases: Vec<u64> = largest.iter().map(|largest| largest.wrapping_add(1) | 1).collect();
        let range =
            largest.iter().fold(1u64, |range, largest| range.saturating_mul(largest.saturating_add(1) | 1));
        macro_rules! keys {
            ($word:ty) => {{
                let mut keys: Vec<$word> = vec![0; rows];
                for (column, &base) in columns.iter().zip(&bases) {
                    let keys = &mut keys[..];
                    each_width!(column, digits => vectorized!(move keys.iter_mut().zip(digits.iter()).for_each(|(key, digit)| {
                        *key = key.wrapping_mul(base as $word).wrapping_add(digit.widen() as $word);
                    })));
                }
                keys
            }};
        }
        // A slot for every possible key is fastest, while the slots stay in cache.
        let tokens = match u32::try_from(range) {
            Ok(range) if range as usize <= (rows / 2).clamp(257, 1 << 14) => {
                return Some(Self { of: keys!(u32), count: range as usize });
            }
            Ok(_) => tokenize::numbers(&keys!(u32), range, MAX_SLOTS)?,
            Err(_) => tokenize::numbers(&keys!(u64), u64::MAX, MAX_SLOTS)?,
        };
        Some(Self { count: tokens.first_rows.len(), of: tokens.indices })
    }

    /// Asks for what [`Self::new`] may take, with `size` more bytes for each slot.
    pub fn claim(budget: &Budget, rows: usize, size: usize) -> Result<()> {
        budget.claim(rows, 20)?;
        budget.claim(rows.min(MAX_SLOTS), 44 + size)
    }
}

#[cfg(test)]
pub fn example(random: &mut super::examples::Random, rows: usize, least: usize) -> Vec<Stream> {
    let column = |random: &mut super::examples::Random| {
        let width = random.width();
        random.numbers_of(width, rows).into()
    };
    (0..least + random.below(MAX_COLUMNS + 1 - least)).map(|_| column(random)).collect()
}
