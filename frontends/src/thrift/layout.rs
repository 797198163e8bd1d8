//! The ways in which a stream holds its records, and the check of one record.

use strandz::Error;

use crate::thrift_wire::{Fault, Kind, Wire};

/// The bytes of a frame's length.
pub const FRAME: usize = 4;
const MAX_METHOD_LENGTH: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub is_compact: bool,
    /// Whether each record follows its length.
    pub is_framed: bool,
    /// Whether each struct follows the header of an RPC message.
    pub has_messages: bool,
}

/// What reading has passed, as [`Wire`] counts it.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub fields: usize,
    pub elements: usize,
    pub unordered: usize,
}

impl Layout {
    /// Those that say more come first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..8).map(|bits| Self {
            is_compact: bits & 1 == 0,
            has_messages: bits & 2 == 0,
            is_framed: bits & 4 == 0,
        })
    }

    /// The one that the arguments of `--format` name.
    pub fn named(arguments: &str) -> Result<Self, Error> {
        let words: Vec<_> = arguments.split(',').collect();
        match &words[..] {
            [protocol @ ("compact" | "binary"), rest @ ..]
                if rest.iter().all(|word| matches!(*word, "framed" | "messages")) =>
            {
                Ok(Self {
                    is_compact: *protocol == "compact",
                    is_framed: rest.contains(&"framed"),
                    has_messages: rest.contains(&"messages"),
                })
            }
            _ => Err(Error::Invalid(format!(
                "the thrift format takes compact or binary, then any of framed and messages, not {arguments:?}"
            ))),
        }
    }

    /// Whether nothing but its fields shows where a record starts.
    pub fn is_bare(self) -> bool {
        !self.is_framed && !self.has_messages
    }

    /// Where a record's message or struct starts in it.
    pub fn body(self) -> usize {
        if self.is_framed { FRAME } else { 0 }
    }

    /// The end of the record at `start`.
    pub fn record(self, bytes: &[u8], start: usize, tally: &mut Tally) -> Result<usize, Fault> {
        if !self.is_framed {
            return self.unframed(bytes, start, tally);
        }
        let length = u32::from_be_bytes(*bytes[start..].first_chunk().ok_or(Fault::CutShort)?);
        let end = start + FRAME + length as usize;
        match self.unframed(&bytes[..end.min(bytes.len())], start + FRAME, tally) {
            Ok(found) if found != end => Err(Fault::Malformed),
            Err(Fault::CutShort) if end <= bytes.len() => Err(Fault::Malformed),
            other => other,
        }
    }

    fn unframed(self, bytes: &[u8], start: usize, tally: &mut Tally) -> Result<usize, Fault> {
        match self.is_compact {
            true => self.skip(Wire::<true>::new(bytes, start), tally),
            false => self.skip(Wire::<false>::new(bytes, start), tally),
        }
    }

    fn skip<const COMPACT: bool>(self, mut wire: Wire<COMPACT>, tally: &mut Tally) -> Result<usize, Fault> {
        if self.has_messages {
            Message::read(&mut wire)?;
        }
        let result = wire.skip(Kind::Struct, 0);
        tally.fields += wire.fields;
        tally.elements += wire.elements;
        tally.unordered += wire.unordered;
        result.map(|()| wire.at)
    }
}

/// The header of an RPC message.
pub struct Message<'a> {
    pub method: &'a [u8],
    /// From 1 to 4: a call, a reply, an exception, or a call that has no reply.
    pub purpose: u8,
    pub sequence_id: std::ops::Range<usize>,
}

impl<'a> Message<'a> {
    pub fn read<const COMPACT: bool>(wire: &mut Wire<'a, COMPACT>) -> Result<Self, Fault> {
        let (start, first) = (wire.at, wire.array()?);
        let (method, purpose, sequence_id);
        match first {
            [0x82, second] if COMPACT && second & 0x1f == 1 => {
                wire.varint()?;
                sequence_id = start + 2..wire.at;
                (method, purpose) = (wire.binary()?, second >> 5);
            }
            [0x80, 1] if !COMPACT => {
                [_, purpose] = wire.array()?;
                method = wire.binary()?;
                sequence_id = wire.take(4).map(|_| wire.at - 4..wire.at)?;
            }
            // The old header has no version: it starts with the length of the method's name.
            [0, 0] if !COMPACT => {
                wire.at = start;
                (method, purpose) = (wire.binary()?, wire.byte()?);
                sequence_id = wire.take(4).map(|_| wire.at - 4..wire.at)?;
            }
            _ => return Err(Fault::Malformed),
        }
        let is_name =
            (1..=MAX_METHOD_LENGTH).contains(&method.len()) && method.iter().all(u8::is_ascii_graphic);
        match purpose {
            1..=4 if is_name => Ok(Self { method, purpose, sequence_id }),
            _ => Err(Fault::Malformed),
        }
    }
}
