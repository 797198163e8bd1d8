//! Numbers of any bit width, back to back, in either bit order.
//!
//! Neighbouring values share one load or store, as many as fit a word at any bit offset.

use crate::cpu::vectorized;
use crate::stream::Word;

/// The bits that a 64-bit word is sure to hold when it starts on a byte and they do not.
const REACH: u32 = 56;

/// The bytes that [`pack`] may overwrite behind its output.
pub const SLACK: usize = 8;

/// The bytes that `count` values take.
pub fn packed_size(count: usize, bit_width: u32) -> usize {
    count.saturating_mul(bit_width as usize).div_ceil(8)
}

/// Fills `values` from `bytes`, which count as zeros past their end. `bit_width` must fit `T`.
pub fn unpack<T: Word, const HIGH_FIRST: bool>(bytes: &[u8], bit_width: u32, values: &mut [T]) {
    vectorized!(match bit_width {
        0 => values.fill(T::ZERO),
        1 if T::BITS == 8 => unpack_flags::<HIGH_FIRST>(bytes, bytemuck::cast_slice_mut(values)),
        _ if bit_width == T::BITS => unpack_words::<T, HIGH_FIRST>(bytes, values),
        1..=7 if T::BITS == 8 => unpack_groups::<T, HIGH_FIRST, 8>(bytes, bit_width, values),
        1..=14 if T::BITS <= 16 => unpack_groups::<T, HIGH_FIRST, 4>(bytes, bit_width, values),
        1..=28 if T::BITS <= 32 => unpack_groups::<T, HIGH_FIRST, 2>(bytes, bit_width, values),
        1..=REACH => unpack_groups::<T, HIGH_FIRST, 1>(bytes, bit_width, values),
        _ => unpack_singly::<T, HIGH_FIRST>(bytes, 0, bit_width, values),
    })
}

/// Times a byte, it has the byte's highest bit at the top of its first byte, and so on down. Times
/// eight flags, it has them in its last byte in that same order.
const FAN: u64 = 0x8040_2010_0804_0201;

#[inline(always)]
fn unpack_flags<const HIGH_FIRST: bool>(bytes: &[u8], flags: &mut [u8]) {
    let whole = bytes.len().min(flags.len() / 8);
    for (group, &byte) in flags.as_chunks_mut().0.iter_mut().zip(bytes) {
        let word = u64::from(byte).wrapping_mul(FAN) >> 7 & 0x0101_0101_0101_0101;
        *group = if HIGH_FIRST { word.to_le_bytes() } else { word.to_be_bytes() };
    }
    unpack_singly::<u8, HIGH_FIRST>(bytes, 8 * whole, 1, &mut flags[8 * whole..]);
}

#[inline(always)]
fn unpack_words<T: Word, const HIGH_FIRST: bool>(bytes: &[u8], values: &mut [T]) {
    let whole = values.len().min(bytes.len() / size_of::<T>());
    for (value, word) in values.iter_mut().zip(bytes.chunks_exact(size_of::<T>())) {
        let word: T = bytemuck::pod_read_unaligned(word);
        *value = if HIGH_FIRST { word.swap_bytes() } else { word };
    }
    unpack_singly::<T, HIGH_FIRST>(bytes, whole * T::BITS as usize, T::BITS, &mut values[whole..]);
}

#[inline(always)]
fn unpack_groups<T: Word, const HIGH_FIRST: bool, const N: usize>(
    bytes: &[u8],
    bit_width: u32,
    values: &mut [T],
) {
    let (mask, mut done, mut bit) = ((1u64 << bit_width) - 1, 0, 0);
    for group in values.as_chunks_mut::<N>().0 {
        let Some(&word) = bytes.get(bit / 8..).and_then(<[u8]>::first_chunk) else { break };
        let mut word = if HIGH_FIRST {
            u64::from_be_bytes(word) << (bit % 8)
        } else {
            u64::from_le_bytes(word) >> (bit % 8)
        };
        for value in group {
            *value = T::narrow(if HIGH_FIRST { word >> (64 - bit_width) } else { word & mask });
            word = if HIGH_FIRST { word << bit_width } else { word >> bit_width };
        }
        (done, bit) = (done + N, bit + N * bit_width as usize);
    }
    unpack_singly::<T, HIGH_FIRST>(bytes, bit, bit_width, &mut values[done..]);
}

fn unpack_singly<T: Word, const HIGH_FIRST: bool>(
    bytes: &[u8],
    start: usize,
    bit_width: u32,
    values: &mut [T],
) {
    for (value, bit) in values.iter_mut().zip((start..).step_by(bit_width as usize)) {
        let rest = bytes.get(bit / 8..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut word = [0; 16];
            word[..rest.len()].copy_from_slice(rest);
            word
        });
        *value = T::narrow(if HIGH_FIRST {
            (u128::from_be_bytes(word) << (bit % 8) >> (128 - bit_width)) as u64
        } else {
            (u128::from_le_bytes(word) >> (bit % 8)) as u64 & (u64::MAX >> (64 - bit_width))
        });
    }
}

/// Writes `values`, which must fit `bit_width`, and zero bits up to the next byte. `bytes` must
/// have room for their [`packed_size`] and [`SLACK`].
pub fn pack<T: Word, const HIGH_FIRST: bool>(values: &[T], bit_width: u32, bytes: &mut [u8]) {
    vectorized!({
        let mut writer = BitWriter::<HIGH_FIRST> { bytes, position: 0, pending: 0, filled: 0 };
        match bit_width {
            0 => {}
            1 if T::BITS == 8 => writer.put_flags(bytemuck::cast_slice(values)),
            _ if bit_width == T::BITS => writer.put_words(values),
            1..=7 if T::BITS == 8 => writer.put_groups::<T, 8>(values, bit_width),
            1..=14 if T::BITS <= 16 => writer.put_groups::<T, 4>(values, bit_width),
            1..=28 if T::BITS <= 32 => writer.put_groups::<T, 2>(values, bit_width),
            1..=REACH => writer.put_groups::<T, 1>(values, bit_width),
            _ => values.iter().for_each(|value| writer.put_halves(value.widen(), bit_width)),
        }
    })
}

struct BitWriter<'a, const HIGH_FIRST: bool> {
    bytes: &'a mut [u8],
    position: usize,
    /// Its low `filled` bits are those of the byte at `position`.
    pending: u64,
    filled: u32,
}

impl<const HIGH_FIRST: bool> BitWriter<'_, HIGH_FIRST> {
    /// `length` is from 1 to [`REACH`].
    #[inline(always)]
    fn put(&mut self, bits: u64, length: u32) {
        let filled = self.filled + length;
        let word = if HIGH_FIRST {
            self.pending = self.pending << length | bits;
            (self.pending << (64 - filled)).to_be_bytes()
        } else {
            let word = self.pending | bits << self.filled;
            self.pending = word >> (filled & !7);
            word.to_le_bytes()
        };
        self.bytes[self.position..self.position + 8].copy_from_slice(&word);
        self.position += filled as usize / 8;
        self.filled = filled % 8;
    }

    /// Only for a writer that is at its start.
    #[inline(always)]
    fn put_flags(&mut self, flags: &[u8]) {
        let (groups, rest) = flags.as_chunks();
        for (byte, &group) in self.bytes.iter_mut().zip(groups) {
            let word = if HIGH_FIRST { u64::from_le_bytes(group) } else { u64::from_be_bytes(group) };
            *byte = (word.wrapping_mul(FAN) >> 56) as u8;
        }
        self.position = groups.len();
        self.put_groups::<u8, 1>(rest, 1);
    }

    /// Only for a writer that is at its start, and writes nothing more.
    #[inline(always)]
    fn put_words<T: Word>(&mut self, values: &[T]) {
        for (word, &value) in self.bytes.chunks_exact_mut(size_of::<T>()).zip(values) {
            word.copy_from_slice(bytemuck::bytes_of(&if HIGH_FIRST { value.swap_bytes() } else { value }));
        }
    }

    #[inline(always)]
    fn put_groups<T: Word, const N: usize>(&mut self, values: &[T], bit_width: u32) {
        let (groups, rest) = values.as_chunks::<N>();
        let join = |bits: u64, value: &T| bits << bit_width | value.widen();
        for group in groups {
            let bits = if HIGH_FIRST { group.iter().fold(0, join) } else { group.iter().rfold(0, join) };
            self.put(bits, N as u32 * bit_width);
        }
        for value in rest {
            self.put(value.widen(), bit_width);
        }
    }

    #[inline(always)]
    fn put_halves(&mut self, value: u64, bit_width: u32) {
        let (high, low) = ((value >> 32, bit_width - 32), (value & 0xffff_ffff, 32));
        for (bits, length) in if HIGH_FIRST { [high, low] } else { [low, high] } {
            self.put(bits, length);
        }
    }
}
