//! Zstandard's bit streams, which are written from the low bit up and read from the end down.

use crate::error::{Error, Result};

/// At least 57 bits from bit `position` on, with zeros past the end.
#[inline(always)]
pub fn peek(bytes: &[u8], position: usize) -> u64 {
    let rest = bytes.get(position / 8..).unwrap_or_default();
    let word = match rest.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    word >> (position % 8)
}

pub struct BackwardReader<'a> {
    bytes: &'a [u8],
    position: isize,
}

impl<'a> BackwardReader<'a> {
    /// Starts below the end mark.
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let mark = bytes.last().and_then(|last| last.checked_ilog2());
        let mark = mark.ok_or_else(|| Error::damaged("a bit stream has no end mark"))?;
        Ok(Self { bytes, position: (bytes.len() as isize - 1) * 8 + mark as isize })
    }

    /// Takes up to 31 bits. They mean nothing once the reader [is overdrawn](Self::is_overdrawn).
    #[inline(always)]
    pub fn take(&mut self, count: u8) -> u32 {
        self.position -= isize::from(count);
        peek(self.bytes, self.position as usize) as u32 & ((1 << count) - 1)
    }

    pub fn is_overdrawn(&self) -> bool {
        self.position < 0
    }
}

pub struct Writer<'a> {
    room: &'a mut [u8],
    length: usize,
    pending: u64,
    pending_bits: u32,
}

impl Writer<'_> {
    /// Appends the stream that `write` makes, of at most `max_bits` bits, and its end mark.
    #[inline(always)]
    pub fn append(output: &mut Vec<u8>, max_bits: usize, write: impl FnOnce(&mut Writer)) {
        let start = output.len();
        output.resize(start + max_bits / 8 + 9, 0);
        let mut writer = Writer { room: &mut output[start..], length: 0, pending: 0, pending_bits: 0 };
        write(&mut writer);
        writer.put(1, 1);
        writer.flush();
        let length = writer.length + usize::from(writer.pending_bits > 0);
        output.truncate(start + length);
    }

    /// Adds bits, up to 56 between flushes. `value` has no others set.
    #[inline(always)]
    pub fn put(&mut self, value: u64, count: u32) {
        self.pending |= value << self.pending_bits;
        self.pending_bits += count;
    }

    #[inline(always)]
    pub fn flush(&mut self) {
        self.room[self.length..self.length + 8].copy_from_slice(&self.pending.to_le_bytes());
        self.length += self.pending_bits as usize / 8;
        self.pending >>= self.pending_bits & 56;
        self.pending_bits &= 7;
    }
}
