//! The last steps of a graph, for numbers that have nothing left to predict.

use super::Planner;
use super::estimate::Estimate;
use super::plan::Coding;
use super::popularity;
use super::reducer::Step;
use super::sample::Sample;
use super::series::Series;
use crate::codec::entropy::log2;
use crate::codec::{Bins, BitPack, Mix, Rans, Sparse, buckets};
use crate::cpu::vectorized;
use crate::error::Result;
use crate::graph::Edge;
use crate::stream::{Numbers, Width, Word, each_width};

/// What bins, tables and states add to a stream, in bytes, at the least.
const ENTROPY_OVERHEAD: f32 = 24.0;
/// With fewer unusual values than this share, listing them is as small and much faster.
const SPARSE_SHARE: f32 = 0.04;
/// The least that a context must save in each row, in bits, for the time it takes to decode.
pub const CONTEXT_TOLL: f32 = 0.03;
/// The same at level 1, where a context takes a third of the time.
const HASTY_CONTEXT_TOLL: f32 = 0.65;
/// So many rows are mixed in a few milliseconds.
const MIX_TRIAL: usize = 1 << 14;

impl Planner<'_> {
    /// Codes `edge` in the given context. `follows` adds that of the row before.
    pub(super) fn reduce(
        &self,
        edge: &Edge,
        estimate: &Estimate,
        context: &[Edge],
        follows: bool,
    ) -> Result<()> {
        if self.trivial(edge)? {
            return Ok(());
        }
        let (numbers, context) =
            (edge.stream().numbers()?, &context[..context.len().min(Rans::MAX_CONTEXTS)]);
        let (count, largest) = (numbers.len(), numbers.bounds().1);
        let has_context = follows || !context.is_empty();
        if numbers.as_bytes().len() as f32 * 0.95 < estimate.bits * count as f32 / 8.0 + ENTROPY_OVERHEAD
            && count < 1024
            && !has_context
        {
            return self.builder.pool(edge);
        }
        if let Some(common) = context.is_empty().then(|| nearly_all(numbers)).flatten() {
            let sides = self.builder.split::<2>(&Sparse::new(common), edge)?;
            return sides.into_iter().try_for_each(|side| self.code_alone(&Series::counting(side)?));
        }
        if !has_context && estimate.bits > (largest.ilog2() + 1) as f32 - 0.02 {
            let [packed] = self.builder.split(&BitPack, edge)?;
            return self.builder.store(&packed);
        }

        // Bins give popular values their own, but only within a range that they count exactly.
        let mut edge = edge.clone();
        if estimate.dictionary_gain > if largest < Bins::exact_range(count) { 1.5 } else { 0.25 } {
            edge = self.rank(&edge)?.unwrap_or(edge);
        }
        let symbols = edge.stream().numbers()?;
        let Some((tokens, offsets)) = self.entropy(&edge, context, follows)? else { return Ok(()) };
        // Level 1 counts only where its sample gives it reason to.
        if self.level.is_hasty() && estimate.dictionary_gain == 0.0 {
            return Ok(());
        }
        let Some(counts) = popularity::promising(symbols, &tokens, offsets) else { return Ok(()) };
        let (size, first) = (self.builder.size_below(&edge), self.builder.retract(&edge));
        self.entropy(&self.by_popularity(&edge, &counts)?, context, follows)?;
        if self.builder.size_below(&edge) + popularity::toll(&edge) >= size {
            self.builder.reinstate(first);
        }
        Ok(())
    }

    /// `rans`, after `bins` if that is needed. Gives the tokens of the bins, and the size of their offsets.
    fn entropy(&self, edge: &Edge, context: &[Edge], follows: bool) -> Result<Option<(Numbers, usize)>> {
        let (symbols, is_hasty) = (edge.stream().numbers()?, self.level.is_hasty());
        let (mut edge, mut binned, count) = (edge.clone(), None, symbols.len());
        // A table with a place for every value must have enough rows to fill it.
        if !matches!(symbols, Numbers::U8(_)) || symbols.bounds().1 as usize > (count / 128).max(16) {
            let resolution = if follows || !context.is_empty() { (count / 400).clamp(24, 256) } else { 0 };
            let codec = Bins::with_resolution(resolution as u32).in_haste(is_hasty);
            let [tokens, offsets] = self.builder.split(&codec, &edge)?;
            self.builder.store(&offsets)?;
            binned = Some((tokens.stream().numbers()?.clone(), offsets.stream().len()));
            if self.trivial(&tokens)? {
                return Ok(binned);
            }
            edge = tokens;
        }
        let codec = if follows { Rans::after_previous() } else { Rans::new() };
        let [coded] = self.builder.split_given(&codec.in_haste(is_hasty), &edge, context)?;
        self.builder.store(&coded).map(|()| binned)
    }

    /// [`Self::reduce`] with `mix`, which always knows the rows before.
    pub(super) fn mix(&self, edge: &Edge, estimate: &Estimate, context: &[Edge]) -> Result<()> {
        /// A symbol of its own pays for a value that occurs about this often.
        const ROWS_PER_SYMBOL: usize = 8;
        let (mut edge, count) = (edge.clone(), edge.stream().len());
        let alphabet = (count / ROWS_PER_SYMBOL).clamp(16, Mix::ALPHABET as usize) as u64;
        let fits = |edge: &Edge| {
            edge.stream().numbers().is_ok_and(|all| all.width() <= Width::W16 && all.bounds().1 < alphabet)
        };
        if !fits(&edge) && estimate.dictionary_gain > 0.25 {
            edge = self.rank(&edge)?.unwrap_or(edge);
        }
        if !fits(&edge) {
            let [tokens, offsets] =
                self.builder.split(&Bins::with_resolution((count / 64).clamp(8, 200) as u32), &edge)?;
            self.builder.store(&offsets)?;
            edge = tokens;
        }
        if self.trivial(&edge)? {
            return Ok(());
        }
        let [coded] = self.builder.split_given(&Mix, &edge, context)?;
        self.builder.store(&coded)
    }

    /// Codes `edge` again with [`Self::mix`] if the level has the time, and says whether that is smaller.
    pub(super) fn try_mix(&self, edge: &Edge, estimate: &Estimate, context: &[Edge]) -> Result<bool> {
        /// With fewer bytes there is too little to learn from, or to gain.
        const LEAST_BYTES: usize = 48;
        /// Mixing a long stream must save a byte in this many rows, for the time that it takes to decode.
        const ROWS_PER_BYTE: usize = 256;
        if self.level.mix_contexts().is_none() {
            return Ok(false);
        }
        let (size, toll) =
            (self.builder.size_below(edge), edge.stream().len().saturating_sub(MIX_TRIAL) / ROWS_PER_BYTE);
        if size < LEAST_BYTES + toll || self.is_noise(edge, estimate, context, size)? {
            return Ok(false);
        }
        let first = self.builder.retract(edge);
        self.mix(edge, estimate, context)?;
        let is_smaller = self.builder.size_below(edge) + toll < size;
        if !is_smaller {
            self.builder.reinstate(first);
        }
        Ok(is_smaller)
    }

    /// Whether a long stream, now `size` bytes, has gained nothing so far, and its start gains nothing by mixing.
    fn is_noise(&self, edge: &Edge, estimate: &Estimate, context: &[Edge], size: usize) -> Result<bool> {
        let numbers = edge.stream().numbers()?;
        let ((least, largest), bits) = (numbers.bounds(), 8.0 * size as f32 / numbers.len() as f32);
        if numbers.len() < 4 * MIX_TRIAL || bits < 0.98 * log2((largest - least) as f32 + 1.0) {
            return Ok(false);
        }
        let builder = &self.builder.sibling();
        let start = |edge: &Edge| builder.root(edge.stream().slice(0..MIX_TRIAL));
        let (piece, context) = (start(edge), context.iter().map(start).collect::<Vec<_>>());
        Planner { builder, ..*self }.mix(&piece, estimate, &context)?;
        let mixed = builder.size_below(&piece);
        Ok(8.0 * mixed as f32 > 0.995 * bits * MIX_TRIAL as f32)
    }

    /// [`Self::reduce`] with no context but, if it pays, the row before.
    pub(super) fn reduce_alone(
        &self,
        edge: &Edge,
        is_smooth: bool,
        sample: &Sample,
        coding: &mut Coding<usize>,
    ) -> Result<()> {
        let (values, is_hasty) = (sample.take(edge.stream().numbers()?, 0), self.level.is_hasty());
        let estimate = Estimate::weighing(&values, sample.total, !(is_hasty && is_smooth));
        let toll = if is_hasty { HASTY_CONTEXT_TOLL } else { CONTEXT_TOLL };
        coding.follows = estimate.classes.gain_from_previous(sample.total) > toll;
        self.reduce(edge, &estimate, &[], coding.follows)?;
        if self.try_mix(edge, &estimate, &[])? {
            coding.reducer = Step::Mix.into();
        }
        Ok(())
    }
}

/// About the middle value.
pub fn median(numbers: &Numbers) -> u64 {
    buckets::centre(numbers.len(), |row| numbers.get(row).wrapping_add(1)).wrapping_sub(1)
}

/// The value that nearly all the numbers have, if there is one.
pub fn nearly_all(numbers: &Numbers) -> Option<u64> {
    let median = median(numbers);
    let others = each_width!(numbers, values => {
        let common = Word::narrow(median);
        vectorized!(values.iter().map(|&value| u32::from(value != common)).sum::<u32>())
    });
    (others as f32 <= SPARSE_SHARE * numbers.len() as f32).then_some(median)
}
