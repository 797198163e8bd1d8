//! The grammar of a row, read a byte at a time. It decides whatever the fast scan does not.

use std::ops::Range;

/// How the fields of a row are told apart.
///
/// A row ends with LF, CRLF or CR. A quote opens a field only at its start, perhaps after spaces,
/// and only if the quote that would close it stands at the end of a field. Any other is plain text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dialect {
    /// What stands between two fields.
    pub separator: u8,
    /// What may enclose a field. Within the field it is doubled or escaped.
    pub quote: Option<u8>,
    /// What takes the meaning from the byte after it, in or out of quotes.
    pub escape: Option<u8>,
    /// Whether a run of separators counts as one. The rest of the run pads the next field.
    pub is_aligned: bool,
    /// The code page, if the second byte of a character may look like the separator or the escape.
    pub double_byte: Option<DoubleByte>,
}

/// A family of code pages whose characters may end in a byte from 0x40 on, such as `|` or `\`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DoubleByte {
    /// Shift-JIS, where 0xA0 to 0xDF stand alone.
    ShiftJis,
    /// GBK and Big5.
    Chinese,
}

impl Dialect {
    /// The dialect of RFC 4180, with any separator.
    pub fn new(separator: u8) -> Self {
        Self { separator, quote: Some(b'"'), escape: None, is_aligned: false, double_byte: None }
    }

    /// Reads the row at `start`, passes `visit` each of its fields, quotes included, and returns
    /// where the next row starts.
    ///
    /// # Panics
    /// If `start` is out of bounds.
    pub fn read_row(&self, text: &[u8], mut start: usize, mut visit: impl FnMut(Range<usize>)) -> usize {
        loop {
            let end = self.field_end(text, start);
            visit(start..end);
            if text.get(end) != Some(&self.separator) {
                return after_line_end(text, end);
            }
            start = end + 1;
        }
    }

    pub(super) fn is_valid(&self) -> bool {
        let marks = [Some(b'\n'), Some(b'\r'), Some(self.separator), self.quote, self.escape];
        (1..marks.len()).all(|index| marks[index].is_none() || !marks[..index].contains(&marks[index]))
    }

    fn field_end(&self, text: &[u8], start: usize) -> usize {
        let mut at = self.after_spaces(text, self.after_padding(text, start));
        if let Some(quote) = self.quote.filter(|quote| text.get(at) == Some(quote)) {
            at = self.after_closing_quote(text, at + 1, quote).unwrap_or(at);
        }
        while !self.ends_field(text, at) {
            let is_pair = Some(text[at]) == self.escape && at + 1 < text.len() || self.is_wide(&text[at..]);
            at += if is_pair { 2 } else { 1 };
        }
        // Padding at the end of a line starts no field.
        let padded = self.after_padding(text, at);
        if matches!(text.get(padded), None | Some(b'\n' | b'\r')) { padded } else { at }
    }

    fn after_closing_quote(&self, text: &[u8], mut at: usize, quote: u8) -> Option<usize> {
        loop {
            let mark = at + memchr::memchr2(quote, self.escape.unwrap_or(quote), text.get(at..)?)?;
            if self.double_byte.is_some() {
                while at < mark {
                    at += if self.is_wide(&text[at..]) { 2 } else { 1 };
                }
                if at > mark {
                    continue;
                }
            }
            at = mark;
            if text[at] == quote && text.get(at + 1) != Some(&quote) {
                return Some(self.after_spaces(text, at + 1)).filter(|&end| self.ends_field(text, end));
            }
            at += 2;
        }
    }

    /// Whether `text` starts with a character of two bytes.
    fn is_wide(&self, text: &[u8]) -> bool {
        matches!(
            (self.double_byte, text),
            (Some(DoubleByte::ShiftJis), [0x81..=0x9f | 0xe0..=0xfc, 0x40..=0xff, ..])
                | (Some(DoubleByte::Chinese), [0x81..=0xfe, 0x40..=0xff, ..])
        )
    }

    fn ends_field(&self, text: &[u8], at: usize) -> bool {
        text.get(at).is_none_or(|&byte| byte == self.separator || byte == b'\n' || byte == b'\r')
    }

    fn after_spaces(&self, text: &[u8], at: usize) -> usize {
        at + text[at..].iter().take_while(|&&byte| byte == b' ' && byte != self.separator).count()
    }

    fn after_padding(&self, text: &[u8], at: usize) -> usize {
        at + text[at..].iter().take_while(|&&byte| self.is_aligned && byte == self.separator).count()
    }
}

/// Skips the line end at `at`, which may also be the end of the text.
#[inline(always)]
pub(super) fn after_line_end(text: &[u8], at: usize) -> usize {
    match text[at..] {
        [] => at,
        [b'\r', b'\n', ..] => at + 2,
        _ => at + 1,
    }
}
