//! Codes a frame's sequences, given its plain bytes.
//!
//! With a finder, each sequence starts with a decision: whether the finder predicts it. Any other
//! is spelled out, as its kind, its number of literals, its offset, and how far its match falls
//! short of the longest that the offset allows.

use super::block::Outline;
use super::chains::Chains;
use super::coder::{Coder, Count, Odds, Offset};
use super::finder::{Finder, Release, Settings};
use super::matching::match_length;
use super::sequences::{MIN_MATCH, REPEAT_CODES, Repeats, Sequence};
use crate::codec::Budget;
use crate::error::{Result, check};
use crate::wire::Fields;

/// Kinds 0 to 2 are the repeat codes. This one is an offset that the chains rank.
const RANKED: usize = 3;
/// An offset that is given in full.
const DISTANT: usize = 4;
const KINDS: usize = 5;

/// The longest match is measured this far, which bounds the work for a match that stops early.
const MEASURED: usize = 256;
/// Wrong predictions may search a block so many times over. Then the finder rests until the next.
const WASTED_PASSES: usize = 8;
const MAX_TABLE_LOG: usize = 18;

/// What helps to predict the sequences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    None,
    /// Of matches that have at least this many bytes.
    Chains(u8),
    Finder(Settings),
}

impl Predictor {
    pub fn put(self, corrections: &mut Vec<u8>) {
        match self {
            Self::None => corrections.push(0),
            Self::Chains(width) => corrections.extend([1, width]),
            Self::Finder(Settings { release, width, short_log, long_log, step }) => {
                corrections.extend([2 + release as u8, width, short_log, long_log, step]);
            }
        }
    }

    pub fn read(corrections: &mut Fields) -> Result<Self> {
        let mut field = |least: usize, most: usize| -> Result<u8> {
            let byte = corrections.byte()?;
            check((least..=most).contains(&byte.into()), "a predictor's setting is out of range")?;
            Ok(byte)
        };
        Ok(match field(0, 1 + Release::ALL.len())? {
            0 => Self::None,
            1 => Self::Chains(field(MIN_MATCH, 8)?),
            tag => Self::Finder(Settings {
                release: Release::ALL[usize::from(tag) - 2],
                width: field(4, 7)?,
                short_log: field(1, MAX_TABLE_LOG)?,
                long_log: field(0, MAX_TABLE_LOG)?,
                step: field(2, 255)?,
            }),
        })
    }
}

/// The odds of all that is spelled out.
struct Spelling {
    /// By the last kind.
    kind: [[Odds; KINDS - 1]; KINDS],
    /// By kind, and by whether the last match fell short.
    literals: [[Count; 2]; KINDS],
    /// By whether there are literals.
    rank: [Count; 2],
    offset: Offset,
    /// By kind.
    shortfall: [Count; KINDS],
    is_whole: Odds,
    length: Count,
    last_kind: usize,
    fell_short: bool,
}

pub struct Model<'a, C> {
    pub coder: C,
    plain: &'a [u8],
    position: usize,
    repeats: Repeats,
    finder: Option<Finder>,
    chains: Option<Chains>,
    spelling: Box<Spelling>,
    /// By whether the last sequence was predicted.
    is_predicted: [Odds; 2],
    pub hits: usize,
    pub misses: usize,
}

impl<'a, C: Coder> Model<'a, C> {
    /// For the frame that holds `plain`.
    pub fn new(
        coder: C,
        predictor: Predictor,
        plain: &'a [u8],
        window: usize,
        budget: &Budget,
    ) -> Result<Self> {
        let (finder, chains) = match predictor {
            Predictor::None => (None, None),
            Predictor::Chains(width) => (None, Some(Chains::new(width, plain.len(), budget)?)),
            Predictor::Finder(settings) => (Some(Finder::new(settings, window, budget)?), None),
        };
        let spelling = Box::new(Spelling {
            kind: [[Odds::EVEN; KINDS - 1]; KINDS],
            literals: [[Count::NEW; 2]; KINDS],
            rank: [Count::NEW; 2],
            offset: Offset::NEW,
            shortfall: [Count::NEW; KINDS],
            is_whole: Odds::EVEN,
            length: Count::NEW,
            last_kind: 0,
            fell_short: false,
        });
        let (repeats, is_predicted) = (Repeats::START, [Odds::EVEN; 2]);
        Ok(Self {
            coder,
            plain,
            position: 0,
            repeats,
            finder,
            chains,
            spelling,
            is_predicted,
            hits: 0,
            misses: 0,
        })
    }

    /// Codes the next block's `sequences`, which a decoder fills in. Stops early, with false, once
    /// `gives_up` says so of the hits and misses.
    pub fn code_block(
        &mut self,
        outline: &Outline,
        sequences: &mut [Sequence],
        gives_up: impl Fn(usize, usize) -> bool,
    ) -> Result<bool> {
        let end = self.position + outline.size;
        check(end <= self.plain.len(), "the blocks are longer than their frame")?;
        if let Some(finder) = &mut self.finder {
            finder.start_block(self.position, end, self.repeats);
        }
        let (plain, mut patience, mut was_hit) = (&self.plain[..end], WASTED_PASSES * outline.size, true);
        for sequence in sequences {
            let start = self.position;
            let finder = self.finder.as_mut().filter(|_| patience > 0);
            let prediction = finder.and_then(|finder| finder.next(plain, start));
            let odds = &mut self.is_predicted[usize::from(was_hit)];
            let hit = prediction.filter(|prediction| self.coder.bit(odds, prediction == sequence));
            was_hit = hit.is_some();
            if let Some(hit) = hit {
                self.repeats.resolve(hit.offset_code, hit.literals);
                (*sequence, self.hits) = (hit, self.hits + 1);
            } else {
                *sequence = self.spell(*sequence, end)?;
                if let Some(finder) = &mut self.finder {
                    finder.correct(start + sequence.literals as usize, self.repeats);
                    patience = patience.saturating_sub(prediction.map_or(end - start, Sequence::size));
                    self.misses += 1;
                    if gives_up(self.hits, self.misses) {
                        return Ok(false);
                    }
                }
            }
            self.position += sequence.size();
        }
        // The writer searched the rest too, even of a block that it then stored raw.
        while let Some(unused) = self.finder.as_mut().and_then(|finder| finder.next(plain, self.position)) {
            self.position += unused.size();
        }
        self.position = end;
        Ok(true)
    }

    /// Codes a sequence that ends by `end`.
    #[inline]
    fn spell(&mut self, truth: Sequence, end: usize) -> Result<Sequence> {
        let true_offset = truth.offset_code.saturating_sub(REPEAT_CODES);
        let mut true_rank = None;
        if C::ENCODES && true_offset > 0 {
            let position = self.position + truth.literals as usize;
            let candidates = self.chains.as_mut().map(|chains| chains.candidates(self.plain, position, end));
            let mut nearer =
                candidates.into_iter().flatten().take_while(|&offset| offset <= true_offset as usize);
            true_rank = nearer.position(|offset| offset == true_offset as usize);
        }
        let true_kind = match truth.offset_code {
            code @ 1..=REPEAT_CODES => code as usize - 1,
            _ => true_rank.map_or(DISTANT, |_| RANKED),
        };

        let (coder, odds) = (&mut self.coder, &mut *self.spelling);
        let mut questions = [RANKED, 0, DISTANT, 1].into_iter().zip(&mut odds.kind[odds.last_kind]);
        let kind = questions.find_map(|(kind, odds)| coder.bit(odds, kind == true_kind).then_some(kind));
        let kind = kind.unwrap_or(2);
        odds.last_kind = kind;
        let literals = odds.literals[kind][usize::from(odds.fell_short)].code(coder, truth.literals);
        let position = self.position + literals as usize;
        check(position + MIN_MATCH <= end, "a match starts past its block")?;

        let offset_code = match kind {
            RANKED => {
                let rank = odds.rank[usize::from(literals > 0)].code(coder, true_rank.unwrap_or(0) as u32);
                let offset = match &mut self.chains {
                    Some(chains) if !C::ENCODES => {
                        chains.candidates(self.plain, position, end).nth(rank as usize)
                    }
                    _ => Some(true_offset as usize),
                };
                offset.filter(|&offset| offset > 0).map_or(u32::MAX, |offset| offset as u32 + REPEAT_CODES)
            }
            DISTANT => odds.offset.code(coder, true_offset).saturating_add(REPEAT_CODES),
            repeat => repeat as u32 + 1,
        };
        check(offset_code < u32::MAX, "a match has no offset")?;
        let offset = self.repeats.resolve(offset_code, literals);
        check((1..=position).contains(&offset), "a match reaches out of its frame")?;
        let length =
            odds.code_length(coder, &self.plain[..end], position - offset, position, truth.length)?;
        Ok(Sequence { literals, offset_code, length })
    }
}

impl Spelling {
    #[inline(always)]
    fn code_length<C: Coder>(
        &mut self,
        coder: &mut C,
        plain: &[u8],
        source: usize,
        position: usize,
        truth: u32,
    ) -> Result<u32> {
        let up_to =
            |limit: usize| match_length(&plain[..plain.len().min(position + limit)], source, position);
        let longest = up_to(MEASURED) as u32;
        let length = if longest < MEASURED as u32 {
            let shortfall = self.shortfall[self.last_kind].code(coder, longest.saturating_sub(truth));
            self.fell_short = shortfall > 0;
            longest.saturating_sub(shortfall)
        } else {
            let is_whole = C::ENCODES && up_to(truth as usize + 1) == truth as usize;
            self.fell_short = !coder.bit(&mut self.is_whole, is_whole);
            if self.fell_short { self.length.code(coder, truth) } else { up_to(plain.len()) as u32 }
        };
        let fits = (MIN_MATCH..=plain.len() - position).contains(&(length as usize));
        check(fits && (!C::ENCODES || length == truth), "a match does not fit its bytes")?;
        Ok(length)
    }
}
