//! Finds the writer that predicts a page best, and its corrections.

use super::chains::Chains;
use super::{Finder, HAS_COUNT, HAS_LENGTH, MANY_LITERALS, NO_RANK, Parse, Sequence};
use crate::codec::replay::pages::{Opened, Page};
use crate::parallel;
use crate::wire::Put;

/// Opens pages with `open`, which takes the writer to try first. Corrections start with the writer.
pub fn open_all(pages: &[Page], open: fn(Page, u8) -> Option<Opened>) -> Vec<Option<Opened>> {
    // A page with many matches tells writers apart, and is likely both to save much and to stay large.
    let evidence = |page: &Page| page.stored.len().min(page.plain_size.saturating_sub(page.stored.len()));
    let Some(sample) = (0..pages.len()).max_by_key(|&index| evidence(&pages[index])) else {
        return Vec::new();
    };
    let first = open(pages[sample], 0);
    let writer = first.as_ref().map_or(0, |opened| opened.corrections[0]);
    let others = [&pages[..sample], &pages[sample + 1..]].concat();
    let mut opened = parallel::map(others, |page| open(page, writer));
    opened.insert(sample, first);
    opened
}

/// A sequence that the finder got wrong.
struct Miss {
    index: u32,
    position: u32,
    is_longest: bool,
}

/// Holds a finder's predictions against a page's sequences.
pub struct Comparison<'a> {
    plain: &'a [u8],
    sequences: &'a [Sequence],
    index: usize,
    position: usize,
    misses: Vec<Miss>,
    /// The misses at which it gives up.
    patience: usize,
}

impl<'a> Comparison<'a> {
    /// The first of `writers` to predict all of `parse`, starting with `likely`, or else the one that
    /// misses least, and its corrections. `walk` takes a writer's finders through the page.
    pub fn best(parse: &'a Parse, writers: u8, likely: u8, walk: impl Fn(u8, &mut Self)) -> (u8, Vec<u8>) {
        let compare = |writer, patience| {
            let (plain, sequences) = (&parse.plain[..], &parse.sequences[..]);
            let mut trial = Self { plain, sequences, index: 0, position: 0, misses: Vec::new(), patience };
            walk(writer, &mut trial);
            trial
        };
        let mut in_order = std::iter::once(likely).chain((0..writers).filter(|&other| other != likely));
        if let Some(writer) = in_order.find(|&writer| compare(writer, 1).misses.is_empty()) {
            return (writer, Vec::new());
        }
        // The start of a page says little of how a wrong writer does on the rest.
        let (writer, best) = (0..writers)
            .map(|writer| (writer, compare(writer, usize::MAX)))
            .min_by_key(|(_, trial)| trial.misses.len())
            .expect("a format has writers");
        (writer, best.corrections())
    }

    fn corrections(&self) -> Vec<u8> {
        let (mut bytes, mut chains, mut next) = (Vec::new(), Chains::default(), 0);
        for miss in &self.misses {
            let (literals, length, distance) = self.sequences[miss.index as usize].parts();
            let count = (miss.index - next) as usize;
            next = miss.index + 1;
            let start = miss.position as usize + literals;
            let rank = (distance > 0).then(|| chains.rank(self.plain, start, distance)).flatten();
            let has_length = distance > 0 && !miss.is_longest;
            let flags = (u8::from(count > 0) * HAS_COUNT) | (u8::from(has_length) * HAS_LENGTH);
            bytes.push(flags | (literals.min(MANY_LITERALS) << 4 | rank.unwrap_or(NO_RANK)) as u8);
            let fields = [
                (count > 0).then_some(count),
                literals.checked_sub(MANY_LITERALS),
                rank.is_none().then_some(distance),
                has_length.then_some(length),
            ];
            fields.into_iter().flatten().for_each(|field| bytes.put_size(field));
        }
        bytes
    }

    /// Goes through the sequences that start in the finder's block.
    #[inline(always)]
    pub fn block(&mut self, mut finder: impl Finder) {
        let (plain, sequences, limit) = (self.plain, self.sequences, finder.limit());
        let (mut index, mut position) = (self.index, self.position);
        while position < finder.end() && self.misses.len() < self.patience {
            let (literals, length, distance) = sequences[index].parts();
            let (start, end) = (position + literals, position + literals + length);
            let is_longest = if end < limit { plain[end] != plain[end - distance] } else { end == limit };
            let is_right = match finder.search(position, end) {
                Some(found) => found == (start, distance) && is_longest,
                None => start == finder.end() && length == 0,
            };
            if !is_right {
                self.misses.push(Miss { index: index as u32, position: position as u32, is_longest });
            }
            (index, position) = (index + 1, end);
        }
        (self.index, self.position) = (index, position);
    }

    /// Where the next sequence starts, or `None` once the comparison is over.
    pub fn position(&self) -> Option<usize> {
        (self.position < self.plain.len() && self.misses.len() < self.patience).then_some(self.position)
    }
}
