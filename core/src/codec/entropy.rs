//! Costs in bits, for the choices of encoders and of the planner.
//!
//! The logarithm is our own, in basic IEEE operations alone. A maths library's could differ between
//! machines, and the frame with it.

/// The binary logarithm of a positive number, good to about seven digits.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    // Splits at the square root of a half, so that the series converges from both sides.
    let exponent = (x.to_bits() as i32 - 0x3f35_04f3) >> 23;
    let mantissa = f32::from_bits((x.to_bits() as i32 - (exponent << 23)) as u32);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    exponent as f32 + ratio * (2.885_39 + square * (0.961_796_7 + square * (0.577_078 + square * 0.42)))
}

/// `n log2 n`, and 0 for 0. A histogram costs that of its total less that of each count.
#[inline(always)]
pub fn n_log_n(n: f32) -> f32 {
    n * log2(n + f32::MIN_POSITIVE)
}

/// The sum of [`n_log_n`] over counts, in an order that is the same with vector code and without.
#[inline(always)]
pub fn sum_n_log_n<T: Copy + Into<u32>>(counts: &[T]) -> f32 {
    let term = |count: T| n_log_n(count.into() as i32 as f32);
    let (groups, rest) = counts.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for group in groups {
        for lane in 0..8 {
            sums[lane] += term(group[lane]);
        }
    }
    sums.iter().sum::<f32>() + rest.iter().map(|&count| term(count)).sum::<f32>()
}

/// The bits that symbols with these counts take, without their table.
pub fn cost(counts: &[u32]) -> f32 {
    n_log_n(counts.iter().sum::<u32>() as f32) - crate::cpu::vectorized!(sum_n_log_n(counts))
}

/// [`histogram`] for indices that lie in memory.
pub fn histogram_of<T: Copy + Into<usize>>(indices: &[T], size: usize) -> Vec<u32> {
    if size > 4096 || indices.len() < 8 * size {
        return histogram(indices.iter().map(|&index| index.into()), size);
    }
    let (mut copies, (turns, rest)) = (vec![[0u32; 4]; size], indices.as_chunks::<4>());
    for turn in turns {
        for copy in 0..4 {
            copies[turn[copy].into()][copy] += 1;
        }
    }
    rest.iter().for_each(|&index| copies[index.into()][0] += 1);
    copies.iter().map(|copies| copies.iter().sum()).collect()
}

/// Counts each of `indices`, which are below `size`.
#[inline(always)]
pub fn histogram(indices: impl ExactSizeIterator<Item = usize>, size: usize) -> Vec<u32> {
    // Successive counts of one cell wait for each other, unless they go to different copies.
    if size > 4096 || indices.len() < 8 * size {
        let mut counts = vec![0; size];
        indices.for_each(|index| counts[index] += 1);
        return counts;
    }
    let mut copies = vec![[0u32; 4]; size];
    indices.enumerate().for_each(|(turn, index)| copies[index][turn % 4] += 1);
    copies.iter().map(|copies| copies.iter().sum()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_are_close_to_the_true_ones() {
        for x in (1..100_000).map(|x| x as f32 * 0.37) {
            assert!((log2(x) - x.log2()).abs() < 4e-6, "{x}");
        }
        assert_eq!(n_log_n(0.0), 0.0);
        assert_eq!(cost(&[4, 0, 2, 2]), 12.0);
    }
}
