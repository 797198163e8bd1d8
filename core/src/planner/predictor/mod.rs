//! Predictors: what a series is expected to be, given its earlier rows or other columns.

mod apply;
mod choose;

pub use choose::{Choice, changes, choices, quick_choice, run_lookup, toll};

use crate::codec::Lookup;

/// `C` names another column: by default, by its place in the table.
#[derive(Clone, Debug, PartialEq)]
pub enum Predictor<C = usize> {
    None,
    /// Differences at each lag in turn; if `ranked`, of the values' places among those that occur.
    Delta {
        lags: Vec<usize>,
        ranked: bool,
    },
    Runs,
    Repeats,
    Lookup {
        codec: Lookup,
        keys: Vec<C>,
    },
    KeyedDelta {
        key: C,
    },
    /// A weighted sum; if `then_delta`, one that follows only the column's changes.
    Linear {
        terms: Vec<Weight<C>>,
        then_delta: bool,
    },
}

/// A term of a sum. Its weight is in amounts, so it holds whatever the columns' scales.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weight<C = usize> {
    pub column: C,
    /// Whether it is from the row before.
    pub lags: bool,
    pub weight: f64,
}

impl<C: Clone> Predictor<C> {
    /// The other columns that it reads.
    pub fn reads(&self) -> impl Iterator<Item = C> + use<C> {
        match self {
            Self::Lookup { keys, .. } => keys.clone(),
            Self::KeyedDelta { key } => vec![key.clone()],
            Self::Linear { terms, .. } => terms.iter().map(|term| term.column.clone()).collect(),
            _ => Vec::new(),
        }
        .into_iter()
    }

    /// Names the other columns anew. `None` if a key has no name; a term without one is dropped,
    /// as a column that has become constant adds nothing.
    pub fn rename<D>(&self, name: impl Fn(&C) -> Option<D>) -> Option<Predictor<D>> {
        Some(match self {
            Self::None => Predictor::None,
            Self::Delta { lags, ranked } => Predictor::Delta { lags: lags.clone(), ranked: *ranked },
            Self::Runs => Predictor::Runs,
            Self::Repeats => Predictor::Repeats,
            Self::Lookup { codec, keys } => {
                Predictor::Lookup { codec: *codec, keys: keys.iter().map(name).collect::<Option<_>>()? }
            }
            Self::KeyedDelta { key } => Predictor::KeyedDelta { key: name(key)? },
            Self::Linear { terms, then_delta } => {
                let term = |term: &Weight<C>| {
                    Some(Weight { column: name(&term.column)?, lags: term.lags, weight: term.weight })
                };
                let terms: Vec<_> = terms.iter().filter_map(term).collect();
                (!terms.is_empty()).then_some(Predictor::Linear { terms, then_delta: *then_delta })?
            }
        })
    }
}
