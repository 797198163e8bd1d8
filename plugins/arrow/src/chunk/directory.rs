//! A chunk's first stream, which says how many rows it has and which slots have a stream.

use super::wire::{Input, Output};
use crate::error::Result;

/// A slot, whose stream is an `S`: its number, its contents, or nothing.
#[derive(Clone, Copy, PartialEq)]
pub enum Slot<S> {
    Stored(S),
    /// A presence whose absent rows are not null but zero or empty: their parent hides them.
    Hidden(S),
    /// No stream, as this many elements all have the slot's default value.
    Default(usize),
}

impl<S> Slot<S> {
    pub fn into_stream(self) -> Option<S> {
        match self {
            Self::Stored(stream) | Self::Hidden(stream) => Some(stream),
            Self::Default(_) => None,
        }
    }

    /// The slot without its stream.
    pub fn kind(&self) -> Slot<()> {
        match self {
            Self::Stored(_) => Slot::Stored(()),
            Self::Hidden(_) => Slot::Hidden(()),
            Self::Default(count) => Slot::Default(*count),
        }
    }

    /// Replaces the stream, if there is one.
    pub fn try_map<T>(self, replace: impl FnOnce(S) -> Result<T>) -> Result<Slot<T>> {
        Ok(match self {
            Self::Stored(stream) => Slot::Stored(replace(stream)?),
            Self::Hidden(stream) => Slot::Hidden(replace(stream)?),
            Self::Default(count) => Slot::Default(count),
        })
    }
}

pub fn write(rows: usize, slots: impl Iterator<Item = Slot<()>>) -> Vec<u8> {
    let mut output = Output::default();
    output.number(rows);
    for slot in slots {
        output.number(match slot {
            Slot::Stored(()) => 0,
            Slot::Hidden(()) => 1,
            Slot::Default(count) => count + 2,
        });
    }
    output.0
}

/// The rows, and `count` slots, whose streams are numbered from `first_stream`.
pub fn read(bytes: &[u8], count: usize, first_stream: usize) -> Result<(usize, Vec<Slot<usize>>)> {
    let (mut input, mut streams) = (Input(bytes), first_stream);
    let rows = input.number()?;
    let slot = |_| {
        let slot = match input.number()? {
            0 => Slot::Stored(streams),
            1 => Slot::Hidden(streams),
            count => return Ok(Slot::Default(count - 2)),
        };
        streams += 1;
        Ok(slot)
    };
    let slots = (0..count).map(slot).collect::<Result<_>>()?;
    input.finish().map(|()| (rows, slots))
}
