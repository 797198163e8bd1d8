//! Reads the chosen fields of structs in Thrift's compact protocol.

use strandz::{Error, Result};

use crate::thrift_wire::{Fault, Kind, MAX_DEPTH, Wire};

/// Stands at one value. A callback may read the value that it is given, or leave it to be skipped.
pub struct Reader<'a> {
    wire: Wire<'a, true>,
    /// The kind of the value at the front, until it is read.
    pending: Option<Kind>,
    /// The value of a boolean field, which lies in its header.
    flag: Option<bool>,
    depth: usize,
}

fn malformed() -> Error {
    Error::refused("malformed Thrift metadata")
}

fn checked<T>(result: std::result::Result<T, Fault>) -> Result<T> {
    result.map_err(|_| malformed())
}

impl<'a> Reader<'a> {
    /// At the struct that `bytes` start with.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { wire: Wire::new(bytes, 0), pending: Some(Kind::Struct), flag: None, depth: 0 }
    }

    /// How many bytes are still unread.
    pub fn remaining(&self) -> usize {
        self.wire.bytes.len() - self.wire.at
    }

    /// Reads a struct, and calls `field` with the id of each field.
    pub fn fields(&mut self, mut field: impl FnMut(&mut Self, i64) -> Result<()>) -> Result<()> {
        self.expect(&[Kind::Struct])?;
        let mut last = 0;
        loop {
            let header = self.wire.at;
            let Some((id, kind)) = checked(self.wire.field(last))? else { return Ok(()) };
            self.flag = (kind == Kind::Bool).then(|| self.wire.bytes[header] & 15 == 1);
            self.visit(self.flag.is_none().then_some(kind), |reader| field(reader, id.into()))?;
            last = id;
        }
    }

    /// Reads a list, and calls `element` for each. Each takes a byte or more, which bounds the work.
    pub fn elements(&mut self, mut element: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.expect(&[Kind::List])?;
        let (count, kind) = checked(self.wire.list())?;
        (0..count).try_for_each(|_| self.visit(Some(kind), &mut element))
    }

    pub fn integer(&mut self) -> Result<i64> {
        self.expect(&[Kind::I16, Kind::I32, Kind::I64])?;
        checked(self.wire.zigzag())
    }

    /// An integer that must not be negative.
    pub fn size<T: TryFrom<u64>>(&mut self) -> Result<T> {
        u64::try_from(self.integer()?).ok().and_then(|size| size.try_into().ok()).ok_or_else(malformed)
    }

    pub fn flag(&mut self) -> Result<bool> {
        self.flag.take().ok_or_else(malformed)
    }

    pub fn binary(&mut self) -> Result<&'a [u8]> {
        self.expect(&[Kind::Binary])?;
        checked(self.wire.binary())
    }

    fn visit(&mut self, kind: Option<Kind>, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.depth == MAX_DEPTH {
            return Err(malformed());
        }
        (self.pending, self.depth) = (kind, self.depth + 1);
        read(self)?;
        if let Some(unread) = self.pending.take() {
            checked(self.wire.skip(unread, self.depth))?;
        }
        (self.flag, self.depth) = (None, self.depth - 1);
        Ok(())
    }

    fn expect(&mut self, kinds: &[Kind]) -> Result<()> {
        self.pending.take().filter(|found| kinds.contains(found)).map(drop).ok_or_else(malformed)
    }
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
