//! Writes and reads the offsets.

use crate::stream::Word;

/// Spare bytes behind the offsets, so that whole words can be written and read.
pub const PADDING: usize = 16;

/// The most bits that fit a word which starts anywhere in a byte.
const ONE_WORD: u32 = 56;

#[derive(Clone, Copy, Debug, Default)]
pub struct Bin {
    pub low: u64,
    pub bits: u32,
}

impl Bin {
    pub fn new(bits: u32, low: u64) -> Self {
        Self { low, bits }
    }

    pub fn end(&self) -> u64 {
        self.low.wrapping_add(1u64.unbounded_shl(self.bits))
    }

    /// A bin for every token. Those that no bin has mean zero.
    pub fn table(bins: &[Self]) -> [Self; 256] {
        std::array::from_fn(|token| bins.get(token).copied().unwrap_or_default())
    }
}

#[inline(always)]
pub fn encode<T: Word>(values: &[T], tokens: &[u8], table: &[Bin; 256], offsets: &mut [u8]) {
    let (mut position, mut pending, mut pending_bits) = (0, 0u64, 0);
    let mut put = |value: u64, bits: u32| {
        pending |= value << pending_bits;
        pending_bits += bits;
        offsets[position..position + 8].copy_from_slice(&pending.to_le_bytes());
        position += pending_bits as usize / 8;
        pending >>= pending_bits & ONE_WORD;
        pending_bits %= 8;
    };
    for (value, &token) in values.iter().zip(tokens) {
        let bin = table[usize::from(token)];
        let offset = value.widen() - bin.low;
        if T::BITS > ONE_WORD && bin.bits > ONE_WORD {
            put(offset & 0xffff_ffff, 32);
            put(offset >> 32, bin.bits - 32);
        } else {
            put(offset, bin.bits);
        }
    }
}

/// Returns the number of bits read, which may exceed those there are.
#[inline(always)]
pub fn decode<T: Word>(tokens: &[u8], table: &[Bin; 256], offsets: &[u8], values: &mut [T]) -> usize {
    let Some(last) = offsets.len().checked_sub(8) else { return usize::MAX };
    let mut position = 0;
    let mut get = |bits: u32| {
        let word = &offsets[(position / 8).min(last)..][..8];
        let word = u64::from_le_bytes(word.try_into().expect("eight bytes")) >> (position % 8);
        position += bits as usize;
        word & !(u64::MAX << (bits % 64))
    };
    let pairs = values.iter_mut().zip(tokens).map(|(value, &token)| (value, table[usize::from(token)]));
    match table.iter().map(|bin| bin.bits).max() {
        Some(0) => pairs.for_each(|(value, bin)| *value = T::narrow(bin.low)),
        Some(..=ONE_WORD) => {
            pairs.for_each(|(value, bin)| *value = T::narrow(bin.low.wrapping_add(get(bin.bits))))
        }
        _ => pairs.for_each(|(value, bin)| {
            let low_bits = bin.bits.min(32);
            *value = T::narrow(bin.low.wrapping_add(get(low_bits) | get(bin.bits - low_bits) << 32));
        }),
    }
    position
}
