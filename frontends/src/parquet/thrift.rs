//! A reader for Thrift's compact protocol.
//!
//! The `thrift` crate allocates whatever a container declares and copies every string. This one
//! borrows from its input, allocates nothing, limits nesting, and tells how many bytes it read.

use strandz::{Error, Result};

/// Parquet's own structures nest less than half as deep.
const MAX_DEPTH: usize = 24;

const STOP: u8 = 0;
const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const SET: u8 = 10;
const MAP: u8 = 11;
const STRUCT: u8 = 12;
const UUID: u8 = 13;

/// Stands at one value. A callback may read the value that it is given, or leave it to be skipped.
pub struct Reader<'a> {
    rest: &'a [u8],
    /// The type of the value at the front, until it is read.
    pending: Option<u8>,
    depth: usize,
}

fn malformed() -> Error {
    Error::refused("malformed Thrift metadata")
}

impl<'a> Reader<'a> {
    /// At the struct that `bytes` start with.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, pending: Some(STRUCT), depth: 0 }
    }

    /// How many bytes are still unread.
    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    /// Reads a struct, and calls `field` with the id of each field.
    pub fn fields(&mut self, mut field: impl FnMut(&mut Self, i64) -> Result<()>) -> Result<()> {
        self.expect(STRUCT..=STRUCT)?;
        let mut id = 0i64;
        loop {
            let byte = self.take(1)?[0];
            if byte == STOP {
                return Ok(());
            }
            id = if byte >> 4 == 0 { self.signed()? } else { id.saturating_add((byte >> 4).into()) };
            self.visit(byte & 15, |reader| field(reader, id))?;
        }
    }

    /// Reads a list, and calls `element` for each. Each takes a byte or more, which bounds the work.
    pub fn elements(&mut self, mut element: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.expect(LIST..=SET)?;
        let byte = self.take(1)?[0];
        let count = if byte >> 4 == 15 { self.varint()? } else { (byte >> 4).into() };
        (0..count).try_for_each(|_| self.visit(element_type(byte & 15), &mut element))
    }

    pub fn integer(&mut self) -> Result<i64> {
        self.expect(I16..=I64)?;
        self.signed()
    }

    /// An integer that must not be negative.
    pub fn size<T: TryFrom<u64>>(&mut self) -> Result<T> {
        u64::try_from(self.integer()?).ok().and_then(|size| size.try_into().ok()).ok_or_else(malformed)
    }

    pub fn flag(&mut self) -> Result<bool> {
        Ok(self.expect(TRUE..=FALSE)? == TRUE)
    }

    pub fn binary(&mut self) -> Result<&'a [u8]> {
        self.expect(BINARY..=BINARY)?;
        let length = self.varint()?;
        self.take(length.try_into().map_err(|_| malformed())?)
    }

    fn visit(&mut self, value_type: u8, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.depth == MAX_DEPTH {
            return Err(malformed());
        }
        (self.pending, self.depth) = (Some(value_type), self.depth + 1);
        read(self)?;
        self.skip()?;
        (self.pending, self.depth) = (None, self.depth - 1);
        Ok(())
    }

    fn skip(&mut self) -> Result<()> {
        match self.pending {
            None | Some(TRUE | FALSE) => Ok(()),
            Some(BYTE) => self.take(1).map(drop),
            Some(I16..=I64) => self.varint().map(drop),
            Some(DOUBLE) => self.take(8).map(drop),
            Some(UUID) => self.take(16).map(drop),
            Some(BINARY) => self.binary().map(drop),
            Some(LIST | SET) => self.elements(|_| Ok(())),
            Some(STRUCT) => self.fields(|_, _| Ok(())),
            Some(MAP) => {
                let count = self.varint()?;
                let types = if count == 0 { 0 } else { self.take(1)?[0] };
                let mut halves = (0..count).flat_map(|_| [types >> 4, types & 15]);
                halves.try_for_each(|half| self.visit(element_type(half), |_| Ok(())))
            }
            Some(_) => Err(malformed()),
        }
    }

    fn expect(&mut self, types: std::ops::RangeInclusive<u8>) -> Result<u8> {
        self.pending.take().filter(|found| types.contains(found)).ok_or_else(malformed)
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..length).ok_or_else(malformed)
    }

    fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.take(1)?[0];
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(malformed())
    }

    fn signed(&mut self) -> Result<i64> {
        self.varint().map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
    }
}

/// A boolean field lies in its type, but a boolean in a container takes a byte.
fn element_type(declared: u8) -> u8 {
    if matches!(declared, TRUE | FALSE) { BYTE } else { declared }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unread_fields_are_skipped() {
        let bytes = [0x19, 0x21, 1, 2, 0x1b, 1, 0x85, 1, b'k', 4, 0x05, 40, 5, 0, 99];
        let (mut reader, mut found) = (Reader::new(&bytes), 0);
        let read = reader.fields(|reader, id| {
            found = if id == 20 { reader.integer()? } else { found };
            Ok(())
        });
        assert_eq!((read.is_ok(), found, reader.remaining()), (true, -3, 1));
    }

    #[test]
    fn endless_nesting_and_huge_lists_are_errors() {
        for bytes in [&[0x1c; 100_000][..], &[0x19, 0xf1, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f, 0]] {
            assert!(Reader::new(bytes).fields(|_, _| Ok(())).is_err());
        }
    }
}
