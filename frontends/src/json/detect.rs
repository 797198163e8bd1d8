//! Judges an input by walking its head.

use std::ops::Range;

use memchr::memchr;
use strandz::frontend::Input;

use super::walk::{BYTE_ORDER_MARK, Container, Fault, RECORD_SEPARATOR, Start, Visitor, walk};

/// What a walk over the head found.
#[derive(Default)]
pub struct Tally<'a> {
    head: &'a [u8],
    depth: usize,
    outermost_values: usize,
    scalars: usize,
    /// Words that no writer of JSON gives, such as the names in source code.
    strange_words: usize,
    faults: usize,
    skipped_bytes: usize,
}

impl<'a> Tally<'a> {
    /// Reads the head as a sequence of values, or else as a document.
    pub fn of(head: &'a [u8]) -> Self {
        let read = |is_document| {
            let mut tally = Self { head, ..Self::default() };
            walk(head, &Start { is_document, open: Vec::new() }, &mut tally);
            tally
        };
        let sequence = read(false);
        if sequence.faults == 0 {
            return sequence;
        }
        // After a fault, the records of a document pass for outermost values, with faults between them.
        let document = read(true);
        let cost = |tally: &Self| tally.skipped_bytes + tally.faults;
        if cost(&document) < cost(&sequence) { Self { outermost_values: 1, ..document } } else { sequence }
    }

    pub fn is_document(&self) -> bool {
        self.outermost_values < 2
    }
}

pub fn is_json(head: &[u8]) -> bool {
    let opens = |text: &[u8]| matches!(text.trim_ascii_start(), [b'{' | b'[' | RECORD_SEPARATOR, ..]);
    // The first line may be a remark, or what is left of a record where a log was cut.
    let second_line = memchr(b'\n', head).map_or(&[][..], |at| &head[at..]);
    if !opens(head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(head)) && !opens(second_line) {
        return false;
    }
    let tally = Tally::of(head);
    tally.scalars >= 2
        && 8 * tally.skipped_bytes <= head.len()
        && 16 * (tally.strange_words + tally.faults) <= tally.scalars
}

impl Visitor for Tally<'_> {
    fn scalar(&mut self, range: Range<usize>) {
        self.scalars += 1;
        let is_known = matches!(
            &self.head[range],
            [b'"' | b'-' | b'0'..=b'9', ..] | b"true" | b"false" | b"null" | b"NaN" | b"Infinity"
        );
        self.strange_words += usize::from(!is_known);
    }

    fn open(&mut self, _: Container) {
        self.outermost_values += usize::from(self.depth == 0);
        self.depth += 1;
    }

    fn close(&mut self, _: usize) {
        self.depth -= 1;
    }

    fn fault(&mut self, fault: Fault, skipped: Range<usize>, depth: usize) {
        self.depth = depth;
        if fault != Fault::CutShort || self.head.len() < Input::HEAD_SIZE {
            self.faults += 1;
            self.skipped_bytes += skipped.len();
        }
    }
}
