//! Finds the records in some bytes, and the next sound one after damage.

use std::ops::Range;

use super::layout::{Layout, Tally};
use crate::thrift_wire::Fault;

/// Bare structs have no mark, so only this many in a row show that parsing is back in step.
const BARE_RUN: usize = 4;
/// The run may be this many times as long as its last record. A longer one is likely to start with
/// noise that reads as a string, and covers sound records.
const MAX_LEAD: usize = 12;
/// After reading this many values for each byte, the search for sound records gives up.
const VALUES_PER_BYTE: usize = 8;

/// A sound record, or the bytes between two.
pub struct Piece {
    start: u32,
    end: u32,
    /// What is wrong with the first record that is not sound.
    pub fault: Option<Fault>,
}

impl Piece {
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Gives pieces in order. They cover the bytes, but for bare structs that are empty.
pub struct Scanner<'a> {
    layout: Layout,
    bytes: &'a [u8],
    at: usize,
    /// Of the sound records, and of all other reading.
    pub sound: Tally,
    wasted: Tally,
}

impl<'a> Scanner<'a> {
    pub fn new(layout: Layout, bytes: &'a [u8]) -> Self {
        Self { layout, bytes, at: 0, sound: Tally::default(), wasted: Tally::default() }
    }

    /// Goes on at the first sound record that a search of these places leads to, if there is one.
    pub fn seek(&mut self, places: Range<usize>) -> bool {
        for place in places {
            if self.wasted.fields + self.wasted.elements > VALUES_PER_BYTE * self.bytes.len() {
                break;
            }
            if let Some(start) = self.start_near(place) {
                self.at = start;
                return true;
            }
        }
        false
    }

    fn start_near(&mut self, place: usize) -> Option<usize> {
        let mut end_of = |start| self.layout.record(self.bytes, start, &mut self.wasted).ok();
        if !self.layout.is_bare() {
            // An empty struct in a frame is five bytes that also occur within records.
            return end_of(place).filter(|end| end - place > 5).map(|_| place);
        }
        let mut ends = [place; BARE_RUN + 1];
        for index in 0..BARE_RUN {
            ends[index + 1] = end_of(ends[index]).filter(|end| end - ends[index] > 1)?;
        }
        // The tail of a struct is a struct too, whose values would go to the wrong columns.
        let start = ends[BARE_RUN - 1];
        (start - place <= MAX_LEAD * (ends[BARE_RUN] - start)).then_some(start)
    }
}

impl Iterator for Scanner<'_> {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        if self.layout.is_bare() {
            self.at += self.bytes[self.at..].iter().take_while(|&&byte| byte == 0).count();
        }
        let (start, size, mut tally) = (self.at, self.bytes.len(), Tally::default());
        if start == size {
            return None;
        }
        let result = self.layout.record(self.bytes, start, &mut tally);
        let total = if result.is_ok() { &mut self.sound } else { &mut self.wasted };
        total.fields += tally.fields;
        total.elements += tally.elements;
        total.unordered += tally.unordered;
        self.at = result.unwrap_or(size);
        if result.is_err() {
            self.seek(start + 1..size);
        }
        Some(Piece { start: start as u32, end: self.at as u32, fault: result.err() })
    }
}
