//! What a frontend tells the planner about a stream.

use crate::codec::Layout;
use crate::graph::Edge;

/// What a stream's elements are. A wrong meaning costs ratio, never data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Meaning {
    /// Nothing is known: the planner goes by the stream's type. Strings may spell numbers or dates.
    Unknown,
    /// Unsigned integers.
    Unsigned,
    /// Two's complement integers.
    Signed,
    /// IEEE 754 floats.
    Float,
}

/// A named stream of values, for the planner to code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Column {
    /// What `explain` calls it.
    pub name: String,
    /// The values of the rows that have one.
    pub values: Edge,
    /// What they are.
    pub meaning: Meaning,
    /// See [`Self::with_presence`].
    pub presence: Option<Edge>,
    pub(crate) layout: Option<Layout>,
}

impl Column {
    /// A column with a value in every row.
    pub fn new(name: impl Into<String>, values: Edge, meaning: Meaning) -> Self {
        Self { name: name.into(), values, meaning, presence: None, layout: None }
    }

    /// Says that only some rows have a value. `presence` has an 8-bit number for each row: 1 where
    /// the row has the next of the values, and 0 where it has none. The planner codes it too.
    pub fn with_presence(self, presence: Edge) -> Self {
        Self { presence: Some(presence), ..self }
    }

    /// Says that the rows are points of a grid, counting those without a value. In a table, a field
    /// may be predicted from an earlier one with the same layout.
    pub fn on_grid(self, layout: Layout) -> Self {
        Self { layout: Some(layout), ..self }
    }
}
