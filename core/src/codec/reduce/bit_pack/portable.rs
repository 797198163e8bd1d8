//! Bit packing for any CPU and any width.

use crate::stream::Word;

/// `packed` has exactly the room that the values need.
pub fn pack<T: Word>(values: &[T], bits: u32, packed: &mut [u8]) {
    let (mut pending, mut filled, mut written) = (0u64, 0, 0);
    for value in values {
        pending |= value.widen() << filled;
        filled += bits;
        if filled >= 64 {
            packed[written..written + 8].copy_from_slice(&pending.to_le_bytes());
            written += 8;
            filled -= 64;
            pending = value.widen() >> 1 >> (bits - filled - 1);
        }
    }
    let rest = &mut packed[written..];
    rest.copy_from_slice(&pending.to_le_bytes()[..rest.len()]);
}

/// `bits` is at least 1.
pub fn unpack<T: Word>(packed: &[u8], bits: u32, values: &mut [T]) {
    let mask = u64::MAX >> (64 - bits);
    for (index, value) in values.iter_mut().enumerate() {
        let position = index * bits as usize;
        let (rest, shift) = (&packed[position / 8..], position % 8);
        let window = match rest.first_chunk::<16>() {
            Some(window) => u128::from_le_bytes(*window),
            None => rest.iter().rev().fold(0, |window, &byte| window << 8 | u128::from(byte)),
        };
        *value = T::narrow((window >> shift) as u64 & mask);
    }
}
