//! The AVX2 matcher.

use std::arch::x86_64::*;

use super::matcher::{LANES, Matcher};

/// Exists only on a CPU with AVX2.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        crate::cpu::has_avx2().then_some(Self(()))
    }

    /// Calls `body` from code compiled for AVX2, into which it should be inlined.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: `self` exists, so `has_avx2` found every feature that the function enables.
        unsafe { enabled(body) }
    }
}

impl Matcher for Avx2 {
    #[inline(always)]
    fn find<const N: usize>(self, block: &[u8; LANES], bytes: [u8; N]) -> u32 {
        // SAFETY: `self` exists, so the CPU has AVX2. The load is unaligned and covers just `block`.
        unsafe {
            let block = _mm256_loadu_si256(block.as_ptr().cast());
            let mut found = _mm256_setzero_si256();
            for byte in bytes {
                found = _mm256_or_si256(found, _mm256_cmpeq_epi8(block, _mm256_set1_epi8(byte as i8)));
            }
            _mm256_movemask_epi8(found) as u32
        }
    }
}
