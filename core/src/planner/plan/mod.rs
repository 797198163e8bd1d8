//! Plans: what the planner chose for each column, by name, so that later data can skip the search.

mod read;
mod words;
mod write;

use super::Level;
use super::predictor::Predictor;
use super::reducer::Reducer;

/// That of the text.
const VERSION: u32 = 1;

/// A serialized compressor: a frontend, a level, and each column's links and graph. It is read from
/// text with [`str::parse`] and written with [`ToString`], and given to
/// [`Compressor::plan`](crate::Compressor::plan). Decompression needs no plan.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    pub(crate) format: Option<String>,
    pub(crate) level: Option<Level>,
    /// A column may read only those before it.
    pub(crate) columns: Vec<ColumnPlan>,
}

/// How one column is coded. `C` names another column.
#[derive(Clone, Debug, PartialEq)]
pub struct Coding<C> {
    pub predictor: Predictor<C>,
    /// What the residuals are coded in the context of.
    pub contexts: Vec<View<C>>,
    /// Whether the row before is a context too.
    pub follows: bool,
    pub reducer: Reducer,
    /// The column to whose residuals these are appended, to share its graph and its tables. The group has no contexts.
    pub joins: Option<C>,
}

/// A column as a context.
#[derive(Clone, Debug, PartialEq)]
pub struct View<C> {
    pub column: C,
    /// What its predictor left, rather than its values.
    pub residuals: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ColumnPlan {
    pub name: String,
    pub coding: Coding<String>,
    /// What it took when it was planned, which shows when it no longer fits. No rows if that is unknown.
    pub rows: usize,
    pub bytes: usize,
}

impl Plan {
    /// Notes for each column what it took when the plan was `followed`.
    pub(crate) fn expect(&mut self, followed: &Self) {
        let mut unmatched: Vec<_> = followed.columns.iter().map(Some).collect();
        for column in &mut self.columns {
            if let Some(found) =
                unmatched.iter_mut().find_map(|found| found.take_if(|found| found.name == column.name))
            {
                (column.rows, column.bytes) = (found.rows, found.bytes);
            }
        }
    }

    /// The most rows that any column had.
    pub(crate) fn rows(&self) -> usize {
        self.columns.iter().map(|column| column.rows).max().unwrap_or(0)
    }
}

impl<C: Clone> Coding<C> {
    /// The other columns that must stand before it.
    pub fn reads(&self) -> impl Iterator<Item = C> {
        self.predictor
            .reads()
            .chain(self.contexts.iter().map(|view| view.column.clone()))
            .chain(self.joins.clone())
    }

    pub fn alone(predictor: Predictor<C>, follows: bool) -> Self {
        Self { predictor, contexts: Vec::new(), follows, reducer: Reducer::default(), joins: None }
    }

    /// Names the other columns anew. A context without a name is dropped; a predictor's column
    /// without one gives `None`.
    pub fn rename<D>(&self, name: impl Fn(&C) -> Option<D>) -> Option<Coding<D>> {
        let view = |view: &View<C>| Some(View { column: name(&view.column)?, residuals: view.residuals });
        let contexts = self.contexts.iter().filter_map(view).collect();
        Some(Coding {
            predictor: self.predictor.rename(&name)?,
            contexts,
            follows: self.follows,
            reducer: self.reducer.clone(),
            joins: self.joins.as_ref().and_then(name),
        })
    }
}
