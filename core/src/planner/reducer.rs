//! Reducers: graphs for a column's residuals, as data that a plan can hold and a trainer can vary.
//!
//! Every stream in one is numeric, so any reducer fits below any step. A step whose codec refuses
//! its stream leaves it to the planner.

use std::slice::from_ref;

use super::estimate::Estimate;
use super::sample::Sample;
use super::series::Series;
use super::{Planner, predictor, reduce};
use crate::codec::{BitPack, Codec, Delta, FieldLz, Huffman, RunLength, Sparse, Tokenize, Transpose, Zstd};
use crate::error::Result;
use crate::graph::Edge;
use crate::stream::Numbers;

/// A step, and a reducer for each of its [`Step::children`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reducer {
    pub step: Step,
    pub children: Vec<Reducer>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Step {
    /// Usually `bins` and `rans`, in the first two of the column's contexts.
    #[default]
    Entropy,
    /// `mix`, in all of them.
    Mix,
    /// Whatever the planner chooses for the stream alone, predictor included.
    Auto,
    Store,
    BitPack,
    Huffman,
    /// zstd at this level.
    Zstd(i32),
    /// `transpose`, then zstd at this level on each byte position.
    Transpose(i32),
    /// At this lag.
    Delta(usize),
    /// The sorted dictionary, and the places in it.
    Tokenize,
    /// The values, and the lengths.
    Runs,
    /// The unusual values, and their distances.
    Sparse,
    /// `field_lz`: the literals, and each of the other streams.
    Repeats,
    /// The first child if the measure is below the limit, and else the second.
    Select(Measure, u64),
}

/// What a selector looks at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Rows,
    Largest,
    /// The rows that differ from the one before, in percent.
    Changes,
}

impl Step {
    pub fn children(self) -> usize {
        match self {
            Self::Delta(_) => 1,
            Self::Tokenize | Self::Runs | Self::Sparse | Self::Repeats | Self::Select(..) => 2,
            _ => 0,
        }
    }
}

impl From<Step> for Reducer {
    fn from(step: Step) -> Self {
        Self { step, children: vec![Self::default(); step.children()] }
    }
}

impl Measure {
    fn of(self, numbers: &Numbers) -> u64 {
        match self {
            Self::Rows => numbers.len() as u64,
            Self::Largest => numbers.bounds().1,
            Self::Changes => (100.0 * predictor::changes(numbers)) as u64,
        }
    }
}

impl Planner<'_> {
    /// Codes `edge` as `reducer` says. The contexts reach those streams that keep the rows.
    pub(super) fn reduce_with(
        &self,
        reducer: &Reducer,
        edge: &Edge,
        context: &[Edge],
        follows: bool,
    ) -> Result<()> {
        if self.trivial(edge)? {
            return Ok(());
        }
        let numbers = edge.stream().numbers()?;
        let estimate = || Estimate::new(&Sample::new(numbers.len()).take(numbers, 0), numbers.len());
        let run = |codec: &dyn Codec| self.builder.apply(codec, from_ref(edge), &[]);
        let child = |index: usize, edge: &Edge, keeps_rows: bool| match keeps_rows {
            true => self.reduce_with(&reducer.children[index], edge, context, follows),
            false => self.reduce_with(&reducer.children[index], edge, &[], false),
        };
        let outputs = match reducer.step {
            Step::Entropy => return self.reduce(edge, &estimate(), context, follows),
            Step::Mix => return self.mix(edge, &estimate(), context),
            Step::Auto => return self.code_alone(&Series::counting(edge.clone())?),
            Step::Store => return self.builder.store(edge),
            Step::Select(measure, limit) => {
                return child(usize::from(measure.of(numbers) >= limit), edge, true);
            }
            Step::BitPack => run(&BitPack),
            Step::Huffman => run(&Huffman),
            Step::Zstd(effort) => run(&Zstd::new(effort)),
            Step::Transpose(_) => run(&Transpose),
            Step::Delta(lag) => run(&Delta::new(lag)),
            Step::Tokenize => run(&Tokenize::sorted()),
            Step::Runs => run(&RunLength),
            Step::Sparse => run(&Sparse::new(reduce::median(numbers))),
            Step::Repeats => run(&FieldLz),
        };
        let Ok(outputs) = outputs else { return self.reduce(edge, &estimate(), context, follows) };
        outputs.iter().enumerate().try_for_each(|(index, output)| match reducer.step {
            Step::Transpose(_) if self.trivial(output)? => Ok(()),
            Step::Transpose(effort) => self.zstd(output, effort),
            Step::Delta(_) => child(0, output, true),
            Step::Tokenize => child(index, output, index == 1),
            Step::Runs | Step::Sparse | Step::Repeats => child(index.min(1), output, false),
            _ => self.builder.store(output),
        })
    }
}
