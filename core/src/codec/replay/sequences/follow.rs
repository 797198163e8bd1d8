//! Gives a page's sequences back from a finder's predictions and the corrections.

use super::chains::{Chains, DEPTH};
use super::{
    Finder, HAS_COUNT, HAS_LENGTH, MANY_LITERALS, MIN_MATCH, NO_RANK, Output, Sequence, match_length,
};
use crate::codec::Budget;
use crate::codec::effort::VISIT;
use crate::error::{Error, Result, check};
use crate::wire::Fields;

/// The state of a replay between blocks.
pub struct Follower<'a> {
    plain: &'a [u8],
    corrections: Fields<'a>,
    chains: Chains,
    /// Where the next sequence starts.
    pub position: usize,
    /// The first byte of the next correction, and the right predictions before it.
    next: Option<u8>,
    count: usize,
}

impl<'a> Follower<'a> {
    pub fn new(plain: &'a [u8], corrections: Fields<'a>, budget: &Budget) -> Result<Self> {
        check(u32::try_from(plain.len()).is_ok(), "a page is too long")?;
        if !corrections.rest().is_empty() {
            budget.claim(Chains::MEMORY, 1)?;
            // Each byte could be a correction that names a match by its rank.
            budget.pay(corrections.rest().len() * DEPTH, VISIT)?;
        }
        let mut follower =
            Self { plain, corrections, chains: Chains::default(), position: 0, next: None, count: 0 };
        follower.advance()?;
        Ok(follower)
    }

    /// Gives `write` each sequence that starts in the finder's block, with the plain bytes from there on.
    /// `stored` has the capacity for all that it writes.
    #[inline(always)]
    pub fn block(
        &mut self,
        finder: impl Finder,
        stored: &mut Vec<u8>,
        write: impl FnMut(&mut Output, &[u8], Sequence),
    ) -> Result<()> {
        Output::extend(
            stored,
            #[inline(always)]
            |output| self.follow(finder, output, write),
        )
    }

    #[inline(always)]
    fn follow(
        &mut self,
        mut finder: impl Finder,
        output: &mut Output,
        mut write: impl FnMut(&mut Output, &[u8], Sequence),
    ) -> Result<()> {
        let (plain, matchable) = (self.plain, &self.plain[..finder.limit()]);
        let (mut position, mut count) = (self.position, self.count);
        while position < finder.end() {
            let sequence = if count == 0 {
                let sequence = self.correction(position, matchable)?;
                finder.search(position, position + (sequence.literals + sequence.length) as usize);
                count = self.count;
                sequence
            } else {
                count -= 1;
                match finder.search(position, usize::MAX) {
                    Some((start, distance)) => {
                        let length = MIN_MATCH + match_length(matchable, start + MIN_MATCH, distance);
                        Sequence::new(start - position, length, distance)
                    }
                    None => Sequence::new(finder.end() - position, 0, 0),
                }
            };
            write(output, &plain[position..], sequence);
            position += (sequence.literals + sequence.length) as usize;
        }
        (self.position, self.count) = (position, count);
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        check(self.next.is_none() && self.position == self.plain.len(), "corrections do not fit their page")
    }

    fn advance(&mut self) -> Result<()> {
        self.next = (!self.corrections.rest().is_empty()).then(|| self.corrections.byte()).transpose()?;
        self.count = match self.next {
            Some(first) if first & HAS_COUNT != 0 => self.corrections.size()?,
            Some(_) => 0,
            None => usize::MAX,
        };
        Ok(())
    }

    #[inline(never)]
    fn correction(&mut self, position: usize, matchable: &[u8]) -> Result<Sequence> {
        let (first, size) = (self.next.unwrap_or_default(), self.plain.len());
        let mut literals = usize::from(first >> 4) & MANY_LITERALS;
        if literals == MANY_LITERALS {
            literals += self.corrections.size()?;
        }
        let start = position + literals;
        check(start <= size, "literals run past their page")?;
        let distance = match usize::from(first) & NO_RANK {
            NO_RANK => self.corrections.at_most(start)?,
            rank => (self.chains.distance(self.plain, start, rank))
                .ok_or_else(|| Error::damaged("no match has this rank"))?,
        };
        let length = match distance {
            0 => 0,
            _ if first & HAS_LENGTH != 0 => self.corrections.at_most(size - start)?,
            _ => match_length(matchable, start, distance),
        };
        check(literals + length > 0, "a sequence is empty")?;
        self.advance()?;
        Ok(Sequence::new(literals, length, distance))
    }
}
