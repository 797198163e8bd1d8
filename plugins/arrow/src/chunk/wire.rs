//! The varints and texts that schemas and directories are made of.

use crate::error::{Result, check, damaged};

#[derive(Default)]
pub struct Output(pub Vec<u8>);

impl Output {
    pub fn byte(&mut self, byte: u8) {
        self.0.push(byte);
    }

    pub fn number(&mut self, mut number: usize) {
        while number >= 0x80 {
            self.byte(number as u8 | 0x80);
            number >>= 7;
        }
        self.byte(number as u8);
    }

    pub fn text(&mut self, text: &str) {
        self.number(text.len());
        self.0.extend_from_slice(text.as_bytes());
    }
}

pub struct Input<'a>(pub &'a [u8]);

const CUT_SHORT: &str = "a schema or a directory is cut short";

impl<'a> Input<'a> {
    pub fn byte(&mut self) -> Result<u8> {
        self.0.split_off_first().copied().ok_or_else(|| damaged(CUT_SHORT))
    }

    pub fn number(&mut self) -> Result<usize> {
        let mut number = 0u64;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return usize::try_from(number).map_err(damaged);
            }
        }
        Err(damaged("a number in a schema or a directory is too long"))
    }

    pub fn text(&mut self) -> Result<&'a str> {
        let length = self.number()?;
        let bytes = self.0.split_off(..length).ok_or_else(|| damaged(CUT_SHORT))?;
        str::from_utf8(bytes).map_err(|_| damaged("a text in the schema is not UTF-8"))
    }

    /// A count, then that many items. The count itself reserves no memory.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    pub fn finish(self) -> Result<()> {
        check(self.0.is_empty(), "a schema or a directory is longer than its contents")
    }
}
