//! Names an offset by its rank among those that any sensible writer could have chosen.
//!
//! Earlier positions with the same hash are visited nearest first. Only one whose match is longer
//! than all before it is a candidate, since a nearer match of the same length would be cheaper.

use super::matching::{Positions, match_length};
use crate::codec::Budget;
use crate::error::Result;

/// Positions visited for one match. More find more offsets, and take longer.
pub const DEPTH: usize = 256;
/// Matches are compared this far, which bounds the work. All that get there are candidates.
const LONG_MATCH: usize = 64;
/// Links are kept for so many positions, at four bytes each.
const MAX_LINKS_LOG: u32 = 21;
/// More heads mean fewer collisions, and more misses in the cache.
const MAX_HEADS_LOG: u32 = 16;

pub struct Chains {
    width: usize,
    heads: Positions,
    links: Vec<u32>,
    inserted: usize,
}

impl Chains {
    /// For matches of at least `width` bytes, in a frame of `size`.
    pub fn new(width: u8, size: usize, budget: &Budget) -> Result<Self> {
        let log = (size | 16).next_power_of_two().ilog2();
        let (heads_log, links) = (log.min(MAX_HEADS_LOG), 1 << log.min(MAX_LINKS_LOG));
        budget.claim((1 << heads_log) + links, 4)?;
        let heads = Positions::new(width, heads_log as u8);
        Ok(Self { width: width.into(), heads, links: vec![0; links], inserted: 0 })
    }

    /// The offsets of the candidates at `position`, which never goes back, for a match that ends by `end`.
    #[inline(always)]
    pub fn candidates(&mut self, plain: &[u8], position: usize, end: usize) -> impl Iterator<Item = usize> {
        let (mask, mut source) = (self.links.len() - 1, 0);
        if position + 8 <= plain.len() {
            self.heads.link(plain, self.inserted..position, &mut self.links);
            self.inserted = position;
            source = self.heads.get(plain, position);
        }
        let (plain, links) = (&plain[..end.min(position + LONG_MATCH)], &self.links);
        let (mut needed, mut visits) = (self.width, 0..DEPTH);
        std::iter::from_fn(move || {
            while source > 0 && position - source <= mask && position + needed <= plain.len() {
                visits.next()?;
                let candidate = source;
                source = links[source & mask] as usize;
                if plain[candidate + needed - 1] == plain[position + needed - 1] {
                    let length = match_length(plain, candidate, position);
                    if length >= needed {
                        needed = LONG_MATCH.min(length + 1);
                        return Some(position - candidate);
                    }
                }
            }
            None
        })
    }
}
