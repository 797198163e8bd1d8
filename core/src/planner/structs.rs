//! Plans records whose fields are unknown.

use super::series::Series;
use super::{POOLED_BYTES, Planner, repeats};
use crate::codec::{Records, Tokenize, Transpose};
use crate::error::Result;
use crate::graph::Edge;

impl Planner<'_> {
    pub(super) fn structs(&self, edge: &Edge) -> Result<Option<Series>> {
        /// Longer records are rarely numbers, and would make too many streams.
        const LONGEST_SPLIT: usize = 64;
        let structs = edge.stream().structs()?;
        let size = structs.size();
        if size <= 2 {
            let [numbers] = self.builder.split(&Records::new([size]), edge)?;
            return Series::counting(numbers).map(Some);
        }
        if let Ok([dictionary, indices]) =
            self.builder.split(&Tokenize::new().at_most(structs.len() / 4), edge)
        {
            self.any(&dictionary)?;
            return Series::new(indices, None).map(Some);
        }
        if size > LONGEST_SPLIT
            || structs.bytes().len() <= POOLED_BYTES
            || repeats::share(structs.bytes(), size, 16, usize::MAX) > 0.3
        {
            return self.bytes(edge).map(|()| None);
        }
        // The fields are unknown: try words, single bytes, and leaving the records whole.
        let fields = |planner: &Planner, edge: &Edge, word: usize| {
            let codec = Records::new(
                std::iter::repeat_n(word, size / word).chain(std::iter::repeat_n(1, size % word)),
            );
            planner
                .builder
                .apply(&codec, std::slice::from_ref(edge), &[])?
                .iter()
                .try_for_each(|field| planner.any(field))
        };
        let graph = |planner: &Planner, edge: &Edge, choice: usize| match choice {
            0 => planner.zstd(edge, planner.level.generic_effort()),
            1 => planner
                .builder
                .apply(&Transpose, std::slice::from_ref(edge), &[])?
                .iter()
                .try_for_each(|lane| planner.bytes(lane)),
            word => fields(planner, edge, word),
        };
        let sample = edge.stream().slice(0..structs.len().min(8192));
        let choices = [0, 1, 2, 4, 8].into_iter().filter(|&word| word <= size);
        let sizes = choices.map(|choice| {
            Ok((self.trial(sample.clone(), |planner, edge| graph(planner, edge, choice))?, choice))
        });
        graph(
            self,
            edge,
            sizes.collect::<Result<Vec<_>>>()?.into_iter().min().map_or(0, |(_, choice)| choice),
        )
        .map(|()| None)
    }
}
