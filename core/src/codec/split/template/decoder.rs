//! Fills the holes of skeletons.

use std::ops::Range;

use crate::codec::{Budget, Decoding};
use crate::cpu::vectorized;
use crate::error::{Result, check};
use crate::stream::{Buffer, Span, Stream, Strings, Word, each_width};
use crate::wire::Fields;

/// Most literals and values are copied in one move of this size, which the next overwrites in part.
pub const MOVE: usize = 32;

struct Hole {
    /// The literal before it, in the skeletons' data.
    literal: Span,
    column: u32,
}

struct Skeleton {
    holes: Range<usize>,
    last_literal: Span,
    literal_bytes: usize,
}

struct Skeletons<'a> {
    data: &'a [u8],
    holes: Vec<Hole>,
    list: Vec<Skeleton>,
}

/// What remains of a column.
struct Cursor<'a> {
    data: &'a [u8],
    /// The strings to come, if it has strings.
    spans: &'a [Span],
    /// The size of a struct and the start of the next, if it has structs.
    size: usize,
    start: usize,
}

impl Cursor<'_> {
    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        if self.size == 0 {
            return self.spans.split_off_first().map(|span| span.range());
        }
        self.start += self.size;
        (self.start <= self.data.len()).then(|| self.start - self.size..self.start)
    }
}

pub fn decode(decoding: Decoding) -> Result<Vec<Stream>> {
    let (budget, ids, columns) = (decoding.budget, decoding.outputs[1].numbers()?, &decoding.outputs[2..]);
    let skeletons = Skeletons::parse(decoding.outputs[0].strings()?, columns.len(), budget)?;
    check(ids.is_empty() || ids.bounds().1 < skeletons.list.len() as u64, "a record has no skeleton")?;
    let mut size: usize =
        each_width!(ids, ids => ids.iter().map(|id| skeletons.list[id.index()].literal_bytes).sum());
    let mut spans = vec![Buffer::default(); columns.len()];
    let mut cursors = Vec::with_capacity(columns.len());
    for (column, spans) in columns.iter().zip(&mut spans) {
        if let Stream::Strings(strings) = column {
            budget.claim(strings.parts().1.map_or(0, |picks| picks.len()), size_of::<Span>())?;
            *spans = strings.spans();
            size = size.saturating_add(strings.total_length() as usize);
            cursors.push(Cursor { data: strings.data(), spans, size: 0, start: 0 });
        } else {
            let structs = column.structs()?;
            size = size.saturating_add(structs.bytes().len());
            cursors.push(Cursor { data: structs.bytes(), spans: &[], size: structs.size(), start: 0 });
        }
    }
    budget.claim(size, 1)?;
    let mut bytes = vec![0; size + MOVE];
    let filled = each_width!(ids, ids => vectorized!(skeletons.fill(ids, &mut cursors, &mut bytes)));
    let used_up = cursors.iter_mut().all(|cursor| cursor.next().is_none());
    check(filled.is_some() && used_up, "the columns do not match the holes")?;
    bytes.truncate(size);
    Ok(vec![Stream::Bytes(bytes.into())])
}

impl<'a> Skeletons<'a> {
    fn parse(strings: &'a Strings, columns: usize, budget: &Budget) -> Result<Self> {
        budget.claim(strings.len(), size_of::<Skeleton>())?;
        budget.claim(strings.parts().1.map_or(0, |picks| picks.len()), size_of::<Span>())?;
        let (data, mut holes, mut list) =
            (&strings.data()[..], Vec::new(), Vec::with_capacity(strings.len()));
        for span in strings.spans().iter() {
            let (mut fields, first, mut literal_bytes) = (Fields::new(&data[span.range()]), holes.len(), 0);
            let last_literal = loop {
                let length = fields.bytes()?.len();
                let literal = Span::new(span.range().end - fields.rest().len() - length, length);
                literal_bytes += length;
                let Some(column) = fields.at_most(columns)?.checked_sub(1) else { break literal };
                budget.claim(1, size_of::<Hole>())?;
                holes.push(Hole { literal, column: column as u32 });
            };
            check(fields.rest().is_empty(), "a skeleton goes on after its end")?;
            list.push(Skeleton { holes: first..holes.len(), last_literal, literal_bytes });
        }
        Ok(Self { data, holes, list })
    }

    /// `None` if a column runs out.
    #[inline(always)]
    fn fill<T: Word>(&self, ids: &[T], cursors: &mut [Cursor], bytes: &mut [u8]) -> Option<()> {
        let mut end = 0;
        for id in ids {
            let skeleton = &self.list[id.index()];
            for hole in &self.holes[skeleton.holes.clone()] {
                let cursor = &mut cursors[hole.column as usize];
                end = append(bytes, end, self.data, hole.literal.range());
                end = append(bytes, end, cursor.data, cursor.next()?);
            }
            end = append(bytes, end, self.data, skeleton.last_literal.range());
        }
        Some(())
    }
}

/// Copies a range of `source` to `end`, and returns the new end. `bytes` has [`MOVE`] to spare.
#[inline(always)]
pub fn append(bytes: &mut [u8], end: usize, source: &[u8], range: Range<usize>) -> usize {
    let length = range.end - range.start;
    match source.get(range.start..range.start + MOVE) {
        Some(window) if length <= MOVE => bytes[end..end + MOVE].copy_from_slice(window),
        _ => bytes[end..end + length].copy_from_slice(&source[range]),
    }
    end + length
}
