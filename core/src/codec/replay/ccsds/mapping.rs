//! The preprocessor: each value becomes its difference from the one before, folded so as to fit the
//! bit width. Differences that are possible in both directions alternate in sign, and the rest
//! follow in order. For a given earlier value this is a bijection.

use std::hint::{black_box, select_unpredictable};

use super::Ccsds;
use crate::cpu::vectorized;
use crate::stream::Word;

/// Values that share a way to be restored. Longer stretches cost fewer tests, but take a fast way less often.
const STRETCH: usize = 32;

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
    let (largest, sign) = (codec.largest_value(), sign_bit(codec));
    if !codec.has(Ccsds::PREPROCESSED) {
        return values.iter_mut().zip(coded).for_each(|(value, &coded)| *value = T::narrow(coded.into()));
    }
    vectorized!(move {
        let mut last = reference ^ sign;
        let (stretches, rest) = values.as_chunks_mut::<STRETCH>();
        let (coded, coded_rest) = coded.as_chunks::<STRETCH>();
        for (values, coded) in stretches.iter_mut().zip(coded) {
            let bound = coded.iter().fold(0, |bits, coded| bits | coded);
            if bound == 0 {
                values.fill(T::narrow(last.into()));
            } else if bound / 2 > last.min(largest - last) || !add_up(largest, &mut last, coded, values) {
                unfold(largest, &mut last, coded, values);
            }
        }
        unfold(largest, &mut last, coded_rest, rest);
        if sign != 0 {
            values.iter_mut().for_each(|value| *value = *value ^ T::narrow(sign.into()));
        }
    });
}

#[inline(always)]
fn difference(coded: u32) -> u32 {
    (coded >> 1) ^ (coded & 1).wrapping_neg()
}

/// The fast way, which fails if a value is nearer to an end of the range than to the next value.
#[inline(always)]
fn add_up<T: Word>(largest: u32, last: &mut u32, coded: &[u32; STRETCH], values: &mut [T; STRETCH]) -> bool {
    let (mut sums, mut sum, mut beyond) = ([0; STRETCH], *last, 0);
    for (slot, &coded) in sums.iter_mut().zip(coded) {
        *slot = difference(coded);
    }
    // Left to itself, the compiler merges the three loops into one that is all scalar.
    for slot in black_box(&mut sums) {
        sum = sum.wrapping_add(*slot);
        *slot = sum;
    }
    for ((value, &sum), &coded) in values.iter_mut().zip(black_box(&sums)).zip(coded) {
        let before = sum.wrapping_sub(difference(coded));
        beyond |= (coded - (coded >> 1)).saturating_sub(before.min(largest.wrapping_sub(before)));
        *value = T::narrow(sum.into());
    }
    if beyond == 0 {
        *last = sum;
    }
    beyond == 0
}

#[inline(always)]
fn unfold<T: Word>(largest: u32, last: &mut u32, coded: &[u32], values: &mut [T]) {
    for (value, &coded) in values.iter_mut().zip(coded) {
        let distance = coded - (coded >> 1);
        let inside = select_unpredictable(*last < distance, coded, last.wrapping_add(difference(coded)));
        *last = select_unpredictable(*last > largest - distance, largest - coded, inside);
        *value = T::narrow((*last).into());
    }
}
