//! The preprocessor: each value becomes its difference from the one before, folded so as to fit the
//! bit width. Differences that are possible in both directions alternate in sign, and the rest
//! follow in order. For a given earlier value this is a bijection.

use std::hint::select_unpredictable;

use super::Ccsds;
use crate::cpu::vectorized;
use crate::stream::Word;

/// Flipping the sign bit puts signed values in the order of unsigned ones.
fn sign_bit(codec: Ccsds) -> u32 {
    u32::from(codec.has(Ccsds::SIGNED)) << (codec.bit_width - 1)
}

/// Fills `coded` with what stands for each of an interval's values, and zero for the reference.
pub fn map<T: Word>(codec: Ccsds, values: &[T], coded: &mut [u32]) {
    let (largest, sign) = (codec.largest_value(), sign_bit(codec));
    if !codec.has(Ccsds::PREPROCESSED) {
        return coded
            .iter_mut()
            .zip(values)
            .for_each(|(coded, value)| *coded = value.widen() as u32 & largest);
    }
    coded[0] = 0;
    vectorized!(move for ((coded, before), value) in coded[1..].iter_mut().zip(values).zip(&values[1..]) {
        let (before, value) = ((before.widen() as u32 ^ sign) & largest, (value.widen() as u32 ^ sign) & largest);
        let (distance, room) = (before.max(value) - before.min(value), before.min(largest - before));
        let near = distance.wrapping_mul(2).wrapping_sub((value < before).into());
        *coded = if distance <= room { near } else { distance + room };
    });
}

/// Undoes [`map`]. Nothing in `coded` exceeds the bit width.
pub fn unmap<T: Word>(codec: Ccsds, reference: u32, coded: &[u32], values: &mut [T]) {
    /// Stretches of this many zeros are copied: longer ones are rarer, shorter ones cost more tests.
    const STRETCH: usize = 32;
    let (largest, sign) = (codec.largest_value(), sign_bit(codec));
    if !codec.has(Ccsds::PREPROCESSED) {
        return values.iter_mut().zip(coded).for_each(|(value, &coded)| *value = T::narrow(coded.into()));
    }
    let mut last = reference ^ sign;
    vectorized!(move for (values, coded) in values.chunks_mut(STRETCH).zip(coded.chunks(STRETCH)) {
        let bound = coded.iter().fold(0, |bits, coded| bits | coded);
        let difference = |coded: u32| (coded >> 1) ^ (coded & 1).wrapping_neg();
        let reach = u64::from(bound.div_ceil(2)) * STRETCH as u64;
        if bound == 0 {
            values.fill(T::narrow((last ^ sign).into()));
        } else if reach <= last.min(largest - last).into() {
            for (value, &coded) in values.iter_mut().zip(coded) {
                last = last.wrapping_add(difference(coded));
                *value = T::narrow((last ^ sign).into());
            }
        } else {
            for (value, &coded) in values.iter_mut().zip(coded) {
                let distance = coded - (coded >> 1);
                let inside = select_unpredictable(last < distance, coded, last.wrapping_add(difference(coded)));
                last = select_unpredictable(last > largest - distance, largest - coded, inside);
                *value = T::narrow((last ^ sign).into());
            }
        }
    });
}
