//! Joins the open pages of one leaf into a typed column.

use std::collections::BTreeMap;

use strandz::Result;
use strandz::codec::{Hybrid, LengthPrefixed, Ranges, Unpack};
use strandz::frontend::{Column, Meaning};
use strandz::graph::{Builder, Edge};
use strandz::stream::StreamType;

use super::page::{Sections, bit_width};
use super::schema::{Leaf, Physical};

/// Columns by their number of rows. Those that agree in it nearly always have the same rows.
pub type Tables = BTreeMap<usize, Vec<Column>>;

/// The outputs of the split that hold one leaf, and what is needed to read them.
pub struct Parts<'a> {
    leaf: &'a Leaf,
    /// For repetition, then definition, if they are decoded.
    levels: [Option<(usize, Hybrid)>; 2],
    values: usize,
    /// The number of values in each page.
    counts: Vec<usize>,
}

impl<'a> Parts<'a> {
    /// `decoded` says which kinds of level get a part.
    pub fn new(leaf: &'a Leaf, decoded: [bool; 2], ranges: &mut Ranges) -> Self {
        let levels =
            decoded.map(|decoded| decoded.then(|| (ranges.add_part(StreamType::Bytes), Hybrid::new())));
        let values = ranges.add_part(match leaf.physical {
            Physical::Number(width, _) => StreamType::Numeric(width),
            Physical::Fixed(size) => StreamType::Struct(size),
            _ => StreamType::Bytes,
        });
        Self { leaf, levels, values, counts: Vec::new() }
    }

    /// Takes the next `size` bytes as `count` levels, unless this kind has no part.
    pub fn push_levels(&mut self, ranges: &mut Ranges, kind: usize, size: usize, count: usize) -> bool {
        let Some((part, hybrid)) = &mut self.levels[kind] else { return false };
        let max = [self.leaf.path.max_repetition, self.leaf.path.max_definition][kind];
        ranges.push(*part, size);
        hybrid.push(size, bit_width(max), count);
        true
    }

    pub fn push_values(&mut self, ranges: &mut Ranges, sections: &Sections) {
        ranges.push(self.values, sections.values_size);
        self.counts.push(sections.present);
    }

    /// Turns the parts, which are among `edges`, into columns.
    pub fn finish(self, builder: &Builder, edges: &[Edge], tables: &mut Tables) -> Result<()> {
        let (path, part) = (&self.leaf.path, &edges[self.values]);
        let ([values], meaning) = match self.leaf.physical {
            Physical::Boolean => {
                (builder.split(&Unpack::low_bit_first(1, self.counts), part)?, Meaning::Unsigned)
            }
            Physical::ByteArray => (builder.split(&LengthPrefixed::new(), part)?, Meaning::Unknown),
            Physical::Number(_, meaning) => ([part.clone()], meaning),
            Physical::Fixed(_) | Physical::Unknown => ([part.clone()], Meaning::Unknown),
        };
        let (mut rows, mut column) = (values.stream().len(), Column::new(&path.name, values, meaning));
        for (levels, kind) in self.levels.into_iter().zip(["repetition", "definition"]) {
            let Some((part, hybrid)) = levels else { continue };
            let [levels, _choices] = builder.split(&hybrid, &edges[part])?;
            let count = levels.stream().len();
            if kind == "definition" && path.max_definition == 1 {
                (rows, column) = (count, column.with_presence(levels));
            } else {
                let name = format!("{} ({kind} levels)", path.name);
                tables.entry(count).or_default().push(Column::new(name, levels, Meaning::Unsigned));
            }
        }
        tables.entry(rows).or_default().push(column);
        Ok(())
    }
}
