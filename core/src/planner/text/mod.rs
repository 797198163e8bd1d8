//! Strings that are not numbers.
//!
//! Strings that repeat become a dictionary and indices. Distinct strings, such as that dictionary's,
//! get the [layout](Layout) and the [coder](Coder) that do best on a sample.

mod survey;

use super::series::Series;
use super::{Level, POOLED_BYTES, Planner};
use crate::codec::entropy::{cost, histogram};
use crate::codec::reduce::zstd;
use crate::codec::{
    Codec, Encode, Encoded, Lengths, Prefix, Rans, Records, Terminate, TextMix, Tokenize, Zstd,
};
use crate::error::Result;
use crate::graph::Edge;
use crate::stream::Strings;
use survey::{Coder, Layout};

/// A dictionary must leave out at least this share of the rows and of the bytes. Below it, LZ finds
/// the repeats for less than the indices would cost.
const LEAST_REPEATED: f32 = 0.15;

impl Planner<'_> {
    /// The indices, if the strings repeat enough for a dictionary.
    pub(super) fn free_text(&self, edge: &Edge, strings: &Strings) -> Result<Option<Series>> {
        let most = |whole: usize| (whole as f32 * (1.0 - LEAST_REPEATED)) as usize;
        let (codec, inputs) = (Tokenize::new().at_most(most(strings.len())), std::slice::from_ref(edge));
        // Where rows nearly all repeat, the indices are worth having whatever the bytes say.
        let pays = |dictionary: &Strings| {
            4 * dictionary.len() < strings.len() || joined_size(dictionary) < most(joined_size(strings))
        };
        match self.builder.attempt(&codec, inputs, &[]) {
            Ok(encoded) if pays(encoded.outputs[0].strings()?) => {
                let outputs = self.builder.record(codec.spec(), encoded, inputs, &[])?;
                self.words(&outputs[0])?;
                Series::new(outputs[1].clone(), None).map(Some)
            }
            _ => self.words(edge).map(|()| None),
        }
    }

    /// Strings that are mostly distinct.
    fn words(&self, edge: &Edge) -> Result<()> {
        let strings = edge.stream().strings()?;
        let size = joined_size(strings);
        if size <= POOLED_BYTES {
            return self.builder.pool(&self.joined(edge)?);
        }
        let (layout, coder) = survey::choose(strings, size, self.level)?;
        let edge = match layout {
            Layout::Plain => edge.clone(),
            Layout::Prefixed => self.main_output(&Prefix, edge)?,
            // Tokenizing refuses strings made to collide, which then keep their order.
            Layout::Sorted => match self.builder.split(&Tokenize::sorted(), edge) {
                Ok([sorted, places]) => {
                    self.code_alone(&Series::new(places, None)?)?;
                    self.main_output(&Prefix, &sorted)?
                }
                Err(_) => edge.clone(),
            },
        };
        self.code_words(&edge, coder)
    }

    fn code_words(&self, edge: &Edge, coder: Coder) -> Result<()> {
        let strings = edge.stream().strings()?;
        let bytes = match coder {
            Coder::Letters | Coder::Positions { .. } => self.main_output(&Lengths, edge)?,
            Coder::Lz | Coder::Pairs => self.joined(edge)?,
        };
        let (text, inputs) = (bytes.stream().bytes()?, std::slice::from_ref(&bytes));
        let zstd = Zstd::new(self.words_effort(text.len() / strings.len()));
        // A sample does not show repeats that lie far apart, but a quick pass over the whole does.
        let lz_beats = |size: usize| zstd::compress(text, survey::QUICK_EFFORT).map(|lz| lz.len() < size);
        match coder {
            _ if text.len() <= POOLED_BYTES => self.builder.pool(&bytes),
            Coder::Lz | Coder::Pairs if self.level.mixes_text() => self.mixed_text(&bytes),
            Coder::Lz => self.smallest(&bytes, &[&zstd]),
            Coder::Pairs => self.smallest(&bytes, &[&zstd, &Rans::after_previous()]),
            Coder::Letters => {
                let counts = histogram(text.iter().map(|&byte| byte.into()), 256);
                match lz_beats((cost(&counts) / 8.0) as usize)? {
                    true => self.smallest(&bytes, &[&zstd, &Rans::new()]),
                    false => self.smallest(&bytes, &[&Rans::new()]),
                }
            }
            Coder::Positions { size } if lz_beats(size)? => self.smallest(&bytes, &[&zstd]),
            Coder::Positions { .. } => {
                let codec = Records::new(std::iter::repeat_n(1, strings.get(0).len()));
                self.builder.apply(&codec, inputs, &[])?.iter().try_for_each(|position| self.any(position))
            }
        }
    }

    /// `text_mix`, unless zstd's long reach does better, or shows that there is nothing to gain.
    pub(in crate::planner) fn mixed_text(&self, edge: &Edge) -> Result<()> {
        let (text, zstd) = (edge.stream().bytes()?, Zstd::new(3));
        match is_compressible(text)? {
            true => self.smallest(edge, &[&zstd, &TextMix]),
            false => self.smallest(edge, &[&zstd]),
        }
    }

    /// The zstd level for strings of this mean length.
    fn words_effort(&self, length: usize) -> i32 {
        /// Shorter strings have no long matches for a deeper search to find.
        const LONG: usize = 16;
        self.level.text_effort() + i32::from(self.level == Level::DEFAULT && length >= LONG)
    }

    /// The strings' bytes, with terminators if some byte is free to be one.
    fn joined(&self, edge: &Edge) -> Result<Edge> {
        self.builder
            .split(&Terminate, edge)
            .map(|[bytes]| bytes)
            .or_else(|_| self.main_output(&Lengths, edge))
    }

    /// Applies a codec that sets lengths aside, plans those, and returns the rest.
    fn main_output(&self, codec: &dyn Codec, edge: &Edge) -> Result<Edge> {
        let [rest, lengths] = self.builder.split(codec, edge)?;
        self.any(&lengths).map(|()| rest)
    }

    /// Stores the shortest output that one of `codecs` gives.
    fn smallest(&self, edge: &Edge, codecs: &[&dyn Codec]) -> Result<()> {
        let inputs = std::slice::from_ref(edge);
        let attempts =
            codecs.iter().map(|codec| Ok((codec.spec(), self.builder.attempt(*codec, inputs, &[])?)));
        let size = |encoded: &Encoded| encoded.header.len() + encoded.outputs[0].len();
        match attempts.collect::<Result<Vec<_>>>()?.into_iter().min_by_key(|(_, encoded)| size(encoded)) {
            Some((spec, encoded)) => self.builder.store(&self.builder.record(spec, encoded, inputs, &[])?[0]),
            None => self.builder.store(edge),
        }
    }
}

/// Whether a quick pass finds enough in `bytes` for mixing to be worth a try.
pub fn is_compressible(bytes: &[u8]) -> Result<bool> {
    Ok(zstd::compress(bytes, 1)?.len() < bytes.len() - bytes.len() / 64)
}

/// The strings' size with a terminator after each.
fn joined_size(strings: &Strings) -> usize {
    strings.total_length() as usize + strings.len()
}
