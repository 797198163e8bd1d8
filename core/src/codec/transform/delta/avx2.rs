//! Running sums, sixteen bytes at a time.

use std::arch::x86_64::*;

use bytemuck::{bytes_of, cast, cast_slice_mut};

use crate::stream::Word;

/// Replaces each value with `sum` plus all the values up to it, for as many whole vectors as there
/// are. Returns how many values that is.
#[target_feature(enable = "avx2")]
pub fn running_sums<T: Word>(values: &mut [T], sum: T) -> usize {
    let size = size_of::<T>();
    let add = |a, b| match size {
        1 => _mm_add_epi8(a, b),
        2 => _mm_add_epi16(a, b),
        4 => _mm_add_epi32(a, b),
        _ => _mm_add_epi64(a, b),
    };
    let last: __m128i = cast(std::array::from_fn::<u8, 16, _>(|byte| (16 - size + byte % size) as u8));
    let mut carry: __m128i = cast(std::array::from_fn::<u8, 16, _>(|byte| bytes_of(&sum)[byte % size]));
    let vectors = cast_slice_mut::<T, u8>(values).as_chunks_mut::<16>().0;
    for vector in vectors.iter_mut() {
        let mut sums: __m128i = cast(*vector);
        if size == 1 {
            sums = add(sums, _mm_slli_si128::<1>(sums));
        }
        if size <= 2 {
            sums = add(sums, _mm_slli_si128::<2>(sums));
        }
        if size <= 4 {
            sums = add(sums, _mm_slli_si128::<4>(sums));
        }
        sums = add(sums, _mm_slli_si128::<8>(sums));
        *vector = cast(add(sums, carry));
        carry = add(carry, _mm_shuffle_epi8(sums, last));
    }
    vectors.len() * 16 / size
}
