//! The tokens of Thrift's compact and binary protocols, for Thrift streams and Parquet's metadata.
//!
//! The `thrift` crate allocates whatever a container declares, copies every string and tells no
//! positions. This reader borrows from its input, allocates nothing and limits nesting.

#![cfg_attr(not(feature = "thrift"), allow(dead_code, reason = "Parquet needs only a part"))]

/// How deep structs and containers may nest. Thrift's own libraries stop here by default.
pub const MAX_DEPTH: usize = 64;
/// The most elements of a list or a set, and entries of a map.
pub const MAX_ELEMENTS: u64 = 1 << 24;

/// The type of a value, as far as the bytes tell it. A set is a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Bool,
    Byte,
    I16,
    I32,
    I64,
    Double,
    Binary,
    Uuid,
    List,
    Map,
    Struct,
    Invalid,
}

/// Why a value could not be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    CutShort,
    Malformed,
    TooDeep,
    TooLarge,
}

/// A position in bytes of the compact protocol, or of the binary one.
pub struct Wire<'a, const COMPACT: bool> {
    pub bytes: &'a [u8],
    pub at: usize,
    /// How many fields and elements [`Self::skip`] has passed, and how many of the fields had no
    /// higher id than the one before.
    pub fields: usize,
    pub elements: usize,
    pub unordered: usize,
}

impl<'a, const COMPACT: bool> Wire<'a, COMPACT> {
    const KINDS: [Kind; 17] = {
        use Kind::*;
        let no = Invalid;
        match COMPACT {
            true => [
                no, Bool, Bool, Byte, I16, I32, I64, Double, Binary, List, List, Map, Struct, Uuid, no, no,
                no,
            ],
            false => {
                [no, no, Bool, Byte, Double, no, I16, no, I32, no, I64, Binary, Struct, Map, List, List, Uuid]
            }
        }
    };

    pub fn new(bytes: &'a [u8], at: usize) -> Self {
        Self { bytes, at, fields: 0, elements: 0, unordered: 0 }
    }

    #[inline(always)]
    fn kind(code: u8) -> Kind {
        Self::KINDS.get(usize::from(code)).copied().unwrap_or(Kind::Invalid)
    }

    #[inline(always)]
    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Fault> {
        let taken = self.bytes.get(self.at..self.at + length).ok_or(Fault::CutShort)?;
        self.at += length;
        Ok(taken)
    }

    #[inline(always)]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        self.take(N)?.try_into().map_err(|_| Fault::CutShort)
    }

    #[inline(always)]
    pub fn byte(&mut self) -> Result<u8, Fault> {
        self.array().map(|[byte]| byte)
    }

    /// A varint of up to 64 bits, in any spelling of up to ten bytes.
    #[inline(always)]
    pub fn varint(&mut self) -> Result<u64, Fault> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return if shift < 63 || byte <= 1 { Ok(value) } else { Err(Fault::Malformed) };
            }
        }
        Err(Fault::Malformed)
    }

    #[inline(always)]
    pub fn zigzag(&mut self) -> Result<i64, Fault> {
        self.varint().map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
    }

    /// The length of a string, or the count of a container.
    #[inline(always)]
    fn size(&mut self) -> Result<u64, Fault> {
        let size = if COMPACT { self.varint()? } else { u32::from_be_bytes(self.array()?).into() };
        if size <= i32::MAX as u64 { Ok(size) } else { Err(Fault::Malformed) }
    }

    fn count(&mut self) -> Result<usize, Fault> {
        self.size()
            .and_then(|size| if size <= MAX_ELEMENTS { Ok(size as usize) } else { Err(Fault::TooLarge) })
    }

    #[inline(always)]
    pub fn binary(&mut self) -> Result<&'a [u8], Fault> {
        self.size().and_then(|length| self.take(length as usize))
    }

    /// The id and the kind of the field after that of id `last`, or `None` at the struct's end.
    /// In the compact protocol this header is all there is of a boolean field.
    #[inline(always)]
    pub fn field(&mut self, last: i16) -> Result<Option<(i16, Kind)>, Fault> {
        let header = self.byte()?;
        let id = match header {
            0 => return Ok(None),
            _ if !COMPACT => return Ok(Some((i16::from_be_bytes(self.array()?), Self::kind(header)))),
            1..16 => self.zigzag()?.try_into().ok(),
            _ => last.checked_add((header >> 4).into()),
        };
        Ok(Some((id.ok_or(Fault::Malformed)?, Self::kind(header & 15))))
    }

    /// The count and the kind of the elements of a list or a set.
    pub fn list(&mut self) -> Result<(usize, Kind), Fault> {
        let header = self.byte()?;
        let count = if COMPACT && header >> 4 < 15 { (header >> 4).into() } else { self.count()? };
        Ok((count, Self::kind(if COMPACT { header & 15 } else { header })))
    }

    /// The count of a map's entries, and the kinds of their keys and values.
    pub fn map(&mut self) -> Result<(usize, Kind, Kind), Fault> {
        if !COMPACT {
            let [key, value] = self.array()?.map(Self::kind);
            return Ok((self.count()?, key, value));
        }
        let count = self.count()?;
        let kinds = if count == 0 { 0 } else { self.byte()? };
        Ok((count, Self::kind(kinds >> 4), Self::kind(kinds & 15)))
    }

    /// Passes a value that `depth` structs and containers enclose. It takes a byte or more, which
    /// bounds the work.
    #[inline(always)]
    pub fn skip(&mut self, kind: Kind, depth: usize) -> Result<(), Fault> {
        match kind {
            Kind::Double => self.take(8).map(drop),
            Kind::I16 | Kind::I32 | Kind::I64 if COMPACT => self.skip_varint(),
            Kind::Bool | Kind::Byte => self.take(1).map(drop),
            Kind::I16 => self.take(2).map(drop),
            Kind::I32 => self.take(4).map(drop),
            Kind::I64 => self.take(8).map(drop),
            Kind::Uuid => self.take(16).map(drop),
            Kind::Binary => self.binary().map(drop),
            Kind::Invalid => Err(Fault::Malformed),
            _ if depth >= MAX_DEPTH => Err(Fault::TooDeep),
            Kind::Struct => self.skip_struct(depth + 1),
            Kind::List | Kind::Map => self.skip_container(kind, depth + 1),
        }
    }

    #[inline(always)]
    fn skip_varint(&mut self) -> Result<(), Fault> {
        let word = self.bytes.get(self.at..).and_then(<[u8]>::first_chunk);
        match word.map_or(0, |word| !u64::from_le_bytes(*word) & 0x8080_8080_8080_8080) {
            0 => drop(self.varint()?),
            ends => self.at += ends.trailing_zeros() as usize / 8 + 1,
        }
        Ok(())
    }

    fn skip_struct(&mut self, depth: usize) -> Result<(), Fault> {
        // A copy of its own keeps the position in a register.
        let (mut wire, mut last) = (Self { ..*self }, None);
        let mut fields = || {
            while let Some((id, kind)) = wire.field(last.unwrap_or(0))? {
                wire.fields += 1;
                wire.unordered += usize::from(Some(id) <= last);
                last = Some(id);
                match kind {
                    Kind::Bool if COMPACT => {}
                    Kind::Struct | Kind::List | Kind::Map => {
                        let mut inner = Self { ..wire };
                        let result = inner.skip(kind, depth);
                        wire = inner;
                        result?;
                    }
                    _ => wire.skip(kind, depth)?,
                }
            }
            Ok(())
        };
        let result = fields();
        *self = wire;
        result
    }

    fn skip_container(&mut self, kind: Kind, depth: usize) -> Result<(), Fault> {
        let (count, key, value) = match kind {
            Kind::Map => self.map().map(|(count, key, value)| (count, Some(key), value))?,
            _ => self.list().map(|(count, element)| (count, None, element))?,
        };
        for _ in 0..count {
            self.elements += 1;
            if let Some(key) = key {
                self.skip(key, depth)?;
            }
            self.skip(value, depth)?;
        }
        Ok(())
    }
}
