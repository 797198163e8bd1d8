//! The notation of a `number` with spaces round it, or with brackets for a minus.
//!
//! The spelling's zone holds the spaces before (6 bits) and after (6 bits). On an aligned side it
//! holds the least width of the whole cell instead; the left side is filled first.
//!
//! The header holds a flag for each side that says whether it is aligned; then 0 for no brackets, or
//! 1 plus the number of bytes before the opening one (as in `$(5)`); then the `number`'s fields.

use super::number::{self, MAX_AFFIX, Number};
use super::printing::{Print, Room};
use super::reading::{Read, Window};
use super::spelling::{Shape, Spelling};
use crate::error::Result;
use crate::wire::{Fields, Put};

#[derive(Clone, Debug, PartialEq)]
pub struct Padded {
    pub aligned: [bool; 2],
    pub bracket: Option<usize>,
    pub number: Number,
}

impl Padded {
    pub fn write(&self, header: &mut Vec<u8>) {
        header.extend(self.aligned.map(u8::from));
        header.put_size(self.bracket.map_or(0, |at| at + 1));
        self.number.write(header);
    }

    pub fn read(header: &mut Fields) -> Result<Self> {
        let (aligned, bracket) =
            ([header.flag()?, header.flag()?], header.at_most(MAX_AFFIX + 1)?.checked_sub(1));
        Ok(Self { aligned, bracket, number: Number::read(header)? })
    }
}

/// The number of spaces before and after the rest of a cell.
pub fn spaces(cell: &[u8]) -> [usize; 2] {
    let before = cell.iter().take_while(|&&byte| byte == b' ').count();
    [before, cell[before..].iter().rev().take_while(|&&byte| byte == b' ').count()]
}

impl Read for (&Padded, number::Reader<'_>) {
    fn read(&mut self, window: &Window, length: usize) -> Option<(i64, Shape)> {
        let [before, after] = spaces(&window[..length]);
        let (text, mut inner) = (&window[before..length - after], [0; _]);
        let bracket = self.0.bracket.filter(|&at| text.get(at) == Some(&b'(') && text.ends_with(b")"));
        let (head, tail) = bracket.map_or((text, &[][..]), |at| (&text[..at], &text[at + 1..text.len() - 1]));
        let size = head.len() + tail.len();
        inner[..head.len()].copy_from_slice(head);
        inner[head.len()..size].copy_from_slice(tail);
        let (value, shape) = self.1.read(&inner, size)?;
        let left = if self.0.aligned[0] { length - after } else { before };
        let right = if self.0.aligned[1] { length } else { after };
        let shape = shape.zone((left | right << 6) as u16);
        match bracket {
            Some(_) => (value > 0).then_some((-value, shape)),
            None => (value >= 0 || self.0.bracket.is_none()).then_some((value, shape)),
        }
    }
}

impl Print for (&Padded, number::Printer<'_>) {
    fn print(&mut self, value: i64, spelling: &Spelling, room: &mut Room) -> usize {
        let bracket = self.0.bracket.filter(|_| value < 0);
        let mut length =
            self.1.print(if bracket.is_some() { value.wrapping_neg() } else { value }, spelling, room);
        if let Some(at) = bracket.map(|at| at.min(length)) {
            room.copy_within(at..length, at + 1);
            (room[at], room[length + 1]) = (b'(', b')');
            length += 2;
        }
        let count = |side: usize, length: usize| {
            usize::from(spelling.zone >> (6 * side) & 63).saturating_sub(if self.0.aligned[side] {
                length
            } else {
                0
            })
        };
        let before = count(0, length);
        let after = count(1, before + length);
        room.copy_within(..length, before);
        room[..before].fill(b' ');
        room[before + length..][..after].fill(b' ');
        before + length + after
    }
}
