//! Finds the keys and the values in JSON text, and picks up again after a fault.
//!
//! It checks only what it needs to find them, so `NaN`, a trailing comma or a bad escape is no fault.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memchr3, memmem};

/// Deeper nesting is kept as bytes, which bounds the names of the columns.
pub const MAX_DEPTH: usize = 64;
/// So many of a record's first bytes are searched for the end of its first key.
const MAX_OPENING: usize = 96;
pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
/// What RFC 7464 puts before each value.
pub const RECORD_SEPARATOR: u8 = 0x1e;

#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Object,
    Array,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    CutShort,
    Malformed,
    TooDeep,
}

/// Open containers, from the outermost on, each with its latest key.
pub type Nesting = Vec<(Container, Vec<u8>)>;

/// Where a chunk starts in its input.
#[derive(Clone, Default)]
pub struct Start {
    /// Whether the input is one value, whose outermost arrays hold the records.
    pub is_document: bool,
    pub open: Nesting,
}

/// What a walk tells of the text. The ranges of keys and strings include their quotes.
pub trait Visitor {
    /// A guess at the next key, which saves scanning for its end. May be empty.
    fn expected_key(&self) -> &[u8] {
        &[]
    }
    fn key(&mut self, _range: Range<usize>, _was_expected: bool) {}
    fn scalar(&mut self, _range: Range<usize>) {}
    fn open(&mut self, _container: Container) {}
    fn close(&mut self, _end: usize) {}
    /// Another walk could start here, within the containers that are now open.
    fn boundary(&mut self, _at: usize) {}
    /// These bytes were skipped, and all but `depth` containers are given up.
    fn fault(&mut self, fault: Fault, skipped: Range<usize>, depth: usize);
}

pub fn walk(bytes: &[u8], start: &Start, visitor: &mut impl Visitor) {
    let open = start.open.iter().map(|(container, _)| (*container, 0)).collect();
    let mut walker =
        Walker { bytes, at: 0, open, is_document: start.is_document, last_record: None, has_lines: true };
    while let Err(fault) = walker.members(visitor) {
        let (from, depth) = (walker.at, walker.record_depth().unwrap_or(walker.open.len()));
        walker.at = walker.resumption(fault, depth).unwrap_or(bytes.len());
        walker.open.truncate(depth);
        visitor.fault(fault, from..walker.at, depth);
        if walker.at < bytes.len() {
            visitor.boundary(walker.at);
        }
    }
}

struct Walker<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Each with the place of its bracket.
    open: Vec<(Container, usize)>,
    is_document: bool,
    /// The depth and the place of the latest record that was read to its end.
    last_record: Option<(usize, usize)>,
    /// Whether a line further on may start with a bracket.
    has_lines: bool,
}

impl Walker<'_> {
    /// Reads from the start of a member, an element or an outermost value to the end of the text.
    fn members(&mut self, visitor: &mut impl Visitor) -> Result<(), Fault> {
        while let Some(mut byte) = self.peek() {
            match (self.open.last(), byte) {
                (Some((Container::Object, _)), b'}') | (Some((Container::Array, _)), b']') => {
                    self.separator(visitor)?;
                    continue;
                }
                (Some((Container::Object, _)), _) => byte = self.key(visitor)?,
                (Some(_), _) | (None, b'{' | b'[') => {}
                (None, _) => {
                    self.at += match &self.bytes[self.at..] {
                        [RECORD_SEPARATOR, ..] | [b',', b'\r' | b'\n', ..] => 1,
                        rest if rest.starts_with(BYTE_ORDER_MARK) => BYTE_ORDER_MARK.len(),
                        _ => return Err(Fault::Malformed),
                    };
                    continue;
                }
            }
            if matches!(byte, b'{' | b'[') {
                if self.open.len() == MAX_DEPTH {
                    return Err(Fault::TooDeep);
                }
                let container = if byte == b'{' { Container::Object } else { Container::Array };
                self.open.push((container, self.at));
                self.at += 1;
                visitor.open(container);
            } else {
                let end = if byte == b'"' { self.string_end()? } else { self.word_end()? };
                visitor.scalar(self.at..end);
                self.at = end;
                self.separator(visitor)?;
            }
        }
        Ok(())
    }

    /// Reads a key and its colon, and gives the first byte of the value.
    #[inline(always)]
    fn key(&mut self, visitor: &mut impl Visitor) -> Result<u8, Fault> {
        let (expected, rest) = (visitor.expected_key(), &self.bytes[self.at..]);
        let was_expected = !expected.is_empty() && rest.starts_with(expected);
        let end = match rest[0] {
            _ if was_expected => self.at + expected.len(),
            b'"' => self.string_end()?,
            _ => return Err(Fault::Malformed),
        };
        let range = std::mem::replace(&mut self.at, end)..end;
        if self.peek().ok_or(Fault::CutShort)? != b':' {
            return Err(Fault::Malformed);
        }
        self.at += 1;
        visitor.key(range, was_expected);
        self.peek().ok_or(Fault::CutShort)
    }

    /// Reads what follows a value: closing brackets, up to a comma or the end of the outermost value.
    #[inline(always)]
    fn separator(&mut self, visitor: &mut impl Visitor) -> Result<(), Fault> {
        while let Some(&(container, start)) = self.open.last() {
            match (self.peek(), container) {
                (None, _) => return Ok(()),
                (Some(b','), _) => {
                    self.at += 1;
                    break;
                }
                (Some(b'}'), Container::Object) | (Some(b']'), Container::Array) => {
                    self.at += 1;
                    self.open.pop();
                    if self.record_depth() == Some(self.open.len()) {
                        self.last_record = Some((self.open.len(), start));
                    }
                    visitor.close(self.at);
                }
                _ => return Err(Fault::Malformed),
            }
        }
        visitor.boundary(self.at);
        Ok(())
    }

    /// Moves to the next byte that is not white space.
    #[inline(always)]
    fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.bytes.get(self.at)? {
                b' ' | b'\t' | b'\r' | b'\n' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    /// No string holds a line break, so a lost quote spoils only its own line.
    #[inline(always)]
    fn string_end(&self) -> Result<usize, Fault> {
        let mut at = self.at + 1;
        loop {
            let found = self.bytes.get(at..).and_then(|rest| memchr3(b'"', b'\\', b'\n', rest));
            at += found.ok_or(Fault::CutShort)?;
            match self.bytes[at] {
                b'"' => return Ok(at + 1),
                b'\\' if self.bytes.get(at + 1) != Some(&b'\n') => at += 2,
                _ => return Err(Fault::Malformed),
            }
        }
    }

    /// The end of a number, or of a word such as `null`.
    #[inline(always)]
    fn word_end(&self) -> Result<usize, Fault> {
        let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.');
        match self.bytes[self.at..].iter().take_while(is_part).count() {
            0 => Err(Fault::Malformed),
            length => Ok(self.at + length),
        }
    }

    /// How many containers are around a record here.
    fn record_depth(&self) -> Option<usize> {
        if !self.is_document {
            return Some(0);
        }
        self.open.iter().position(|(container, _)| *container == Container::Array).map(|index| index + 1)
    }

    /// Where the next record seems to start: at a line with a bracket, or at bytes that open as the
    /// last record did, or behind a comma.
    fn resumption(&mut self, fault: Fault, depth: usize) -> Option<usize> {
        let (bytes, from) = (self.bytes, self.at + usize::from(fault == Fault::TooDeep));
        if depth == 0 && self.has_lines {
            let before = from.saturating_sub(1);
            let mut lines = memchr_iter(b'\n', &bytes[before..]).map(|at| before + at + 1);
            match lines.find(|&at| matches!(bytes.get(at), Some(b'{' | b'['))) {
                Some(at) => return Some(at),
                None => self.has_lines = false,
            }
        }
        let last = self
            .last_record
            .filter(|(at_depth, _)| Some(*at_depth) == self.record_depth())
            .map(|(_, start)| start);
        let rest = &bytes[from..];
        let found = match last.or(self.open.get(depth).map(|(_, start)| *start)).map(|at| &bytes[at..]) {
            Some(record @ [b'{', ..]) => {
                let colon = memchr(b':', &record[..record.len().min(MAX_OPENING)]);
                memmem::find(rest, &record[..=colon.unwrap_or(0)])
            }
            Some([b'[', ..]) => memchr(b'[', rest),
            _ if depth == 0 => memchr(b'{', rest),
            _ => memchr(b',', rest).map(|at| at + 1),
        };
        found.filter(|_| fault != Fault::CutShort).map(|at| from + at)
    }
}
