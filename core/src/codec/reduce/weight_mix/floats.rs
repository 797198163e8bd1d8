//! Floats as points on a line of integers, and the buckets that hold them.
//!
//! A float's *code* is its bits without the sign and the low bits that are always zero. Its *size* is
//! its absolute value, rounded down, in units that put the exponent `top` from 2^25 to below 2^26.
//! Bucket `n` of width 2^k holds the positive floats whose size >> k is `n`, and bucket `-1 - n` the
//! negative ones.

pub const SIZE_BITS: u32 = 26;

#[derive(Clone, Copy)]
pub struct Format {
    /// Those of a code.
    pub mantissa_bits: u32,
    pub exponent_bits: u32,
    /// The largest exponent that has a size. At least 1.
    pub top: u32,
}

impl Format {
    /// By how much a significand with this exponent is shifted up to give a size.
    #[inline(always)]
    fn shift(self, exponent: i32) -> i32 {
        exponent - self.top as i32 + SIZE_BITS as i32 - 1 - self.mantissa_bits as i32
    }

    /// `None` if the exponent is above the top.
    #[inline(always)]
    pub fn size(self, code: u64) -> Option<i64> {
        let exponent = (code >> self.mantissa_bits).max(1);
        let (significand, shift) =
            (code - ((exponent - 1) << self.mantissa_bits), self.shift(exponent as i32));
        (exponent <= self.top.into()).then(|| (significand << shift.max(0) >> (-shift).clamp(0, 63)) as i64)
    }

    /// The first code with at least this size, which is from 1 to 2^26.
    #[inline(always)]
    pub fn first_code(self, size: i64) -> u64 {
        let exponent = (size.ilog2() as i32 + 1 + self.top as i32 - SIZE_BITS as i32).max(1);
        let (size, shift) = (size as u64, self.shift(exponent));
        let significand = if shift < 0 { size << -shift } else { ((size - 1) >> shift) + 1 };
        ((exponent as u64 - 1) << self.mantissa_bits) + significand
    }

    /// The binary logarithm of the distance between floats of about this size, or 0.
    #[inline(always)]
    pub fn grain(self, size: i64) -> i32 {
        (size.max(1).ilog2() as i32 - self.mantissa_bits as i32).max(self.shift(1)).max(0)
    }
}
