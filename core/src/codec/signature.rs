//! Which streams a codec takes, reads and gives.

use std::fmt;

use crate::stream::{Stream, StreamType};

/// A set of stream types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Types(u8);

impl Types {
    pub const BYTES: Self = Self(1);
    pub const STRING: Self = Self(2);
    pub const STRUCT: Self = Self(4);
    pub const NUMERIC: Self = Self(8);
    /// The types whose elements have a fixed size.
    pub const FIXED: Self = Self::BYTES.or(Self::STRUCT).or(Self::NUMERIC);
    pub const ANY: Self = Self::FIXED.or(Self::STRING);

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    fn of(stream: &Stream) -> Self {
        match stream.stream_type() {
            StreamType::Bytes => Self::BYTES,
            StreamType::String => Self::STRING,
            StreamType::Struct(_) => Self::STRUCT,
            StreamType::Numeric(_) => Self::NUMERIC,
        }
    }
}

impl fmt::Display for Types {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let all = [
            (Self::BYTES, "bytes"),
            (Self::STRING, "string"),
            (Self::STRUCT, "struct"),
            (Self::NUMERIC, "numeric"),
        ];
        let names: Vec<_> =
            all.into_iter().filter(|(one, _)| self.overlaps(*one)).map(|(_, name)| name).collect();
        f.write_str(&if *self == Self::ANY { "any".into() } else { names.join("/") })
    }
}

/// A list of streams: some that are always there, then perhaps any number more.
#[derive(Clone, Copy, Debug)]
pub struct Ports {
    pub fixed: &'static [Types],
    pub rest: Option<Types>,
}

impl Ports {
    pub const NONE: Self = Self::exactly(&[]);

    pub const fn exactly(fixed: &'static [Types]) -> Self {
        Self { fixed, rest: None }
    }

    pub const fn then_any_number(fixed: &'static [Types], rest: Types) -> Self {
        Self { fixed, rest: Some(rest) }
    }

    /// What the stream at `index` may be.
    pub fn types(self, index: usize) -> Option<Types> {
        self.fixed.get(index).copied().or(self.rest)
    }

    pub fn accept(self, streams: &[Stream]) -> bool {
        let fits = |(index, stream)| self.types(index).is_some_and(|types| types.overlaps(Types::of(stream)));
        streams.len() >= self.fixed.len() && streams.iter().enumerate().all(fits)
    }
}

impl fmt::Display for Ports {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let rest = self.rest.map(|types| format!("{types}..."));
        let ports: Vec<_> = self.fixed.iter().map(Types::to_string).chain(rest).collect();
        f.write_str(&ports.join(", "))
    }
}
