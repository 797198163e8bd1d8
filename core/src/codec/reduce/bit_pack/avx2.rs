//! Bit packing with AVX2. Eight values of `b` bits fill `b` bytes, so each group starts on a byte.
//!
//! Both kernels stop where a whole vector no longer fits, and return how many values they did.

use std::arch::x86_64::*;
use std::array::from_fn;

use bytemuck::{bytes_of, cast, cast_slice_mut, pod_read_unaligned};

use crate::stream::Word;

/// Eight values must fit half a vector.
pub const MAX_PACK_BITS: u32 = 16;
/// A value that starts at any bit of a byte must fit a 32-bit lane.
pub const MAX_UNPACK_BITS: u32 = 25;

/// Joins neighbours into lanes of twice the size, until each half of the vector is one group.
#[target_feature(enable = "avx2")]
pub fn pack<T: Word>(values: &[T], bits: u32, packed: &mut [u8]) -> usize {
    let (size, bits) = (bits as usize, bits as i32);
    let (single, double) = (_mm256_set1_epi32(bits), _mm256_set1_epi64x((2 * bits).into()));
    let (up, down) = (i64::from(4 * bits), i64::from(64 - 4 * bits));
    let (up, down) = (_mm256_setr_epi64x(up, 64, up, 64), _mm256_setr_epi64x(0, down, 0, down));
    let mut done = 0;
    for group in values.as_chunks::<16>().0 {
        let Some(target) = packed[done / 8 * size..].get_mut(..size + 16) else { break };
        let ones: __m256i = cast(from_fn::<u16, 16, _>(|index| group[index].widen() as u16));
        let odd = _mm256_sllv_epi32(_mm256_srli_epi32::<16>(ones), single);
        let twos = _mm256_or_si256(_mm256_and_si256(ones, _mm256_set1_epi32(0xffff)), odd);
        let odd = _mm256_sllv_epi64(_mm256_srli_epi64::<32>(twos), double);
        let fours = _mm256_or_si256(_mm256_and_si256(twos, _mm256_set1_epi64x(0xffff_ffff)), odd);
        let odd = _mm256_sllv_epi64(_mm256_bsrli_epi128::<8>(fours), up);
        let [first, second]: [[u8; 16]; 2] = cast(_mm256_or_si256(_mm256_srlv_epi64(fours, down), odd));
        target[..16].copy_from_slice(&first);
        target[size..].copy_from_slice(&second);
        done += 16;
    }
    done
}

/// Shuffles the bytes of each value into a lane of its own, and shifts it into place.
#[target_feature(enable = "avx2")]
pub fn unpack<T: Word>(packed: &[u8], bits: u32, values: &mut [T]) -> usize {
    let (size, half) = (bits as usize, bits as usize / 2);
    let first_byte = |lane: usize| lane * size / 8 - lane / 4 * half;
    let shuffle: __m256i = cast(from_fn::<u8, 32, _>(|byte| (first_byte(byte / 4) + byte % 4) as u8));
    let shifts: __m256i = cast(from_fn::<u32, 8, _>(|lane| lane as u32 * bits % 8));
    let mask = _mm256_set1_epi32((1 << bits) - 1);
    let eight = |source: &[u8]| {
        let halves =
            _mm256_set_m128i(pod_read_unaligned(&source[half..half + 16]), pod_read_unaligned(&source[..16]));
        _mm256_and_si256(_mm256_srlv_epi32(_mm256_shuffle_epi8(halves, shuffle), shifts), mask)
    };
    let mut done = 0;
    for group in values.as_chunks_mut::<16>().0 {
        let Some(source) = packed[done / 8 * size..].get(..size + half + 16) else { break };
        let lanes = [eight(source), eight(&source[size..])];
        if T::BITS <= 16 {
            let words = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi32(lanes[0], lanes[1]));
            let bytes = _mm_packus_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words));
            cast_slice_mut(group).copy_from_slice(if T::BITS == 8 {
                bytes_of(&bytes)
            } else {
                bytes_of(&words)
            });
        } else {
            *group = cast::<_, [u32; 16]>(lanes).map(|value| T::narrow(value.into()));
        }
        done += 16;
    }
    done
}
