//! The sections of a message.

use std::ops::{Range, RangeInclusive};

use strandz::{Error, Result};

pub const END_MARK: &[u8] = b"7777";

pub fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

pub fn lengths_disagree() -> Error {
    Error::refused("its lengths disagree")
}

pub fn counts_disagree() -> Error {
    Error::refused("its counts disagree")
}

/// One section. Its octets are numbered from 1, as in the tables of the standard.
#[derive(Clone, Copy)]
pub struct Section<'a> {
    bytes: &'a [u8],
    /// Where it starts in its chunk.
    start: usize,
}

impl<'a> Section<'a> {
    pub fn bytes(self) -> &'a [u8] {
        self.bytes
    }

    pub fn number(self, octets: RangeInclusive<usize>) -> Result<u64> {
        self.bytes.get(octets.start() - 1..*octets.end()).map(big_endian).ok_or_else(lengths_disagree)
    }

    /// A sign bit, then a magnitude.
    pub fn signed(self, octets: RangeInclusive<usize>) -> Result<i64> {
        let sign = 0x80 << (8 * (octets.end() - octets.start()));
        self.number(octets)
            .map(|number| if number < sign { number as i64 } else { -((number - sign) as i64) })
    }

    pub fn octet(self, octet: usize) -> Result<u8> {
        self.bytes.get(octet - 1).copied().ok_or_else(lengths_disagree)
    }

    /// Where all that follows the first `octets` lies in the chunk.
    pub fn after(self, octets: usize) -> Result<Range<usize>> {
        self.octet(octets).map(|_| self.start + octets..self.start + self.bytes.len())
    }
}

/// Walks the sections between the indicator and the end mark. Each starts with its length.
pub struct Sections<'a> {
    rest: &'a [u8],
    position: usize,
    length_octets: usize,
}

impl<'a> Sections<'a> {
    /// The message lies at `start` in its chunk.
    pub fn new(message: &'a [u8], start: usize, indicator_size: usize, length_octets: usize) -> Self {
        let rest = message.strip_suffix(END_MARK).and_then(|rest| rest.get(indicator_size..));
        Self { rest: rest.unwrap_or_default(), position: start + indicator_size, length_octets }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn take(&mut self) -> Result<Section<'a>> {
        let length = self.rest.get(..self.length_octets).map_or(0, big_endian) as usize;
        let bytes = self.rest.split_off(..length).filter(|_| length > self.length_octets);
        let section = Section { bytes: bytes.ok_or_else(lengths_disagree)?, start: self.position };
        self.position += length;
        Ok(section)
    }

    /// All that is left, whatever length it states.
    pub fn take_rest(self) -> Section<'a> {
        Section { bytes: self.rest, start: self.position }
    }
}
