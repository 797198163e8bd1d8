//! Records of a fixed size in a file of no known format. The head shows their length, their fields
//! and where they start. Plain arrays of numbers are left to `raw`.

mod cost;
mod layout;
mod length;

use std::sync::Arc;

use layout::Layout;
use strandz::frontend::{Chunk, Cut, Cutter, Endian, Frontend, Input, Meaning, ValueType, Window};
use strandz::{Error, Result};

use super::element::Element;
use super::raw::guess;

pub struct FixedRecords;

impl Frontend for FixedRecords {
    fn name(&self) -> &str {
        "records"
    }

    fn summary(&self) -> &str {
        "binary records of a fixed size, whose fields are found: records or records:LENGTH"
    }

    fn priority(&self) -> i32 {
        -110
    }

    fn detect(&self, head: &[u8]) -> bool {
        let is_one_number = |length| {
            matches!(length, 2 | 4 | 8)
                && Layout::find(head, length).is_none_or(|found| found.fields.len() == 1)
        };
        guess::may_hold_numbers(head)
            && length::find(head).is_some_and(|found| !is_one_number(found.shortest))
    }

    fn open(&self, input: &mut Input) -> Result<Box<dyn Cutter>> {
        let (head, longest) = (input.head(), length::LONGEST);
        let lengths = match input.arguments() {
            "" => length::find(head).ok_or_else(|| Error::refused("no record length shows"))?.candidates,
            text => {
                vec![text.parse().ok().filter(|length| (1..=longest).contains(length)).ok_or_else(|| {
                    Error::Invalid(format!("records:{text} is not records:LENGTH, with 1 to {longest} bytes"))
                })?]
            }
        };
        let layouts = lengths.into_iter().filter_map(|length| Layout::find(head, length));
        // A multiple of the true length fits as well, so a longer one must do clearly better.
        let best = layouts.reduce(|best, next| if 100 * next.cost < 93 * best.cost { next } else { best });
        Ok(Box::new(RecordCutter(Arc::new(best.ok_or_else(|| Error::refused("there are too few records"))?))))
    }
}

struct RecordCutter(Arc<Layout>);

impl Cutter for RecordCutter {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let (layout, size) = (self.0.clone(), window.bytes.len());
        let first = if window.offset == 0 { layout.header } else { 0 };
        if size < first + layout.length {
            return Ok(Cut::need(first + layout.length));
        }
        let length = if window.is_last { size } else { size - (size - first) % layout.length };
        Ok(Cut::parse(length, move |chunk| split(&layout, first, chunk)))
    }
}

fn split(layout: &Layout, first: usize, chunk: &mut Chunk) -> Result<()> {
    let (mut spans, mut columns, mut offset) = (chunk.spans(), Vec::new(), 0);
    for &field in &layout.fields {
        // The name gives the place of the column's first value in the file.
        columns.push((
            spans.column(format!("{field}@{}", layout.header + offset), value_type(field)),
            field.size,
        ));
        offset += field.size;
    }
    let mut at = first;
    for _ in 0..(chunk.bytes().len() - first) / layout.length {
        for &(column, size) in &columns {
            spans.value(column, at..at + size);
            at += size;
        }
        spans.end_record(at);
    }
    spans.finish(chunk)
}

fn value_type(Element { meaning, size, big_endian }: Element) -> ValueType {
    let order = if big_endian { Endian::Big } else { Endian::Little };
    match meaning {
        Meaning::Unsigned => ValueType::Unsigned(size, order),
        Meaning::Signed => ValueType::Signed(size, order),
        Meaning::Float => ValueType::Float(size, order),
        _ => ValueType::Text,
    }
}
