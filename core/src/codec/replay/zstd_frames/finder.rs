//! Makes the choices of libzstd's `fast` and `dfast` strategies, one sequence at a time, so that it
//! can be put right after any of them. What it predicts is part of the format.

use super::matching::{Positions, eight, four, match_length};
use super::sequences::{REPEAT_CODES, Repeats, Sequence};
use crate::codec::Budget;
use crate::error::Result;

/// The first release of libzstd that searched in a given way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Release {
    V1_4_5,
    V1_5_1,
    V1_5_4,
    V1_5_7,
}

impl Release {
    pub const ALL: [Self; 4] = [Self::V1_4_5, Self::V1_5_1, Self::V1_5_4, Self::V1_5_7];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub release: Release,
    /// The bytes that `short` hashes.
    pub width: u8,
    pub short_log: u8,
    /// Zero for `fast`, which has no table of long matches.
    pub long_log: u8,
    /// Between the pairs of positions that `fast` tries.
    pub step: u8,
}

/// Where a search stopped: at `position`, whose first four bytes or more equal those at `source`.
struct Found {
    position: usize,
    source: usize,
    is_repeat: bool,
}

impl Found {
    fn new(position: usize, source: usize) -> Option<Self> {
        Some(Self { position, source, is_repeat: false })
    }

    fn repeat(position: usize, offset: usize) -> Option<Self> {
        Some(Self { position, source: position - offset, is_repeat: true })
    }
}

/// In all methods, `plain` runs from the start of the frame to the end of the block.
pub struct Finder {
    settings: Settings,
    window: usize,
    short: Positions,
    long: Positions,
    /// The start of the window, for the whole block.
    lowest: usize,
    /// The last two offsets, or zero for one that is out of reach.
    repeats: [usize; 2],
    /// The last position that a search tried, until the end of its match has been noted.
    tried: Option<usize>,
    /// A position that is noted only if the match covers it.
    deferred: Option<usize>,
    follows_match: bool,
}

impl Finder {
    pub fn new(settings: Settings, window: usize, budget: &Budget) -> Result<Self> {
        budget.claim((1 << settings.short_log) + (1 << settings.long_log), 4)?;
        Ok(Self {
            settings,
            window,
            short: Positions::new(settings.width, settings.short_log),
            long: Positions::new(8, settings.long_log.max(1)),
            lowest: 0,
            repeats: [0; 2],
            tried: None,
            deferred: None,
            follows_match: false,
        })
    }

    pub fn start_block(&mut self, start: usize, end: usize, repeats: Repeats) {
        self.lowest = end.saturating_sub(self.window);
        (self.tried, self.follows_match) = (None, false);
        self.set_repeats(start.max(1), repeats);
    }

    /// Goes on as if it had found the true match, which starts at `position`.
    pub fn correct(&mut self, position: usize, repeats: Repeats) {
        (self.tried, self.follows_match) = (Some(position), true);
        self.set_repeats(position, repeats);
    }

    fn set_repeats(&mut self, position: usize, Repeats([first, second, _]): Repeats) {
        let reach = position.min(self.window);
        self.repeats =
            [first as usize, second as usize].map(|offset| if offset > reach { 0 } else { offset });
    }

    /// The sequence that starts at `anchor`, where the last one ended.
    #[inline]
    pub fn next(&mut self, plain: &[u8], anchor: usize) -> Option<Sequence> {
        if anchor + 8 > plain.len() {
            return None;
        }
        if self.follows_match
            && let Some(sequence) = self.resume(plain, anchor)
        {
            return Some(sequence);
        }
        let from = anchor + usize::from(!self.follows_match && anchor == self.lowest);
        let Found { mut position, mut source, is_repeat } = match (self.is_double(), self.settings.release) {
            (false, Release::V1_4_5) => self.search_early_fast(plain, anchor, from),
            (false, _) => self.search_fast(plain, from),
            (true, _) => self.search_double(plain, anchor, from),
        }?;
        let end = position + match_length(plain, source, position);
        if let Some(deferred) = self.deferred.take().filter(|&deferred| deferred < end) {
            self.short.insert(plain, deferred);
        }
        let mut offset_code = 1;
        if !is_repeat {
            while position > anchor && source > self.lowest && plain[position - 1] == plain[source - 1] {
                (position, source) = (position - 1, source - 1);
            }
            self.repeats = [position - source, self.repeats[0]];
            offset_code = (position - source) as u32 + REPEAT_CODES;
        }
        self.follows_match = true;
        Some(Sequence { literals: (position - anchor) as u32, offset_code, length: (end - position) as u32 })
    }

    fn is_double(&self) -> bool {
        self.settings.long_log > 0
    }

    /// Notes both ends of the last match, and tries the offset before it.
    #[inline(always)]
    fn resume(&mut self, plain: &[u8], anchor: usize) -> Option<Sequence> {
        if let Some(tried) = self.tried.take() {
            self.insert(plain, tried + 2);
            if self.is_double() {
                self.long.insert(plain, anchor - 2);
            }
            self.short.insert(plain, anchor - 2 + usize::from(self.is_double()));
        }
        let offset = self.repeats[1];
        is_repeated(plain, anchor, offset).then(|| {
            self.repeats.swap(0, 1);
            self.insert(plain, anchor);
            Sequence {
                literals: 0,
                offset_code: 1,
                length: match_length(plain, anchor - offset, anchor) as u32,
            }
        })
    }

    #[inline(always)]
    fn insert(&mut self, plain: &[u8], position: usize) {
        self.short.insert(plain, position);
        if self.is_double() {
            self.long.insert(plain, position);
        }
    }

    /// The lowest position that may be a source, where `has_edge` lets the window's first be one.
    fn floor(&self, has_edge: bool) -> usize {
        (self.lowest + usize::from(!has_edge)).max(1)
    }

    /// Tries pairs of positions, ever further apart, and the last offset one pair ahead.
    #[inline(always)]
    fn search_fast(&mut self, plain: &[u8], from: usize) -> Option<Found> {
        const STRIDE: usize = 128;
        let (floor, offset) = (self.floor(true), self.repeats[0]);
        let mut step = usize::from(self.settings.step);
        let (mut position, mut ahead, mut faster_at) = (from, from + step, from + STRIDE);
        while ahead + 9 < plain.len() {
            let source = self.short.insert(plain, position);
            let is_repeat = is_repeated(plain, ahead, offset);
            if is_repeat || is_short_match(plain, floor, source, position) {
                self.short.insert(plain, position + 1);
                self.tried = Some(position);
                return if is_repeat {
                    repeat_from(plain, ahead, offset)
                } else {
                    Found::new(position, source)
                };
            }
            let source = self.short.insert(plain, position + 1);
            if is_short_match(plain, floor, source, position + 1) {
                self.deferred = (step <= 4 || self.settings.release == Release::V1_5_1).then_some(ahead);
                self.tried = Some(position + 1);
                return Found::new(position + 1, source);
            }
            (position, ahead) = (ahead, ahead + step);
            if ahead >= faster_at {
                (step, faster_at) = (step + 1, faster_at + STRIDE);
            }
        }
        None
    }

    fn search_early_fast(&mut self, plain: &[u8], anchor: usize, mut position: usize) -> Option<Found> {
        let (floor, offset) = (self.floor(false), self.repeats[0]);
        while position + 9 < plain.len() {
            let second = self.short.get(plain, position + 1);
            let first = self.short.insert(plain, position);
            self.short.insert(plain, position + 1);
            self.tried = Some(position);
            if is_repeated(plain, position + 2, offset) {
                return repeat_from(plain, position + 2, offset);
            } else if is_short_match(plain, floor, first, position) {
                return Found::new(position, first);
            } else if is_short_match(plain, floor, second, position + 1) {
                return Found::new(position + 1, second);
            }
            position += (position - anchor) / 128 + usize::from(self.settings.step);
        }
        None
    }

    /// Tries the last offset one byte on, then a long match, then a short one or a long one after it.
    #[inline(always)]
    fn search_double(&mut self, plain: &[u8], anchor: usize, from: usize) -> Option<Found> {
        const STRIDE: usize = 256;
        let release = self.settings.release;
        let (floor, offset) = (self.floor(release == Release::V1_5_7), self.repeats[0]);
        let (mut position, mut ahead, mut step, mut faster_at) = (from, from + 1, 1, from + STRIDE);
        while ahead + 8 <= plain.len() {
            let (long, short) = (self.long.insert(plain, position), self.short.insert(plain, position));
            self.tried = Some(position);
            if is_repeated(plain, position + 1, offset) {
                return Found::repeat(position + 1, offset);
            }
            let is_long = is_long_match(plain, floor, long, position);
            if is_long || is_short_match(plain, floor, short, position) {
                let later = self.long.get(plain, ahead);
                if if release == Release::V1_4_5 { !is_long } else { step < 4 } {
                    self.long.insert(plain, ahead);
                }
                if is_long {
                    return Found::new(position, long);
                }
                let prefers_later = is_long_match(plain, self.floor(false), later, ahead)
                    && (release < Release::V1_5_7
                        || match_length(plain, later, ahead) > match_length(plain, short, position));
                return if prefers_later { Found::new(ahead, later) } else { Found::new(position, short) };
            }
            if release == Release::V1_4_5 {
                position += (position - anchor) / STRIDE + 1;
                ahead = position + 1;
            } else {
                if ahead >= faster_at {
                    (step, faster_at) = (step + 1, faster_at + STRIDE);
                }
                (position, ahead) = (ahead, ahead + step);
            }
        }
        None
    }
}

#[inline(always)]
fn is_repeated(plain: &[u8], position: usize, offset: usize) -> bool {
    four(plain, position) == four(plain, position - offset) && offset > 0
}

/// A repeated match takes in one byte before it, at most.
fn repeat_from(plain: &[u8], position: usize, offset: usize) -> Option<Found> {
    Found::repeat(position - usize::from(plain[position - 1] == plain[position - 1 - offset]), offset)
}

/// After a wrong prediction, the tables can hold positions that are still to come.
#[inline(always)]
fn is_short_match(plain: &[u8], floor: usize, source: usize, position: usize) -> bool {
    four(plain, source) == four(plain, position) && (floor..position).contains(&source)
}

#[inline(always)]
fn is_long_match(plain: &[u8], floor: usize, source: usize, position: usize) -> bool {
    eight(plain, source) == eight(plain, position) && (floor..position).contains(&source)
}
