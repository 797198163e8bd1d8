//! Predicts the next token as zlib would choose it, and follows whichever token came instead.

use super::model::{Hash, Model, Writer};
use super::syntax::{MAX_DISTANCE, MAX_MATCH, MIN_MATCH, Token};

/// How far along a chain a correction can point: the size of corrections against their time.
pub const MAX_HOPS: usize = 256;
const SLOTS: usize = 1 << 16;

fn slots<T: Copy + Default>() -> Box<[T; SLOTS]> {
    vec![T::default(); SLOTS].try_into().unwrap_or_else(|_| unreachable!("the length is the array's"))
}

#[derive(Clone, Copy)]
pub struct Prediction {
    pub token: Token,
    /// The match at this position, even if it gives way to the next one's.
    pub found: Token,
}

pub struct Matcher<'a> {
    writer: Writer,
    reach: usize,
    hash_bits: u32,
    page: &'a [u8],
    /// The page up to the end of the current member.
    plain: &'a [u8],
    start: usize,
    position: usize,
    /// Earlier positions are on the chains, or never will be.
    inserted: usize,
    /// For each hash, its latest position. As in zlib, 0 stands for none.
    heads: Box<[u32; SLOTS]>,
    /// For each recent position, the distance to the next on its chain, saturated.
    steps: Box<[u16; SLOTS]>,
    /// The longer match that was seen one position on.
    ahead: Option<Token>,
    /// The positions that searches have tried, for the caller to pay for and clear.
    pub visits: usize,
}

impl<'a> Matcher<'a> {
    pub const MEMORY: usize = 6 * SLOTS;

    pub fn new(model: Model, page: &'a [u8]) -> Self {
        Self {
            writer: model.writer(),
            reach: model.reach(),
            hash_bits: model.hash_bits(),
            page,
            plain: &[],
            start: 0,
            position: 0,
            inserted: 0,
            heads: slots(),
            steps: slots(),
            ahead: None,
            visits: 0,
        }
    }

    /// The page has at least `size` more bytes.
    pub fn start_member(&mut self, size: usize) {
        (self.start, self.inserted, self.ahead) = (self.position, self.position, None);
        self.plain = &self.page[..self.position + size];
    }

    /// What is left of the member.
    pub fn rest(&self) -> &'a [u8] {
        &self.plain[self.position..]
    }

    #[inline(always)]
    fn insert_with<const N: usize>(&mut self, end: usize, hash: impl Fn([u8; N]) -> u32) {
        let first = self.inserted;
        self.inserted = end;
        let bytes = &self.plain[first..self.plain.len().min(end + N - 1)];
        for (position, window) in (first..).zip(bytes.array_windows()) {
            let head = std::mem::replace(&mut self.heads[hash(*window) as usize % SLOTS], position as u32);
            self.steps[position % SLOTS] = (position as u32 - head).min(u16::MAX.into()) as u16;
        }
    }

    fn insert_before(&mut self, end: usize) {
        let (shift, mask) = (self.hash_bits.div_ceil(3), (1 << self.hash_bits) - 1);
        match self.writer.hash {
            _ if end <= self.inserted => {}
            Hash::Three => self.insert_with(end, |bytes: [u8; 3]| {
                bytes.into_iter().fold(0, |hash, byte| hash << shift ^ u32::from(byte)) & mask
            }),
            Hash::Four => {
                self.insert_with(end, |bytes| u32::from_le_bytes(bytes).wrapping_mul(2_654_435_761) >> 16)
            }
            Hash::Small => self.insert_with(end, |[first, second, third]| {
                (u32::from_le_bytes([first, second, third, 0]) ^ u32::from(third >> 1)) & 0xfff
            }),
            Hash::Runs => {}
        }
    }

    /// The positions on the chain of `position` that lie no further back than `reach`, nearest first.
    #[inline(always)]
    fn chain(&self, position: usize, reach: usize) -> impl Iterator<Item = usize> {
        let hashed = if self.writer.hash == Hash::Four { 4 } else { 3 };
        let is_on_chain = self.writer.hash != Hash::Runs && position + hashed <= self.plain.len();
        let first = if is_on_chain { position.saturating_sub(reach).max(self.start + 1) } else { usize::MAX };
        let mut candidate = position;
        std::iter::from_fn(move || {
            candidate = candidate.wrapping_sub(self.steps[candidate % SLOTS].into());
            (first..position).contains(&candidate).then_some(candidate)
        })
    }

    /// How many bytes at `position` a match from `source` can cover.
    #[inline(always)]
    fn common(&self, source: usize, position: usize) -> usize {
        let limit = MAX_MATCH.min(self.plain.len() - position);
        let (earlier, later) = (&self.plain[source..][..limit], &self.plain[position..][..limit]);
        let mut length = 0;
        for (earlier, later) in earlier.as_chunks().0.iter().zip(later.as_chunks().0) {
            match u64::from_le_bytes(*earlier) ^ u64::from_le_bytes(*later) {
                0 => length += 8,
                difference => return length + difference.trailing_zeros() as usize / 8,
            }
        }
        length
            + earlier[length..]
                .iter()
                .zip(&later[length..])
                .take_while(|(earlier, later)| earlier == later)
                .count()
    }

    /// The first of the longest matches that a search reaches, if it is longer than `length`.
    #[inline(always)]
    fn longest(&mut self, position: usize, mut length: usize) -> Token {
        let (mut best, left) = (Token::LITERAL, self.plain.len() - position);
        if length >= left {
            return best;
        }
        let (nice, visits) =
            (self.writer.nice.min(left), self.writer.chain >> if length < self.writer.good { 0 } else { 2 });
        // zlib lets only a chain's head lie at the very edge of its reach.
        let reach = self.reach - usize::from(usize::from(self.steps[position % SLOTS]) != self.reach);
        let (plain, mut visited) = (self.plain, 0);
        let pair = |end: usize| &plain[end - 1..=end];
        let mut wanted = pair(position + length);
        for source in self.chain(position, reach).take(visits) {
            visited += 1;
            if pair(source + length) != wanted {
                continue;
            }
            let common = self.common(source, position);
            if common > length {
                (best, length) = (Token::new(common, position - source), common);
                if length >= nice {
                    break;
                }
                wanted = pair(position + length);
            }
        }
        self.visits += visited;
        best
    }

    fn search(&mut self, position: usize, beat: usize) -> Token {
        self.insert_before(position + 1);
        let token = match self.writer.hash {
            Hash::Runs if self.writer.chain > 0 && position > self.start => {
                Token::new(self.common(position - 1, position), 1)
            }
            _ => self.longest(position, beat),
        };
        let shortest = self.writer.shortest + usize::from(token.distance() > self.writer.too_far);
        if token.length() < shortest { Token::LITERAL } else { token }
    }

    /// The member has bytes left. To be called once before each `advance`.
    #[inline]
    pub fn predict(&mut self) -> Prediction {
        let found = self.ahead.take().unwrap_or_else(|| self.search(self.position, MIN_MATCH - 1));
        if (MIN_MATCH..self.writer.lazy).contains(&found.length()) {
            self.ahead =
                Some(self.search(self.position + 1, found.length())).filter(|next| !next.is_literal());
        }
        Prediction { token: if self.ahead.is_some() { Token::LITERAL } else { found }, found }
    }

    /// The member has at least `length` bytes left.
    #[inline]
    pub fn advance(&mut self, length: usize) {
        self.position += length;
        if length > 1 {
            self.ahead = None;
        }
        if length > self.writer.insert {
            self.inserted = self.inserted.max(self.position - usize::from(self.writer.inserts_last));
        }
    }

    /// Goes through bytes whose tokens are not known, as the writer did before it chose to store them.
    pub fn pass(&mut self, size: usize) {
        let end = self.position + size;
        while self.position < end {
            let length = self.predict().token.length();
            self.advance(length.min(end - self.position));
        }
    }

    /// After `predict`: the distances along the chain whose matches have exactly this length.
    pub fn distances_of(&self, length: usize) -> impl Iterator<Item = usize> {
        let sources = self.chain(self.position, MAX_DISTANCE).take(MAX_HOPS);
        let last = move |start: usize| self.plain[start + length - 1];
        sources
            .filter(move |&source| {
                last(source) == last(self.position) && self.common(source, self.position) == length
            })
            .map(|source| self.position - source)
    }
}
