//! The one step of the scan that needs vector instructions: turning bytes into a bit mask.

/// How many bytes are matched at once.
pub const LANES: usize = 32;

pub trait Matcher: Copy {
    /// Sets bit `i` if `block[i]` is one of `bytes`.
    fn find<const N: usize>(self, block: &[u8; LANES], bytes: [u8; N]) -> u32;

    /// [`Self::find`] for two blocks.
    #[inline(always)]
    fn find_wide<const N: usize>(self, blocks: &[u8; 2 * LANES], bytes: [u8; N]) -> u64 {
        let halves = blocks.as_chunks().0;
        u64::from(self.find(&halves[0], bytes)) | u64::from(self.find(&halves[1], bytes)) << LANES
    }
}

/// Matches eight bytes at a time in a 64-bit word.
#[derive(Clone, Copy)]
pub struct Portable;

impl Matcher for Portable {
    #[inline(always)]
    fn find<const N: usize>(self, block: &[u8; LANES], bytes: [u8; N]) -> u32 {
        const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
        /// Multiplying by this moves the lowest bit of each byte into the top byte.
        const GATHER: u64 = 0x0102_0408_1020_4080;
        let mut mask = 0;
        for (index, &word) in block.as_chunks().0.iter().enumerate() {
            let unequal = bytes.iter().fold(u64::MAX, |unequal, &byte| {
                let difference = u64::from_le_bytes(word) ^ u64::from_le_bytes([byte; 8]);
                unequal & (((difference & LOW_BITS) + LOW_BITS) | difference)
            });
            mask |= (((!(unequal | LOW_BITS) >> 7).wrapping_mul(GATHER) >> 56) as u32) << (8 * index);
        }
        mask
    }
}

/// Evaluates `$body` with the best matcher of this CPU, in code compiled for it.
macro_rules! with_matcher {
    ($matcher:ident => $body:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($matcher) = $crate::codec::split::delimited::avx2::Avx2::detect() {
                let result = $matcher.run(
                    #[inline(always)]
                    || $body,
                );
                break 'chosen result;
            }
            let $matcher = $crate::codec::split::delimited::matcher::Portable;
            $body
        }
    };
}
pub(super) use with_matcher;
