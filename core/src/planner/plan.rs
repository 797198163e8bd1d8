//! Plans: what the planner chose for each column, by name, so that later data can skip the search.

use super::predictor::Predictor;

/// The choices for the columns of some tables. A column may read only those before it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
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
    /// What it took when it was planned, which shows when it no longer fits.
    pub rows: usize,
    pub bytes: usize,
}

impl Plan {
    /// The most rows that any column had.
    pub(crate) fn rows(&self) -> usize {
        self.columns.iter().map(|column| column.rows).max().unwrap_or(0)
    }
}

impl<C> Coding<C> {
    pub fn alone(predictor: Predictor<C>, follows: bool) -> Self {
        Self { predictor, contexts: Vec::new(), follows }
    }

    /// Names the other columns anew. A context without a name is dropped; a predictor's column
    /// without one gives `None`.
    pub fn rename<D>(&self, name: impl Fn(&C) -> Option<D>) -> Option<Coding<D>> {
        let view = |view: &View<C>| Some(View { column: name(&view.column)?, residuals: view.residuals });
        let contexts = self.contexts.iter().filter_map(view).collect();
        Some(Coding { predictor: self.predictor.rename(&name)?, contexts, follows: self.follows })
    }
}
