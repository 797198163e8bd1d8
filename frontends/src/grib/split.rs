//! Splits a chunk into its fields' values, the headers, the bitmaps, and what passes through.

use std::collections::BTreeMap;

use strandz::Result;
use strandz::codec::{Ranges, Unpack};
use strandz::frontend::{Chunk, Column, Meaning};
use strandz::stream::StreamType;

use super::field::{Field, Packing};
use super::messages::Found;
use super::{ccsds, complex, edition1, edition2};

/// A field with fewer values cannot pay for a graph, and joins the others of its bit width.
const MIN_VALUES: usize = 256;

/// What belongs to no column.
#[derive(Clone, Copy)]
enum Other {
    /// With the bytes between messages, which are mostly the headers of bulletins.
    Headers,
    Bitmaps,
    Closed,
}

const OTHER_NAMES: [&str; 3] = ["(headers)", "(bitmaps)", "(closed fields)"];

/// A part with the packed values of one field, or of several small ones.
struct Packed {
    name: String,
    part: usize,
    bit_width: u32,
    counts: Vec<usize>,
    row_length: Option<usize>,
}

#[derive(Default)]
struct Splitter {
    ranges: Ranges,
    /// How much of the chunk has been dealt out.
    position: usize,
    others: [Option<usize>; OTHER_NAMES.len()],
    columns: Vec<Packed>,
    replayed: Vec<(usize, usize, Field)>,
    /// For each bit width, the column of small fields.
    small: BTreeMap<u32, usize>,
}

impl Splitter {
    /// Sends the bytes up to `end` to `other`.
    fn advance(&mut self, other: Other, end: usize) {
        if end > self.position {
            let part =
                self.others[other as usize].get_or_insert_with(|| self.ranges.add_part(StreamType::Bytes));
            self.ranges.push(*part, end - self.position);
            self.position = end;
        }
    }

    fn push_field(&mut self, chunk: &mut Chunk, message_start: usize, field: Field) {
        if let Some(bitmap) = field.bitmap.clone() {
            self.advance(Other::Headers, message_start + bitmap.start);
            self.advance(Other::Bitmaps, message_start + bitmap.end);
        }
        self.advance(Other::Headers, message_start + field.data.start);
        match field.packing {
            // A constant field has no data, however many points it has.
            Packing::Simple { bit_width: 0, .. } | Packing::Simple { count: 0, .. } => {}
            Packing::Simple { bit_width, count } => {
                let row_length = field.grid.and_then(|grid| grid.row_length(count));
                self.push_values(field.name, bit_width, count, row_length);
            }
            Packing::Complex(_) | Packing::Ccsds(_) => {
                let part = self.ranges.add_part(StreamType::Bytes);
                self.ranges.push(part, field.data.len());
                self.position += field.data.len();
                self.replayed.push((part, message_start, field));
            }
            Packing::Closed(packing) => {
                chunk.note(format!("fields with {packing} packing pass through"));
                self.advance(Other::Closed, message_start + field.data.end);
            }
        }
    }

    fn push_values(&mut self, name: String, bit_width: u32, count: usize, row_length: Option<usize>) {
        let next = self.columns.len();
        let (index, name, row_length) = match count {
            MIN_VALUES.. => (next, name, row_length),
            _ => {
                (*self.small.entry(bit_width).or_insert(next), format!("small {bit_width}-bit fields"), None)
            }
        };
        if index == next {
            let part = self.ranges.add_part(StreamType::Bytes);
            self.columns.push(Packed { name, part, bit_width, counts: Vec::new(), row_length });
        }
        let (column, size) = (&mut self.columns[index], (count * bit_width as usize).div_ceil(8));
        column.counts.push(count);
        self.ranges.push(column.part, size);
        self.position += size;
    }

    fn finish(self, chunk: &mut Chunk) -> Result<()> {
        let builder = chunk.builder();
        let edges = builder.apply(&self.ranges, &[chunk.input()], &[])?;
        for (part, name) in self.others.into_iter().zip(OTHER_NAMES) {
            part.into_iter().for_each(|part| builder.name(&edges[part], name));
        }
        for (part, start, field) in self.replayed {
            let message = &chunk.bytes()[start..];
            let opened = match field.packing {
                Packing::Complex(section) => complex::open(builder, &message[section], &edges[part]),
                Packing::Ccsds(section) => ccsds::open(builder, &message[section], &edges[part]),
                _ => continue,
            };
            match opened {
                Ok((values, presence)) => {
                    let row_length = field.grid.and_then(|grid| grid.row_length(values.stream().len()));
                    presence.iter().for_each(|presence| builder.name(presence, "(presence)"));
                    let column = Column::new(field.name, values, Meaning::Unsigned);
                    chunk.add_column(match row_length {
                        Some(row_length) => column.on_grid(strandz::codec::Layout::rectangle(row_length)),
                        None => column,
                    });
                }
                Err(reason) => chunk.note(format!("a field passes through: {reason}")),
            }
        }
        for Packed { name, part, bit_width, counts, row_length } in self.columns {
            let [values] = builder.split(&Unpack::high_bit_first(bit_width, counts), &edges[part])?;
            let column = Column::new(name, values, Meaning::Unsigned);
            chunk.add_column(match row_length {
                Some(row_length) => column.on_grid(strandz::codec::Layout::rectangle(row_length)),
                None => column,
            });
        }
        Ok(())
    }
}

pub fn parse(chunk: &mut Chunk, found: &Found) -> Result<()> {
    let (bytes, mut splitter) = (chunk.bytes(), Splitter::default());
    if found.broken {
        chunk.note("a message passes through: it does not end where it says");
    }
    for range in &found.messages {
        let message = &bytes[range.clone()];
        let fields = match message[7] {
            1 => edition1::field(message).map(|field| vec![field]),
            _ => edition2::fields(message),
        };
        match fields {
            Ok(fields) => fields.into_iter().for_each(|field| splitter.push_field(chunk, range.start, field)),
            Err(reason) => {
                chunk.note(format!("a message passes through: {reason}"));
                splitter.advance(Other::Headers, range.start);
                splitter.advance(Other::Closed, range.end);
            }
        }
    }
    splitter.advance(Other::Headers, bytes.len());
    splitter.finish(chunk)
}
