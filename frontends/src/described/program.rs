//! A compiled description: a flat list of steps, with every record written out where it is used.

use strandz::frontend::ValueType;

use super::expression::Expression;
use super::scalar::Scalar;

#[derive(Debug, Default)]
pub struct Program {
    pub steps: Vec<Step>,
    pub columns: Vec<(String, ValueType)>,
    /// How many fields are used by expressions.
    pub slots: usize,
}

#[derive(Debug)]
pub struct Step {
    pub action: Action,
    /// The field and the line that it comes from.
    pub path: String,
    pub line: usize,
}

/// A count of `None` means all that is left of the innermost sized record, or of the input.
#[derive(Debug)]
pub enum Action {
    Value {
        scalar: Scalar,
        column: usize,
        slot: Option<usize>,
    },
    /// Bytes that may run over many chunks. Padding has no column.
    Bytes {
        count: Option<Expression>,
        column: Option<usize>,
    },
    Align(Expression),
    Magic(Vec<u8>),
    Check(Expression),
    /// Starts a record that will give its size.
    Open,
    Size {
        size: Expression,
        from_start: bool,
    },
    Close,
    /// Starts an array. [`Self::Element`] follows.
    Array(Option<Expression>),
    /// Stands before each element, and goes to `exit` after the last. Elements with a `size` need
    /// no reading to be passed over.
    Element {
        exit: usize,
        size: Option<u64>,
    },
    Match {
        tag: Expression,
        targets: Vec<(i128, usize)>,
        otherwise: Option<usize>,
    },
    Jump(usize),
}
