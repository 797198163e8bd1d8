//! The choices that libaec makes. They are part of the format, and must never change.
//!
//! A block of zeros starts a run, which takes all such blocks up to the end of the segment of 64
//! blocks, of the interval or of the values. If it gets there and has more than four, it is written
//! as the rest of the segment.
//!
//! Any other block moves `k`, which starts at zero, to the nearest value that makes its split
//! shortest. It takes that split if it is shorter than no compression, and then the second extension
//! if that is no longer than the split, or shorter than no compression where there is no split.
//! Corrections do not move `k`. Padding is zeros.

use super::Ccsds;

const SEGMENT: usize = 64;
/// The sum of 32 values of this width fits 32 bits.
const NARROW_BITS: u32 = 27;
/// How a run to the end of its segment is written. Shorter runs are written as one less than their
/// length, and longer ones as their length.
const REST_OF_SEGMENT: u32 = 4;

/// How a block, or a run of them, is coded.
#[derive(Clone, Copy)]
pub enum Code {
    SecondExtension,
    Split(u32),
    Uncompressed,
    /// With its length as it is written.
    Zeros(u32),
}

impl Code {
    #[inline(always)]
    pub fn from_choice(codec: Ccsds, choice: u32) -> Self {
        match choice.checked_sub(uncompressed(codec)) {
            None if choice == 0 => Self::SecondExtension,
            None => Self::Split(choice - 1),
            Some(0) => Self::Uncompressed,
            Some(beyond) => Self::Zeros(beyond - 1),
        }
    }

    #[inline(always)]
    pub fn choice(self, codec: Ccsds) -> u32 {
        match self {
            Self::SecondExtension => 0,
            Self::Split(k) => k + 1,
            Self::Uncompressed => uncompressed(codec),
            Self::Zeros(written) => uncompressed(codec) + 1 + written,
        }
    }

    /// How many blocks it covers, from `block` of its interval on. They may outlast the values.
    #[inline(always)]
    pub fn blocks(self, codec: Ccsds, block: usize) -> usize {
        match self {
            Self::Zeros(REST_OF_SEGMENT) => (SEGMENT - block % SEGMENT).min(codec.interval - block),
            Self::Zeros(written) => written as usize + usize::from(written < REST_OF_SEGMENT),
            _ => 1,
        }
    }
}

#[inline(always)]
fn uncompressed(codec: Ccsds) -> u32 {
    (1 << codec.identifier_bits()) - 1
}

#[derive(Default)]
pub struct Model {
    k: u32,
}

impl Model {
    /// The choice for `block` of an interval. `rest` has that block and those after it.
    #[inline(always)]
    pub fn predict(&mut self, codec: Ccsds, block: usize, rest: &[u32]) -> u32 {
        // A known size unrolls the loops.
        match (codec.block_size, codec.bit_width) {
            (16, ..=NARROW_BITS) => self.choose::<true>(Ccsds { block_size: 16, ..codec }, block, rest),
            (32, ..=NARROW_BITS) => self.choose::<true>(Ccsds { block_size: 32, ..codec }, block, rest),
            _ => self.choose::<false>(codec, block, rest),
        }
    }

    #[inline(always)]
    fn choose<const NARROW: bool>(&mut self, codec: Ccsds, block: usize, rest: &[u32]) -> u32 {
        let values = &rest[..codec.block_size];
        let total = quotients::<NARROW>(values, 0);
        if total == 0 {
            return zeros(codec, block, rest).choice(codec);
        }
        let count = (codec.block_size - codec.references(block)) as u64;
        let plain = count * u64::from(codec.bit_width);
        let split = match uncompressed(codec).checked_sub(2) {
            Some(largest_k) => self.search(
                largest_k,
                #[inline(always)]
                |k| quotients::<NARROW>(values, k) + count * u64::from(k + 1),
            ),
            None => u64::MAX,
        };
        let (code, longest_extension) =
            if split < plain { (Code::Split(self.k), split) } else { (Code::Uncompressed, plain - 1) };
        // The extension is longer than the total, which rules out most blocks, and any overflow.
        let extend = total < longest_extension && extension_length(values) <= longest_extension;
        if extend { Code::SecondExtension } else { code }.choice(codec)
    }

    /// Moves `k` and gives the split's length. That is convex in `k`, so the first rise ends the search.
    #[inline(always)]
    fn search(&mut self, largest_k: u32, split_length: impl Fn(u32) -> u64) -> u64 {
        let (start, mut shortest) = (self.k, split_length(self.k));
        for step in [1, -1] {
            while let Some(k) = self.k.checked_add_signed(step).filter(|&k| k <= largest_k) {
                let length = split_length(k);
                if length >= shortest {
                    break;
                }
                (self.k, shortest) = (k, length);
            }
            if self.k != start {
                break;
            }
        }
        shortest
    }
}

#[inline(always)]
fn zeros(codec: Ccsds, block: usize, rest: &[u32]) -> Code {
    let mut length = 0;
    for values in rest.chunks_exact(codec.block_size).take(SEGMENT - block % SEGMENT) {
        if values.iter().fold(0, |bits, value| bits | value) != 0 {
            return Code::Zeros(length - u32::from(length <= REST_OF_SEGMENT));
        }
        length += 1;
    }
    Code::Zeros((length - 1).min(REST_OF_SEGMENT))
}

#[inline(always)]
fn quotients<const NARROW: bool>(values: &[u32], k: u32) -> u64 {
    if NARROW {
        values.iter().fold(0, |sum, value| sum + (value >> k)).into()
    } else {
        values.iter().fold(0, |sum, value| sum + u64::from(value >> k))
    }
}

/// The second extension's number for a pair: pairs are counted in order of their sums.
#[inline(always)]
pub fn pair_number([first, second]: [u32; 2]) -> u32 {
    let sum = first + second;
    sum * (sum + 1) / 2 + second
}

#[inline(always)]
fn extension_length(values: &[u32]) -> u64 {
    values.as_chunks().0.iter().fold(1, |length, &pair| length + pair_number(pair) + 1).into()
}
