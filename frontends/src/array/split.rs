//! Splits a chunk into the columns of its arrays, the headers, and what passes through.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use strandz::Result;
use strandz::codec::{ByteOrder, Layout, Ranges, Records};
use strandz::frontend::{Chunk, Column};
use strandz::graph::{Builder, Edge};
use strandz::stream::StreamType;

use super::cut::Piece;
use super::element::Element;
use super::shape::{Array, MIN_VALUES};

const HEADERS: &str = "(headers)";
const CLOSED: &str = "(closed)";

/// Records that become one column for each field.
struct Slab {
    name: String,
    array: Arc<Array>,
    part: usize,
    row_length: Option<usize>,
}

#[derive(Default)]
struct Splitter {
    ranges: Ranges,
    /// The parts that are no columns, by name.
    others: BTreeMap<&'static str, usize>,
    slabs: Vec<Slab>,
    /// The slabs that join the small arrays of each record type.
    small: Vec<usize>,
}

impl Splitter {
    fn push_other(&mut self, name: &'static str, size: usize) {
        let part = *self.others.entry(name).or_insert_with(|| self.ranges.add_part(StreamType::Bytes));
        self.ranges.push(part, size);
    }

    fn push_records(&mut self, array: &Arc<Array>, records: Range<u64>) {
        let mut start = records.start;
        while start < records.end {
            let (name, end) = match array.layer_length {
                Some(layer) => (
                    format!("{}[{}]", array.name, start / layer),
                    records.end.min((start / layer + 1) * layer),
                ),
                None => (array.name.clone(), records.end),
            };
            // Only whole rows lie on the grid.
            let row = array.row_length.filter(|&row| start.is_multiple_of(row) && (end - start) / row > 1);
            let count = row.map_or(end - start, |row| (end - start) / row * row);
            let part = match count {
                MIN_VALUES.. => self.add_slab(name, array, row.map(|row| row as usize)),
                _ => self.small_part(array),
            };
            self.ranges.push(part, count as usize * array.record_size());
            start += count;
        }
    }

    fn add_slab(&mut self, name: String, array: &Arc<Array>, row_length: Option<usize>) -> usize {
        let part = self.ranges.add_part(match &array.fields[..] {
            [only] => only.element.stream_type(),
            _ => StreamType::Bytes,
        });
        self.slabs.push(Slab { name, array: array.clone(), part, row_length });
        part
    }

    fn small_part(&mut self, array: &Arc<Array>) -> usize {
        let mut small = self.small.iter().map(|&slab| &self.slabs[slab]);
        if let Some(slab) = small.find(|slab| slab.array.fields == array.fields) {
            return slab.part;
        }
        self.small.push(self.slabs.len());
        let name = match &array.fields[..] {
            [only] => format!("small {} arrays", only.element),
            _ => "small arrays".into(),
        };
        self.add_slab(name, array, None)
    }

    fn finish(self, chunk: &mut Chunk) -> Result<()> {
        let builder = chunk.builder();
        let edges = builder.apply(&self.ranges, &[chunk.input()], &[])?;
        self.others.into_iter().for_each(|(name, part)| builder.name(&edges[part], name));
        let mut tables = BTreeMap::<_, Vec<Column>>::new();
        for Slab { name, array, part, row_length } in self.slabs {
            for (field, values) in array.fields.iter().zip(fields(builder, &array, &edges[part])?) {
                let values = in_native_order(builder, field.element, values)?;
                let table = tables.entry((values.stream().len(), row_length)).or_default();
                let column = Column::new(format!("{name}{}", field.suffix), values, field.element.meaning);
                table.push(match row_length {
                    Some(row_length) => column.on_grid(Layout::rectangle(row_length)),
                    None => column,
                });
            }
        }
        tables.into_values().for_each(|columns| chunk.add_table(columns));
        Ok(())
    }
}

/// A stream for each field of `records`, of the type that its element names.
fn fields(builder: &Builder, array: &Array, records: &Edge) -> Result<Vec<Edge>> {
    let (elements, records) = (array.fields.iter().map(|field| field.element), std::slice::from_ref(records));
    if array.fields.len() == 1 {
        return Ok(records.to_vec());
    }
    if !array.has_swapped_fields() {
        return builder.apply(&Records::new(elements.map(|element| element.size)), records, &[]);
    }
    // `Records` would read these fields as little-endian numbers, which `ByteOrder` does not take.
    let mut ranges = Ranges::new();
    let parts: Vec<_> =
        elements.map(|element| (ranges.add_part(element.stream_type()), element.size)).collect();
    for _ in 0..records[0].stream().len() / array.record_size() {
        parts.iter().for_each(|&(part, size)| ranges.push(part, size));
    }
    Ok(builder.apply(&ranges, records, &[])?.split_off(Ranges::FIRST_PART))
}

fn in_native_order(builder: &Builder, element: Element, values: Edge) -> Result<Edge> {
    match element.width().filter(|_| element.big_endian) {
        Some(width) => builder.split(&ByteOrder::big_endian(width), &values).map(|[numbers]| numbers),
        None => Ok(values),
    }
}

pub fn parse(chunk: &mut Chunk, pieces: Vec<Piece>) -> Result<()> {
    let mut splitter = Splitter::default();
    for piece in pieces {
        match piece {
            Piece::Header(0) => {}
            Piece::Header(size) => splitter.push_other(HEADERS, size),
            Piece::Closed(size, reason) => {
                chunk.note(reason);
                splitter.push_other(CLOSED, size);
            }
            Piece::Records(array, records) => splitter.push_records(&array, records),
        }
    }
    splitter.finish(chunk)
}
