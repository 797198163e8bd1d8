//! A greedy matcher with one candidate for each hash.

use crate::codec::transform::prefix::shared_length;

/// A shorter repeat costs about as much as a match as it does as modelled literals.
const MIN_ELEMENTS: usize = 8;
/// Large structs are worth a match once they span this many bytes.
const ENOUGH_BYTES: usize = 64;
/// A larger table reaches further back, and misses the cache more.
const MAX_TABLE_BITS: u32 = 18;
/// After each so many probes without a match, the mean stride grows by half an element.
const PATIENCE: usize = 32;
/// A longer stride is faster on data without repeats, and overlooks longer ones.
const MAX_STRIDE: usize = 32;

/// The fields of the matches, in elements.
#[derive(Default)]
pub struct Matches {
    pub runs: Vec<u32>,
    pub lengths: Vec<u32>,
    pub offsets: Vec<u32>,
}

impl Matches {
    /// What the matches leave of elements of `size` words.
    pub fn literals<T: Copy>(&self, mut values: &[T], size: usize) -> Vec<T> {
        let mut literals = Vec::new();
        for (&run, &length) in self.runs.iter().zip(&self.lengths) {
            literals.extend_from_slice(&values[..run as usize * size]);
            values = &values[(run + length) as usize * size..];
        }
        literals.extend_from_slice(values);
        literals
    }
}

/// Finds repeats among elements of `size` bytes.
pub fn find(bytes: &[u8], size: usize) -> Matches {
    // A constant size unrolls the hash and spares the divisions.
    match size {
        1 => search(bytes, 1),
        2 => search(bytes, 2),
        4 => search(bytes, 4),
        8 => search(bytes, 8),
        _ => search(bytes, size),
    }
}

#[inline(always)]
fn search(bytes: &[u8], size: usize) -> Matches {
    let (count, shortest) = (bytes.len() / size, ENOUGH_BYTES.div_ceil(size).min(MIN_ELEMENTS));
    let index_bits = usize::BITS - count.leading_zeros();
    let table_bits = index_bits.clamp(1, MAX_TABLE_BITS);
    // The bits that a position leaves free hold more of the hash, which spares most visits to far data.
    let index_mask = ((1u64 << index_bits) - 1) as u32;
    let (mut table, mut matches) = (vec![0u32; 1 << table_bits], Matches::default());
    let (mut position, mut anchor, mut misses, mut last_offset) = (1, 0, 0, 1);
    let element = |index: usize| &bytes[index * size..][..size];
    while position + shortest <= count {
        let ahead = &bytes[position * size..];
        let hash = hash(&ahead[..shortest * size]);
        let tag = (hash >> 8) as u32 & !index_mask;
        let entry =
            std::mem::replace(&mut table[(hash >> (64 - table_bits)) as usize], tag | position as u32) ^ tag;
        let length_at = |offset: usize| shared_length(&bytes[(position - offset) * size..], ahead) / size;
        let (mut offset, mut length) = (last_offset, length_at(last_offset));
        if entry <= index_mask && position - entry as usize != offset {
            let other = length_at(position - entry as usize);
            if other > length {
                (offset, length) = (position - entry as usize, other);
            }
        }
        if length < shortest {
            // Strides that follow the content make the probes of a repeat fall in step with those of
            // its source.
            misses += 1;
            position += 1 + ((usize::from((hash >> 32) as u8) * (misses / PATIENCE).min(MAX_STRIDE)) >> 8);
            continue;
        }
        let end = position + length;
        while position > anchor.max(offset) && element(position - 1) == element(position - 1 - offset) {
            position -= 1;
        }
        matches.runs.push((position - anchor) as u32);
        matches.lengths.push((end - position) as u32);
        matches.offsets.push(offset as u32);
        (position, anchor, misses, last_offset) = (end, end, 0, offset);
    }
    matches
}

/// The window has at least eight bytes.
#[inline(always)]
fn hash(window: &[u8]) -> u64 {
    const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
    let words = window.as_chunks::<8>().0.iter().map(|word| u64::from_le_bytes(*word));
    let folded = words.fold(0u64, |folded, word| folded.rotate_left(23) ^ word.wrapping_mul(MULTIPLIER));
    (folded ^ (folded >> 32)).wrapping_mul(MULTIPLIER)
}
