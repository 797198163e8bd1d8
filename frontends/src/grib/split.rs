//! Splits a chunk into its fields' data, their bitmaps, the headers, and what passes through.

use std::collections::BTreeMap;
use std::ops::Range;

use strandz::Result;
use strandz::codec::{FanOut, Ranges, Unpack};
use strandz::frontend::{Chunk, Column, Meaning, in_parallel};
use strandz::graph::{Builder, Edge};
use strandz::stream::StreamType;

use super::field::{Bitmap, Field, Packing};
use super::open;

/// A field with fewer values cannot pay for a graph. It joins the others of its bit width, or
/// passes through if it has none.
const MIN_VALUES: usize = 256;

/// What belongs to no column.
#[derive(Clone, Copy)]
enum Other {
    /// With the bytes between messages, which are mostly the headers of bulletins.
    Headers,
    /// Those of fields that have no column.
    Bitmaps,
    Closed,
}

const OTHER_NAMES: [&str; 3] = ["(headers)", "(bitmaps)", "(closed fields)"];

/// A bitmap's part, and which of the opened fields it serves.
struct Shared {
    part: usize,
    points: usize,
    fields: Vec<usize>,
}

#[derive(Default)]
struct Splitter {
    ranges: Ranges,
    /// How much of the chunk has been dealt out.
    position: usize,
    others: [Option<usize>; OTHER_NAMES.len()],
    /// The fields that get a column, each with its part.
    opened: Vec<(Field, usize)>,
    /// By where they start.
    bitmaps: BTreeMap<usize, Shared>,
    /// For each bit width, the part of the small fields, and how many values each has.
    small: BTreeMap<u32, (usize, Vec<usize>)>,
}

fn has_column(field: &Field) -> bool {
    field.points() > 0 && field.count >= MIN_VALUES && !field.data.is_empty()
}

impl Splitter {
    fn new_part(&mut self) -> usize {
        self.ranges.add_part(StreamType::Bytes)
    }

    fn other(&mut self, other: Other) -> usize {
        *self.others[other as usize].get_or_insert_with(|| self.ranges.add_part(StreamType::Bytes))
    }

    /// Sends `bytes` to `part`, and what lies before them to the headers.
    fn send(&mut self, bytes: &Range<usize>, part: usize) {
        let headers = self.other(Other::Headers);
        self.ranges.push(headers, bytes.start - self.position);
        self.ranges.push(part, bytes.len());
        self.position = bytes.end;
    }

    /// Gives a part to each bitmap that a column needs, which need not be its first field's.
    fn share_bitmaps(&mut self, fields: &[Field]) {
        for (index, field) in fields.iter().filter(|field| has_column(field)).enumerate() {
            if let Some(Bitmap { bytes, points, .. }) = &field.bitmap {
                let new = || Shared {
                    part: self.ranges.add_part(StreamType::Bytes),
                    points: *points,
                    fields: Vec::new(),
                };
                self.bitmaps.entry(bytes.start).or_insert_with(new).fields.push(index);
            }
        }
    }

    fn push(&mut self, field: Field) {
        if let Some(Bitmap { bytes, reused: false, .. }) = &field.bitmap {
            let part = self.bitmaps.get(&bytes.start).map(|shared| shared.part);
            let part = part.unwrap_or_else(|| self.other(Other::Bitmaps));
            self.send(bytes, part);
        }
        let data = field.data.clone();
        let part = match field.packing {
            Packing::Constant => return,
            _ if data.is_empty() => return,
            _ if has_column(&field) => {
                let part = self.new_part();
                self.opened.push((field, part));
                part
            }
            Packing::Simple(bit_width) => {
                let new = || (self.ranges.add_part(StreamType::Bytes), Vec::new());
                let (part, counts) = self.small.entry(bit_width).or_insert_with(new);
                counts.push(field.count);
                *part
            }
            _ => self.other(Other::Closed),
        };
        self.send(&data, part);
    }

    /// For each opened field, its own copy of its bitmap's flags.
    fn unpack_bitmaps(&self, builder: &Builder, parts: &[Edge]) -> Result<Vec<Option<Edge>>> {
        let mut flags = vec![None; self.opened.len()];
        for Shared { part, points, fields } in self.bitmaps.values() {
            let mut copies =
                builder.split::<1>(&Unpack::high_bit_first(1, [*points]), &parts[*part])?.to_vec();
            if fields.len() > 1 {
                copies = builder.apply(&FanOut::new(fields.len()), &copies, &[])?;
            }
            fields.iter().zip(copies).for_each(|(&field, copy)| flags[field] = Some(copy));
        }
        Ok(flags)
    }

    fn finish(mut self, chunk: &mut Chunk) -> Result<()> {
        let (builder, level, end) = (chunk.builder(), chunk.level(), chunk.bytes().len());
        let headers = self.other(Other::Headers);
        self.send(&(end..end), headers);
        let parts = builder.apply(&self.ranges, &[chunk.input()], &[])?;
        for (part, name) in self.others.into_iter().zip(OTHER_NAMES) {
            part.into_iter().for_each(|part| builder.name(&parts[part], name));
        }
        let bitmaps = self.unpack_bitmaps(builder, &parts)?;
        for (bit_width, (part, counts)) in self.small {
            let [values] = builder.split(&Unpack::high_bit_first(bit_width, counts), &parts[part])?;
            chunk.add_column(Column::new(format!("small {bit_width}-bit fields"), values, Meaning::Unsigned));
        }

        let open = |((field, part), bitmap): ((Field, usize), _)| {
            open::column(builder, level, field, &parts[part], bitmap)
        };
        let columns = in_parallel(self.opened.into_iter().zip(bitmaps).collect(), open);
        let mut table = Vec::new();
        for column in columns {
            match column {
                Ok(column) => table.push(column),
                Err(reason) => chunk.note(format!("a field passes through: {reason}")),
            }
        }
        chunk.add_table(table);
        Ok(())
    }
}

/// `fields` are in the order of their bytes.
pub fn parse(chunk: &mut Chunk, fields: Vec<Field>) -> Result<()> {
    let mut splitter = Splitter::default();
    splitter.share_bitmaps(&fields);
    for field in fields {
        if let Some(note) = field.note() {
            chunk.note(note);
        }
        splitter.push(field);
    }
    splitter.finish(chunk)
}
