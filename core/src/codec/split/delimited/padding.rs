//! Rules that tell how many spaces stand on each side of a field.

use super::quoting::majority;
use super::split::Column;
use crate::error::Result;
use crate::stream::Span;
use crate::wire::{Fields, Put};

/// How many cells choose a column's rule. More would see rarer padding, and slow down every table.
const SAMPLE_CELLS: usize = 96;
/// The most spaces that a fill gives. It bounds the decoder's work for each cell.
const MAX_FILL: usize = 1023;

const COUNTS_FIELD: usize = 1;
const COUNTS_LINE: usize = 2;
const COUNTS_CHARACTERS: usize = 4;

/// The spaces on one side: as many as bring what is counted up to `target`, and at least `least`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fill {
    counts: usize,
    least: usize,
    target: usize,
}

/// A run of spaces in the sample, with the line before it and the field beside it.
struct Gap<'a> {
    line: &'a [u8],
    field: &'a [u8],
    spaces: usize,
}

impl Fill {
    #[inline]
    pub fn spaces(&self, line: &[u8], field: &[u8]) -> usize {
        self.target.saturating_sub(self.measure(line, field)).max(self.least)
    }

    #[inline]
    fn measure(&self, line: &[u8], field: &[u8]) -> usize {
        let width = |text: &[u8], flag: usize| match (self.counts & flag, self.counts & COUNTS_CHARACTERS) {
            (0, _) => 0,
            (_, 0) => text.len(),
            _ => text[..text.len().min(4 * self.target)].iter().filter(|&&byte| byte >> 6 != 2).count(),
        };
        width(line, COUNTS_LINE) + width(field, COUNTS_FIELD)
    }

    fn fit(gaps: &[Gap]) -> Self {
        let hits =
            |fill: &Self| gaps.iter().filter(|gap| fill.spaces(gap.line, gap.field) == gap.spaces).count();
        if hits(&Self::default()) == gaps.len() {
            return Self::default();
        }
        let aligned = |counts: usize, least: usize| {
            let unbounded = Self { counts, least, target: MAX_FILL };
            let filled = gaps.iter().filter(|gap| gap.spaces > least);
            let target = majority(filled.map(|gap| gap.spaces + unbounded.measure(gap.line, gap.field)));
            Self { target: target.min(MAX_FILL), ..unbounded }
        };
        let fewest = gaps.iter().map(|gap| gap.spaces).min().unwrap_or(0).min(MAX_FILL);
        let fills = [0, 1, 2, 3, 5, 6, 7]
            .into_iter()
            .flat_map(|counts| [0, fewest].map(|least| aligned(counts, least)));
        let best = fills.map(|fill| (hits(&fill), fill)).min_by_key(|&(hits, _)| gaps.len() - hits);
        // Spaces that only some cells have, and that align nothing, are part of the values.
        let is_rule = |&(found, fill): &(usize, Self)| {
            let misses_allowed = (gaps.len() - hits(&Self::default())) / if fill.counts == 0 { 8 } else { 2 };
            gaps.len() - found <= misses_allowed
        };
        best.filter(is_rule).map_or(Self::default(), |(_, fill)| fill)
    }

    fn read(header: &mut Fields) -> Result<Self> {
        Ok(Self {
            counts: header.at_most(7)?,
            least: header.at_most(MAX_FILL)?,
            target: header.at_most(MAX_FILL)?,
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Padding {
    pub before: Fill,
    pub after: Fill,
}

impl Padding {
    /// A rule for the column, if it is padded. `first` is the table's first column.
    pub fn fit(text: &[u8], first: &Column, column: &Column) -> Option<Self> {
        let rows = column.cells.len();
        let sample = || (0..rows).step_by((rows / SAMPLE_CELLS) | 1);
        if !sample().any(|row| is_spaced(&text[column.field(row).range()])) {
            return None;
        }
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for row in sample() {
            let (line, whole) = (first.field(row).range().start, column.field(row));
            let (inner, whole) = (trim(text, whole).range(), whole.range());
            // The spaces of a blank field could belong to either side.
            if !inner.is_empty() {
                let field = &text[inner.clone()];
                before.push(Gap { line: &text[line..whole.start], field, spaces: inner.start - whole.start });
                after.push(Gap { line: &text[line..inner.end], field, spaces: whole.end - inner.end });
            }
        }
        Some(Self { before: Fill::fit(&before), after: Fill::fit(&after) })
            .filter(|rule| *rule != Self::default())
    }

    /// Takes the padding from the cells, and then their quotes. Returns the rows that break the
    /// rule, which stay as they are.
    pub fn strip(
        &self,
        text: &[u8],
        line_starts: &[u32],
        quote: Option<u8>,
        column: &mut Column,
    ) -> Vec<u32> {
        let mut misses = Vec::new();
        for (row, &line) in line_starts.iter().enumerate() {
            let field = column.field(row);
            let cell = self.unpadded(text, line as usize, field);
            misses.extend(cell.is_none().then_some(row as u32));
            column.cells[row] = cell.unwrap_or(field);
        }
        column.quoted.clear();
        quote.into_iter().for_each(|quote| column.strip_quotes(line_starts.len(), text, quote));
        misses
    }

    fn unpadded(&self, text: &[u8], line: usize, field: Span) -> Option<Span> {
        let (mut inner, whole) = (trim(text, field).range(), field.range());
        // A side without a rule keeps its spaces, unless they are all that there is.
        if !inner.is_empty() && self.before == Fill::default() {
            inner.start = whole.start;
        } else if !inner.is_empty() && self.after == Fill::default() {
            inner.end = whole.end;
        }
        let cell = &text[inner.clone()];
        let start = whole.start + self.before.spaces(&text[line..whole.start], cell);
        let end = start + cell.len();
        let fits = (cell.is_empty() || start == inner.start)
            && end <= whole.end
            && end + self.after.spaces(&text[line..end], cell) == whole.end;
        fits.then_some(Span::new(start, cell.len()))
    }

    /// A bound on the spaces round a field.
    pub fn longest(&self) -> usize {
        [self.before, self.after].iter().map(|fill| fill.least.max(fill.target)).sum()
    }

    pub fn write(&self, header: &mut Vec<u8>) {
        for Fill { counts, least, target } in [self.before, self.after] {
            [counts, least, target].into_iter().for_each(|number| header.put_size(number));
        }
    }

    pub fn read(header: &mut Fields) -> Result<Self> {
        Ok(Self { before: Fill::read(header)?, after: Fill::read(header)? })
    }
}

pub fn is_spaced(field: &[u8]) -> bool {
    matches!(field, [b' ', ..] | [.., b' '])
}

fn trim(text: &[u8], field: Span) -> Span {
    let bytes = &text[field.range()];
    let before = bytes.iter().take_while(|&&byte| byte == b' ').count();
    let after = bytes[before..].iter().rev().take_while(|&&byte| byte == b' ').count();
    Span::new(field.range().start + before, bytes.len() - before - after)
}
