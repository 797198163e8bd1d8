//! Rules that tell from a cell's text whether it was in quotes.

use super::matcher::{LANES, Matcher, with_matcher};
use super::split::Column;
use crate::error::Result;
use crate::stream::Span;
use crate::wire::{Fields, Put};

/// How many cells choose a column's style. More would seldom change the choice.
const SAMPLE_CELLS: usize = 256;
/// So few exceptions cost less than a look at every cell is worth, in both directions.
const FEW_EXCEPTIONS: usize = 2;
/// A marker is a short word such as `NA`. The limit bounds the time to compare cells with it.
const MAX_MARKER_LENGTH: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Marks {
    pub separator: u8,
    pub quote: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Never,
    Always,
    WhenNeeded,
    WhenNeededOrSpaced,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rule<'a> {
    style: Style,
    /// A cell that gets the opposite of what the style says.
    marker: Option<&'a [u8]>,
}

impl<'a> Rule<'a> {
    pub const NEVER: Self = Self::plain(Style::Never);
    pub const ALWAYS: Self = Self::plain(Style::Always);

    const fn plain(style: Style) -> Self {
        Self { style, marker: None }
    }

    /// Whether the rule puts the cell in quotes. Cells of up to `N` bytes are the fastest.
    #[inline(always)]
    pub fn quotes<const N: usize>(
        &self,
        matcher: impl Matcher,
        marks: Marks,
        data: &[u8],
        cell: Span,
    ) -> bool {
        let by_style = match self.style {
            Style::Never => false,
            Style::Always => true,
            style => {
                let space = if style == Style::WhenNeeded { marks.quote } else { b' ' };
                holds_any::<N>(matcher, data, cell, [marks.separator, marks.quote, b'\n', b'\r', space])
            }
        };
        by_style != self.marker.is_some_and(|marker| *marker == data[cell.range()])
    }

    /// A rule for the column, and the rows where it is wrong.
    pub fn fit(marks: Marks, text: &'a [u8], column: &Column) -> (Self, Vec<u32>) {
        let (rows, quoted) = (column.cells.len(), column.quoted.iter().filter(|&&quoted| quoted).count());
        if quoted == 0 || quoted == rows {
            return (if quoted == 0 { Self::NEVER } else { Self::ALWAYS }, Vec::new());
        }
        let blind = if quoted > rows / 2 { Style::Always } else { Style::Never };
        let blind_misses = quoted.min(rows - quoted);
        if blind_misses > FEW_EXCEPTIONS {
            // An odd step is less likely to keep time with a pattern in the rows.
            let sampled =
                |&style: &Style| Self::fit_marker(style, marks, text, column, (rows / SAMPLE_CELLS) | 1);
            // Rare quotes escape the sample, and are most often those that were needed.
            let styles = [Style::WhenNeeded, Style::WhenNeededOrSpaced, Style::Always, Style::Never];
            let style = styles.into_iter().min_by_key(|style| sampled(style).1.len()).unwrap_or(blind);
            let fitted = Self::fit_marker(style, marks, text, column, 1);
            if style == blind || fitted.1.len() <= FEW_EXCEPTIONS {
                return fitted;
            }
            let other = Self::fit_marker(blind, marks, text, column, 1);
            return if fitted.1.len() < other.1.len() { fitted } else { other };
        }
        (Self::plain(blind), Self::plain(blind).misses(marks, text, column, 1))
    }

    /// The style with a marker, if one helps, and its misses among every `step`th row.
    fn fit_marker(
        style: Style,
        marks: Marks,
        text: &'a [u8],
        column: &Column,
        step: usize,
    ) -> (Self, Vec<u32>) {
        let misses = Self::plain(style).misses(marks, text, column, step);
        let marker = majority(misses.iter().map(|&row| &text[column.cells[row as usize].range()]));
        if misses.len() > FEW_EXCEPTIONS && marker.len() <= MAX_MARKER_LENGTH {
            let marked = Self { style, marker: Some(marker) };
            let fewer = marked.misses(marks, text, column, step);
            if fewer.len() + FEW_EXCEPTIONS < misses.len() {
                return (marked, fewer);
            }
        }
        (Self::plain(style), misses)
    }

    fn misses(self, marks: Marks, text: &[u8], column: &Column, step: usize) -> Vec<u32> {
        let mut misses = Vec::new();
        with_matcher!(matcher => for row in (0..column.cells.len()).step_by(step) {
            if self.quotes::<{ 2 * LANES }>(matcher, marks, text, column.cells[row]) != (column.quoted.get(row) == Some(&true)) {
                misses.push(row as u32);
            }
        });
        misses
    }

    pub fn write(&self, header: &mut Vec<u8>) {
        header.push(2 * self.style as u8 + u8::from(self.marker.is_some()));
        self.marker.iter().for_each(|marker| header.put_bytes(marker));
    }

    pub fn read(header: &mut Fields<'a>) -> Result<Self> {
        let code = header.at_most(7)?;
        let style = [Style::Never, Style::Always, Style::WhenNeeded, Style::WhenNeededOrSpaced][code / 2];
        let mut marker = || header.at_most(MAX_MARKER_LENGTH).and_then(|length| header.take(length));
        Ok(Self { style, marker: if code % 2 == 1 { Some(marker()?) } else { None } })
    }
}

#[inline(always)]
fn holds_any<const N: usize>(matcher: impl Matcher, data: &[u8], cell: Span, bytes: [u8; 5]) -> bool {
    let (mut at, end) = (cell.range().start, cell.range().end);
    if let Some(blocks) = data[at..].first_chunk::<N>().filter(|_| end - at <= N) {
        let mut found = 0u128;
        for (index, block) in blocks.as_chunks().0.iter().enumerate() {
            found |= u128::from(matcher.find(block, bytes)) << (LANES * index);
        }
        return found.trailing_zeros() < cell.length;
    }
    while let Some(block) = data[at..].first_chunk() {
        let found = matcher.find(block, bytes);
        if found != 0 || end - at <= LANES {
            return at + (found.trailing_zeros() as usize) < end;
        }
        at += LANES;
    }
    data[at..end].iter().any(|byte| bytes.contains(byte))
}

/// The value that more than half of the cells have, if any does (Boyer and Moore's vote).
pub fn majority<T: Copy + Default + PartialEq>(cells: impl Iterator<Item = T>) -> T {
    let vote = |(leader, lead): (T, usize), cell| match lead {
        0 => (cell, 1),
        _ => (leader, if cell == leader { lead + 1 } else { lead - 1 }),
    };
    cells.fold((T::default(), 0), vote).0
}
