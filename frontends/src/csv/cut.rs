//! Finds the last row end in a window without reading the rows before it.

use memchr::{memchr_iter, memrchr, memrchr2};
use strandz::codec::Dialect;

use super::layout::Layout;

/// A window grows to this size for the sake of one row. Beyond it, columns are not worth the memory.
pub const MAX_ROW_SIZE: usize = 32 << 20;
/// Each field takes eight bytes, however short it is. This bounds them, at the cost of more chunks.
const MAX_FIELDS: usize = 5 << 20;
/// Fields are counted in steps of this many bytes, which stay in the cache from pass to pass.
const COUNT_STEP: usize = 16 << 10;
/// How many runs of quotes are looked at for one that is sure to open or to close a field.
const MAX_QUOTE_RUNS: usize = 1 << 16;
/// So many lines that all look like rows show that the quote before them was a stray one.
const LINES_AFTER_STRAY_QUOTE: usize = 8;

/// The length of the whole rows that make the next chunk. `None` if the first row does not end.
pub fn whole_rows(layout: &Layout, window: &[u8], is_last: bool) -> Option<usize> {
    let limit = field_limit(layout.dialect.separator, window);
    if limit < window.len()
        && let Some(end) = last_row_end(layout, &window[..limit])
    {
        return Some(end);
    }
    if is_last { Some(window.len()) } else { last_row_end(layout, window) }
}

/// How many bytes hold no more than about [`MAX_FIELDS`].
fn field_limit(separator: u8, window: &[u8]) -> usize {
    if window.len() <= MAX_FIELDS {
        return window.len();
    }
    let mut fields = 0;
    for (index, step) in window.chunks(COUNT_STEP).enumerate() {
        let count = |byte| memchr_iter(byte, step).count();
        fields += count(separator) + count(b'\n').max(count(b'\r'));
        if fields > MAX_FIELDS {
            return index * COUNT_STEP;
        }
    }
    window.len()
}

fn last_row_end(layout: &Layout, text: &[u8]) -> Option<usize> {
    // A CR at the very end may be half of a CRLF.
    let mut text = text.strip_suffix(b"\r").unwrap_or(text);
    let mut runs_left = MAX_QUOTE_RUNS;
    loop {
        let line_break = memrchr2(b'\n', b'\r', text)?;
        let lines = &text[..=line_break];
        if is_escaped(&layout.dialect, text, line_break) {
            text = &text[..line_break];
            continue;
        }
        match open_quote(&layout.dialect, lines, &mut runs_left) {
            Some(quote) if !ends_in_rows(layout, &lines[quote..]) => text = &text[..quote],
            _ => return Some(lines.len()),
        }
    }
}

/// Where the quoted field starts that `text` ends in, if it does.
///
/// A run of an even number of quotes changes nothing. An odd run that does not start a field
/// leaves us outside quotes, and one that starts a field but does not end one leaves us inside.
/// Only those with the edge of a field on both sides depend on what came before.
fn open_quote(dialect: &Dialect, text: &[u8], runs_left: &mut usize) -> Option<usize> {
    let quote = dialect.quote?;
    let is_padding = |byte: &&u8| **byte == b' ' && dialect.separator != b' ';
    let is_edge =
        |byte: Option<&u8>| byte.is_none_or(|byte| [dialect.separator, b'\n', b'\r'].contains(byte));
    let (mut before, mut latest, mut is_inside) = (text.len(), None, false);
    while let Some(last) = memrchr(quote, &text[..before]).filter(|_| *runs_left > 0) {
        *runs_left -= 1;
        before = last - text[..last].iter().rev().take_while(|&&byte| byte == quote).count();
        let start = before + usize::from(is_escaped(dialect, text, before));
        if (last + 1 - start) % 2 == 0 {
            continue;
        }
        if !is_edge(text[..start].iter().rev().find(|byte| !is_padding(byte))) {
            break;
        }
        (latest, is_inside) = (latest.or(Some(start)), !is_inside);
        if !is_edge(text[last + 1..].iter().find(|byte| !is_padding(byte))) {
            break;
        }
    }
    latest.filter(|_| is_inside)
}

fn is_escaped(dialect: &Dialect, text: &[u8], at: usize) -> bool {
    text[..at].iter().rev().take_while(|&&byte| Some(byte) == dialect.escape).count() % 2 == 1
}

fn ends_in_rows(layout: &Layout, text: &[u8]) -> bool {
    let is_row = |line: &&[u8]| {
        let mut fields = 0;
        layout.dialect.read_row(line, 0, |_| fields += 1);
        fields == layout.names.len()
    };
    let lines = text.rsplit(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_empty());
    lines.take(LINES_AFTER_STRAY_QUOTE).take_while(is_row).count() == LINES_AFTER_STRAY_QUOTE
}
