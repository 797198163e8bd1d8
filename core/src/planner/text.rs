//! Strings that are not numbers.

use super::series::Series;
use super::{POOLED_BYTES, Planner};
use crate::codec::{Encode, Lengths, Prefix, Tokenize};
use crate::error::Result;
use crate::graph::Edge;
use crate::stream::Strings;

/// A dictionary must leave out at least this share of the bytes. Below it, LZ finds the repeats
/// for less than the indices would cost.
const LEAST_REPEATED: f32 = 0.15;

impl Planner<'_> {
    /// The indices, if the strings repeat enough for a dictionary.
    pub(super) fn free_text(&self, edge: &Edge, strings: &Strings) -> Result<Option<Series>> {
        let (codec, inputs) = (Tokenize::new(), std::slice::from_ref(edge));
        let kept = |dictionary: &Strings| dictionary.total_length() as f32 / strings.total_length() as f32;
        match self.builder.attempt(&codec, inputs, &[]) {
            Ok(encoded) if kept(encoded.outputs[0].strings()?) < 1.0 - LEAST_REPEATED => {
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
        let total = strings.total_length() as usize;
        let shared = |(a, b): (&[u8], &[u8])| a.iter().zip(b).take_while(|(a, b)| a == b).count();
        let shares_prefixes = total > POOLED_BYTES
            && 4 * strings.iter().zip(strings.iter().skip(1)).map(shared).sum::<usize>() > total;
        let mut edge = edge.clone();
        if shares_prefixes {
            let [suffixes, lengths] = self.builder.split(&Prefix, &edge)?;
            self.any(&lengths)?;
            edge = suffixes;
        }
        let [bytes, lengths] = self.builder.split(&Lengths, &edge)?;
        self.any(&lengths)?;
        if bytes.stream().len() <= POOLED_BYTES {
            self.builder.pool(&bytes)
        } else {
            self.zstd(&bytes, self.level.text_effort())
        }
    }
}
