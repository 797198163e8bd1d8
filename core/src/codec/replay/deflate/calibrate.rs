//! Finds the model that predicts a page best. Frames do not depend on how.

use super::matcher::Matcher;
use super::model::{Model, WRITERS};
use super::syntax::{Kind, MAX_DISTANCE};
use super::wrapper::{Parsed, Wrapper};

/// How many tokens a trial looks at: certainty against time.
const SAMPLE: usize = 6000;
/// Fewer misses than this are no reason to doubt a model.
const FEW: usize = 16;

/// A model, and how it did on its sample.
#[derive(Clone, Copy)]
pub struct Fit {
    pub model: Model,
    misses: usize,
    tokens: usize,
}

/// Stored bytes teach a trial nothing, and only the last window of them can be matched.
pub fn skip(matcher: &mut Matcher, size: usize) {
    matcher.advance(size.saturating_sub(MAX_DISTANCE));
    matcher.pass(size.min(MAX_DISTANCE));
}

/// Stops at `sample` tokens or at `limit` misses.
fn trial(page: &Parsed, model: Model, sample: usize, limit: usize) -> Fit {
    let (mut matcher, mut fit) = (Matcher::new(model, &page.plain), Fit { model, misses: 0, tokens: 0 });
    for member in page.members.iter().filter(|_| page.tokens > 0) {
        matcher.start_member(member.size);
        let mut stored = 0;
        for block in &member.blocks {
            if block.kind == Kind::Stored {
                stored += block.size;
                continue;
            }
            skip(&mut matcher, std::mem::take(&mut stored));
            for &token in &block.tokens {
                fit.misses += usize::from(matcher.predict().token != token);
                fit.tokens += 1;
                if fit.tokens == sample.min(page.tokens) || fit.misses >= limit {
                    return fit;
                }
                matcher.advance(token.length());
            }
        }
        matcher.advance(stored);
    }
    fit
}

impl Parsed<'_> {
    /// The window that a zlib header declares. libpng fits it to each image.
    fn declared_window(&self) -> Option<u8> {
        (self.wrapper == Wrapper::Zlib).then(|| (8 + (self.members[0].header[0] >> 4)).max(9))
    }

    /// The sizes that the page's blocks and distances suggest, likeliest first.
    fn likely_sizes(&self) -> Vec<Model> {
        let usual = Model { writer: 0, window_bits: self.declared_window().unwrap_or(15), memory_level: 8 };
        let blocks = || self.members.iter().flat_map(|member| &member.blocks);
        let longest = blocks().filter(|block| !block.is_last).map(|block| block.tokens.len()).max();
        let filled = (1..=9)
            .map(|memory_level| Model { memory_level, ..usual })
            .find(|model| Some(model.block_tokens()) == longest);
        let first = filled.unwrap_or(usual);
        let farthest =
            blocks().flat_map(|block| &block.tokens).map(|token| token.distance()).max().unwrap_or(0);
        let narrow =
            (9..15).map(|window_bits| Model { window_bits, ..first }).find(|model| model.reach() >= farthest);
        let others = (6..=9).rev().map(|memory_level| Model { memory_level, ..usual });
        [first].into_iter().chain(narrow).chain(others.filter(|other| *other != first)).collect()
    }
}

impl Fit {
    pub fn new(page: &Parsed) -> Self {
        Self::on(page, SAMPLE)
    }

    fn on(page: &Parsed, sample: usize) -> Self {
        let sizes = page.likely_sizes();
        let writers = |sizes: Model| (0..WRITERS.len() as u8).map(move |writer| Model { writer, ..sizes });
        // A wrong writer is out at its first miss, so looking for an exact one is quick.
        let likely = writers(sizes[0])
            .flat_map(|Model { writer, .. }| sizes[..3].iter().map(move |&sizes| Model { writer, ..sizes }));
        if let Some(exact) = likely.map(|model| trial(page, model, sample, 1)).find(|fit| fit.misses == 0) {
            return exact;
        }
        let better = |best: Self, model| {
            Some(trial(page, model, sample, best.misses.max(1)))
                .filter(|fit| fit.misses < best.misses)
                .unwrap_or(best)
        };
        let best = writers(sizes[0]).skip(1).fold(trial(page, sizes[0], sample, usize::MAX), better);
        sizes[1..].iter().map(|&sizes| Model { writer: best.model.writer, ..sizes }).fold(best, better)
    }

    pub fn model_for(self, page: &Parsed) -> Model {
        Model { window_bits: page.declared_window().unwrap_or(self.model.window_bits), ..self.model }
    }

    /// Whether so many misses on `page` suggest that the sample did not tell the writers apart.
    pub fn is_in_doubt(self, page: &Parsed, misses: usize) -> bool {
        misses >= FEW
            && misses as u64 * self.tokens.max(1) as u64 > 2 * self.misses as u64 * page.tokens as u64
    }

    /// On a sample that reaches the misses.
    pub fn again(self, page: &Parsed) -> Self {
        Self::on(page, trial(page, self.model_for(page), usize::MAX, FEW).tokens.max(SAMPLE))
    }
}
