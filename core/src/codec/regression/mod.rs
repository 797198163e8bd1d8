//! What `grid_mix` and `weight_mix` share: a model of numbers that lie near a weighted sum of known ones.
//!
//! [`least_squares`] learns the sum, [`spread`] how far from it a number will lie, and [`decisions`]
//! codes the number given both. Nothing is stored: the decoder learns as the encoder did. That is why
//! all of it is our own integer code, where a linear algebra crate would round by the CPU.
//!
//! Here and in those modules `>>` rounds down and `/` towards zero. A *log* is [`log`]'s.

#![expect(clippy::needless_range_loop, reason = "indexed loops over arrays become vector code most surely")]

pub mod decisions;
pub mod least_squares;
pub mod spread;

/// About 256 times the binary logarithm of `value`, which counts as 1 if it is 0.
#[inline(always)]
pub fn log(value: u64) -> i32 {
    let zeros = value.max(1).leading_zeros();
    let fraction = (value << zeros >> 55) as i32 & 255;
    (63 - zeros as i32) * 256 + fraction + ((fraction * (256 - fraction) * 89) >> 16)
}

/// About 2^(`log` / 256), for a log from 0 to below 48 * 256.
#[inline(always)]
pub fn power(log: i32) -> i64 {
    let fraction = i64::from(log & 255);
    ((65536 + fraction * 256 - ((fraction * (256 - fraction) * 88) >> 8)) << (log >> 8 & 63)) >> 16
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log_and_power_are_within_a_percent() {
        for value in (200..1u64 << 40).step_by(987_654_321) {
            assert!((f64::from(log(value)) / 256.0 - (value as f64).log2()).abs() < 0.015, "{value}");
            assert!((power(log(value)) as f64 / value as f64 - 1.0).abs() < 0.015, "{value}");
        }
    }
}
