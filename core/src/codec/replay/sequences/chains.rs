//! Names a match by its rank among the likely ones, which is much shorter than its distance.
//!
//! The candidates for a match are the nearest [`DEPTH`] positions, less than [`WINDOW`] before it,
//! whose four bytes have the same hash: the top 15 bits of their 32-bit product with 2654435761. Going
//! from near to far, a candidate takes the next rank if it matches at least four bytes, and no fewer
//! than any before it. Lengths count up to [`LONG`].

use super::{MIN_MATCH, NO_RANK, four_bytes, match_length};

const WINDOW: usize = 1 << 16;
const HASH_BITS: u32 = 15;
/// More would name more matches of thorough writers, and take longer.
pub(super) const DEPTH: usize = 256;
/// Bounds the work for each candidate.
const LONG: usize = 64;

/// Empty until it is first asked, which for a known writer is never.
#[derive(Default)]
pub(super) struct Chains {
    /// For each hash, one more than its latest position.
    heads: Vec<u32>,
    /// For each position in the window, what its head was before.
    links: Vec<u32>,
    inserted: usize,
}

impl Chains {
    pub const MEMORY: usize = 4 * (WINDOW + (1 << HASH_BITS));

    /// The rank of the match at `start`, if it has one. `start` never goes back from call to call.
    pub fn rank(&mut self, plain: &[u8], start: usize, distance: usize) -> Option<usize> {
        Some(self.find(plain, start, distance, |_, found| found == distance)?.0)
    }

    /// Undoes [`Self::rank`].
    pub fn distance(&mut self, plain: &[u8], start: usize, rank: usize) -> Option<usize> {
        Some(self.find(plain, start, WINDOW, |found, _| found == rank)?.1)
    }

    /// The first rank and distance, up to `farthest`, that `is_wanted`.
    fn find(
        &mut self,
        plain: &[u8],
        start: usize,
        farthest: usize,
        is_wanted: impl Fn(usize, usize) -> bool,
    ) -> Option<(usize, usize)> {
        if start + MIN_MATCH > plain.len() {
            return None;
        }
        self.insert_before(plain, start);
        let plain = &plain[..plain.len().min(start + LONG)];
        let (mut link, mut longest, mut rank) = (self.heads[hash(plain, start)], MIN_MATCH, 0);
        for _ in 0..DEPTH {
            let candidate = (link as usize).checked_sub(1)?;
            let distance = start - candidate;
            if distance > farthest.min(WINDOW - 1) || rank == NO_RANK {
                break;
            }
            let tail = longest - MIN_MATCH;
            if four_bytes(plain, candidate + tail) == four_bytes(plain, start + tail) {
                let length = match_length(plain, start, distance);
                if length >= longest {
                    if is_wanted(rank, distance) {
                        return Some((rank, distance));
                    }
                    (longest, rank) = (length, rank + 1);
                }
            }
            link = self.links[candidate % WINDOW];
        }
        None
    }

    fn insert_before(&mut self, plain: &[u8], start: usize) {
        self.heads.resize(1 << HASH_BITS, 0);
        self.links.resize(WINDOW.min(plain.len()), 0);
        for position in self.inserted.max(start.saturating_sub(WINDOW))..start {
            let head = &mut self.heads[hash(plain, position)];
            self.links[position % WINDOW] = std::mem::replace(head, position as u32 + 1);
        }
        self.inserted = start;
    }
}

#[inline(always)]
fn hash(plain: &[u8], at: usize) -> usize {
    (four_bytes(plain, at).wrapping_mul(2_654_435_761) >> (32 - HASH_BITS)) as usize
}
