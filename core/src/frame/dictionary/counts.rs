//! How often each bit of a nibble was 0 and 1 in each context of the samples.

use crate::codec::binary::stretch;

/// The zeros and the ones at each node of a nibble's binary tree.
pub type Tree = [[u8; 2]; 15];

const UNSEEN: Tree = [[0; 2]; 15];

/// How many neighbouring slots a context may take. One that finds them all taken is not counted.
const PROBES: usize = 4;

/// The number of values of [`confidence`].
pub const CONFIDENCES: usize = 20;

#[derive(Clone)]
struct Slot {
    /// Tells the contexts of one slot apart; 0 if it is free.
    tag: u16,
    tree: Tree,
}

pub struct Counts(Vec<Slot>);

impl Counts {
    pub fn for_samples(bytes: usize) -> Self {
        Self(vec![Slot { tag: 0, tree: UNSEEN }; (bytes * 2).next_power_of_two().max(1 << 14)])
    }

    /// The context's slot or a free one, and its tag.
    fn find(&self, context: u64) -> Option<(usize, u16)> {
        let (home, tag) = (context as usize & (self.0.len() - 1), ((context >> 48) as u16).max(1));
        let mut slots = (0..PROBES).map(|probe| home ^ probe);
        slots.find(|&slot| self.0[slot].tag == tag || self.0[slot].tag == 0).map(|slot| (slot, tag))
    }

    pub fn get(&self, context: u64) -> Tree {
        self.find(context).map_or(UNSEEN, |(slot, _)| self.0[slot].tree)
    }

    pub fn add(&mut self, context: u64, nibble: u8) {
        let Some((slot, tag)) = self.find(context) else { return };
        let (slot, path) = (&mut self.0[slot], usize::from(nibble) | 16);
        slot.tag = tag;
        for shift in 0..4 {
            let counts = &mut slot.tree[(path >> (shift + 1)) - 1];
            if counts[path >> shift & 1] == u8::MAX {
                *counts = counts.map(|count| count.div_ceil(2));
            }
            counts[path >> shift & 1] += 1;
        }
    }
}

/// The log-odds of a 1, with a quarter added to each count.
#[inline(always)]
pub fn odds([zeros, ones]: [u8; 2]) -> i32 {
    let (zeros, ones) = (4 * u32::from(zeros) + 1, 4 * u32::from(ones) + 1);
    stretch(((ones << 16) / (zeros + ones)) as u16)
}

/// A class for how many bits were seen, and whether they all agreed.
#[inline(always)]
pub fn confidence([zeros, ones]: [u8; 2]) -> usize {
    let magnitude = u32::BITS - (u32::from(zeros) + u32::from(ones)).leading_zeros();
    2 * magnitude as usize + usize::from(zeros.min(ones) == 0)
}
