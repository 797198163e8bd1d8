//! The least and the greatest of some codes.

use super::{OVERRUN, PRIMARY};

/// Missing codes are large when unsigned and negative when signed, so they move neither bound.
#[derive(Clone, Copy)]
pub struct Extent {
    pub low: u32,
    pub high: i32,
}

impl Extent {
    const EMPTY: Self = Self::at(PRIMARY);

    #[inline(always)]
    pub const fn at(code: u32) -> Self {
        Self { low: code, high: code as i32 }
    }

    /// Of the first `length` codes, which `OVERRUN` more must follow.
    #[inline(always)]
    pub fn of(codes: &[u32], length: usize) -> Self {
        static MASKS: [[u32; OVERRUN]; 2] = [[0; OVERRUN], [PRIMARY; OVERRUN]];
        let (mut extent, mut start) = (Self::EMPTY, 0);
        // Most groups take one block, and so cost no mispredicted branch.
        while start < length {
            let masks = &MASKS.as_flattened()[OVERRUN.saturating_sub(length - start)..][..OVERRUN];
            let mut block: [u32; OVERRUN] = codes[start..][..OVERRUN].try_into().expect("a block");
            for (code, mask) in block.iter_mut().zip(masks) {
                *code |= mask;
            }
            extent.low = block.iter().fold(extent.low, |low, &code| low.min(code));
            extent.high = block.iter().fold(extent.high, |high, &code| high.max(code as i32));
            start += OVERRUN;
        }
        extent
    }

    #[inline(always)]
    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    #[inline(always)]
    pub fn is_all_missing(self) -> bool {
        self.high < 0
    }

    /// The largest number that a group must hold, with room for its missing values.
    #[inline(always)]
    pub fn span(self, missing_kinds: u32) -> u32 {
        let span = (self.high as u32).wrapping_sub(self.low).wrapping_add(missing_kinds);
        if self.is_all_missing() { missing_kinds & 2 } else { span }
    }

    #[inline(always)]
    pub fn width(self, missing_kinds: u32) -> u32 {
        u32::BITS - self.span(missing_kinds).leading_zeros()
    }
}
