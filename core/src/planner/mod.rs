//! The planner: the selector that gives every stream its graph, with no profile and no training.
//!
//! A column is first turned into a [series](series) of codes. Then a [predictor](predictor) is
//! chosen, by [estimates](estimate) on a [sample](sample) rather than by compressing, and what it
//! leaves is [reduced](reduce). Side streams (dictionaries, exceptions, run lengths) are planned
//! the same way, and each is much shorter than its source, so planning ends.
//!
//! Each chunk of a file is planned afresh, unless a [plan](plan) is given. That lets all chunks start at once without making the frame depend
//! on which thread is first.

mod cells;
mod column;
mod estimate;
mod fields;
mod floats;
mod follow;
mod groups;
mod level;
mod links;
mod plan;
mod popularity;
mod predictor;
mod reduce;
mod reducer;
mod references;
mod reorder;
pub(crate) mod repeats;
mod sample;
mod series;
mod structs;
mod sum;
mod table;
mod tensors;
mod text;
mod workbench;

pub use column::{Column, Meaning, Tensor};
pub use level::Level;
pub use plan::{Coding, ColumnPlan, Plan, View};
pub use predictor::{Predictor, Weight};
pub use reducer::{Measure, Reducer, Step};
pub(crate) use text::is_compressible;
pub use workbench::{Cost, Workbench};

use crate::codec::{Constant, Zstd};
use crate::error::Result;
use crate::graph::{Builder, Edge};
use crate::parallel;
use crate::stream::Stream;

/// A stream of at most this many bytes gains more from the pool than from a graph of its own.
const POOLED_BYTES: usize = 4 << 10;

/// Plans the streams of one chunk.
pub struct Planner<'a> {
    pub builder: &'a Builder,
    pub level: Level,
    /// Whether columns may read each other.
    pub links: bool,
    /// What to try before searching.
    pub plan: &'a Plan,
}

impl Planner<'_> {
    /// Gives a graph to the columns of each table, then to every other open edge.
    pub fn finish(&self, tables: Vec<Vec<Column>>) -> Result<Plan> {
        let columns =
            parallel::map(tables, |columns| self.table(columns)).into_iter().collect::<Result<Vec<_>>>()?;
        self.builder.store_mixed()?;
        parallel::map(self.builder.open_edges(), |edge| self.any(&edge))
            .into_iter()
            .collect::<Result<()>>()?;
        Ok(Plan { columns: columns.into_iter().flatten().collect(), ..Plan::default() })
    }

    /// Plans a stream of which only the type is known.
    fn any(&self, edge: &Edge) -> Result<()> {
        self.alone(edge, Meaning::Unknown)
    }

    fn alone(&self, edge: &Edge, meaning: Meaning) -> Result<()> {
        self.series(&Column::new("", edge.clone(), meaning))?
            .map_or(Ok(()), |series| self.code_alone(&series))
    }

    /// Codes a stream if it is empty or constant, and says whether it was.
    fn trivial(&self, edge: &Edge) -> Result<bool> {
        match edge.stream() {
            stream if stream.as_bytes().is_some_and(|bytes| bytes.len() <= 4) => self.builder.pool(edge)?,
            stream if Constant::element(stream).is_some_and(|element| element.len() <= POOLED_BYTES) => {
                self.builder.split(&Constant, edge).map(|[]| ())?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The generic path for a stream of fixed-size elements.
    fn bytes(&self, edge: &Edge) -> Result<()> {
        /// Up to this size, a higher zstd level costs next to no time.
        const SHORT: usize = 256 << 10;
        match edge.stream().footprint() {
            ..=POOLED_BYTES => self.builder.pool(edge),
            _ if self.level == Level::BEST && edge.stream().bytes().is_ok() => self.mixed_text(edge),
            size if size <= SHORT => self.zstd(edge, self.level.text_effort()),
            _ => self.zstd(edge, self.level.generic_effort()),
        }
    }

    fn zstd(&self, edge: &Edge, effort: i32) -> Result<()> {
        let [compressed] = self.builder.split(&Zstd::new(effort), edge)?;
        self.builder.store(&compressed)
    }

    /// The size of what `graph` makes of a stream, usually a sample, outside the chunk's graph.
    fn trial(&self, stream: Stream, graph: impl FnOnce(&Planner, &Edge) -> Result<()>) -> Result<usize> {
        let builder = self.builder.sibling();
        graph(&Planner { builder: &builder, ..*self }, &builder.root(stream))?;
        Ok(builder.size())
    }
}
