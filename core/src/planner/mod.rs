//! The planner: the selector that gives every stream its graph, with no profile and no training.

mod column;
mod level;

pub use column::{Column, Meaning};
pub use level::Level;

use crate::codec::{Lengths, Zstd};
use crate::error::Result;
use crate::graph::{Builder, Edge};
use crate::stream::Stream;

/// Plans the streams of one chunk.
pub struct Planner<'a> {
    pub builder: &'a Builder,
    pub level: Level,
}

impl Planner<'_> {
    /// Gives a graph to the columns of each table, then to every other open edge.
    pub fn finish(&self, tables: Vec<Vec<Column>>) -> Result<()> {
        tables.iter().flatten().for_each(|column| self.builder.name(&column.values, &column.name));
        self.builder.open_edges().iter().try_for_each(|edge| self.any(edge))
    }

    fn any(&self, edge: &Edge) -> Result<()> {
        match edge.stream() {
            Stream::Strings(_) => {
                self.builder.split::<2>(&Lengths, edge)?.iter().try_for_each(|part| self.any(part))
            }
            _ => self.builder.store(&self.builder.split::<1>(&Zstd::new(3), edge)?[0]),
        }
    }
}
