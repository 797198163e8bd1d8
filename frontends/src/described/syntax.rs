//! A description as it is written.

use std::rc::Rc;

use super::expression::Expression;
use super::scalar::Scalar;
use super::tokens::{Place, Token};

/// How deep types, and expressions, may nest. It bounds the recursion over them.
pub const MAX_DEPTH: usize = 64;

pub type Formula<'a> = Expression<Token<'a>>;

pub struct Statement<'a> {
    pub place: Place,
    pub kind: StatementKind<'a>,
}

pub enum StatementKind<'a> {
    Field(&'a str, Type<'a>),
    Magic(Vec<u8>),
    Check(Formula<'a>),
    Pad(Formula<'a>),
    Align(Formula<'a>),
    Size { size: Formula<'a>, from_start: bool },
}

/// A count of `None` means all that is left.
pub enum Type<'a> {
    Scalar(Scalar),
    Bytes { count: Option<Formula<'a>>, is_text: bool },
    Record(Rc<[Statement<'a>]>),
    Array(Box<Type<'a>>, Option<Formula<'a>>),
    Match(Formula<'a>, Vec<Arm<'a>>),
}

pub struct Arm<'a> {
    /// As it is written. It names the arm's columns.
    pub label: &'a str,
    /// None for `else`.
    pub tags: Vec<i128>,
    pub body: Type<'a>,
}
