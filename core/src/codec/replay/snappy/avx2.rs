//! CRC-32C in one instruction, which every CPU with AVX2 has.

use super::finder::Hash;

/// Proof that the CPU has the instruction.
#[derive(Clone, Copy)]
pub(super) struct Crc(());

impl Crc {
    pub fn detect() -> Option<Self> {
        (crate::cpu::has_avx2() && is_x86_feature_detected!("sse4.2")).then_some(Self(()))
    }
}

impl Hash for Crc {
    #[inline(always)]
    fn of(self, bytes: u32, _: u32) -> u32 {
        // SAFETY: `detect` found SSE 4.2.
        unsafe { std::arch::x86_64::_mm_crc32_u32(0, bytes) >> 1 }
    }
}
