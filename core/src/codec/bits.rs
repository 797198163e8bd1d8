//! Bit streams for tables, least significant bit first, with exponential Golomb codes.

use crate::error::{Result, check};

#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// Writes `value`, which fits `bits` bits, at most 32.
    pub fn put(&mut self, value: u32, bits: u32) {
        self.pending |= u64::from(value) << self.pending_bits;
        self.pending_bits += bits;
        while self.pending_bits >= 8 {
            self.bytes.push(self.pending as u8);
            self.pending >>= 8;
            self.pending_bits -= 8;
        }
    }

    /// With `x = value + 2^order` of `n` bits: `n - 1 - order` zeros, a one, then the low `n - 1` bits of `x`.
    pub fn put_golomb(&mut self, value: u32, order: u32) {
        let shifted = value + (1 << order);
        let bits = shifted.ilog2();
        self.put(1 << (bits - order), bits - order + 1);
        self.put(shifted - (1 << bits), bits);
    }

    /// Pads the last byte with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        self.put(0, 7);
        self.bytes
    }
}

pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn get(&mut self, bits: u32) -> Result<u32> {
        let value = self.peek() & ((1 << bits) - 1);
        self.position += bits as usize;
        check(self.position <= self.bytes.len() * 8, "a table ends early")?;
        Ok(value as u32)
    }

    pub fn golomb(&mut self, order: u32) -> Result<u32> {
        let zeros = self.peek().trailing_zeros();
        check(zeros + order <= 24, "a number in a table is too large")?;
        self.get(zeros + 1)?;
        Ok(self.get(zeros + order)? + (1 << (zeros + order)) - (1 << order))
    }

    /// What follows the byte that was read last.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position.div_ceil(8)..]
    }

    fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(word) => u64::from_le_bytes(*word),
            None => rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        word >> (self.position % 8)
    }
}
