//! Joins the open pages of one leaf into a typed column, in the order of its rows.

use strandz::codec::{ByteOrder, Dictionary, Hybrid, WideIntegers};
use strandz::frontend::{Column, Meaning};
use strandz::graph::{Builder, Edge};
use strandz::stream::{StreamType, Width};
use strandz::{Error, Result};

use super::dealer::{Dealer, Other};
use super::encoded::Encoded;
use super::header::{DATA_PAGE_2, DICTIONARY_PAGE};
use super::metadata::Described;
use super::pages::{Body, Page};
use super::schema::{Leaf, Logical};
use super::sections::{Encoding, Sections, Values, bit_width};

/// What the values of a page are to its column.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Entries,
    Indices,
    /// Values without a dictionary, in the first such encoding that the leaf has.
    Literals,
    /// Values in a further encoding, or indices whose dictionary is closed or in another chunk.
    Apart,
}

/// A column chunk's numbers of entries, indexed values and literals.
struct Block {
    column_chunk: usize,
    counts: [usize; 3],
}

/// The parts of the split that hold one leaf, and what is needed to read them.
pub struct Parts<'a> {
    leaf: &'a Leaf,
    /// For repetition, then definition: the codec, if they say anything, and their part.
    levels: [(Option<Hybrid>, Option<usize>); 2],
    values: Vec<(Role, Encoded)>,
    blocks: Vec<Block>,
}

impl<'a> Parts<'a> {
    pub fn new(leaf: &'a Leaf, has_nulls: bool) -> Self {
        let [repetition, definition] = leaf.path.max_levels();
        let presence = if definition > 1 { Hybrid::presence(definition as u8) } else { Hybrid::new() };
        let levels = [((repetition > 0).then(Hybrid::new), None), (has_nulls.then_some(presence), None)];
        Self { leaf, levels, values: Vec::new(), blocks: Vec::new() }
    }

    /// For a leaf whose levels stay as they are, with the framing of its pages.
    pub fn without_levels(leaf: &'a Leaf) -> Self {
        Self { levels: [(None, None), (None, None)], ..Self::new(leaf, false) }
    }

    /// Takes the body of a page.
    pub fn push(&mut self, dealer: &mut Dealer, page: &Page, sections: &Sections) {
        let source = if let Body::Inflated { source, .. } = page.body { source } else { 0 };
        dealer.source = if page.header.page_type == DATA_PAGE_2 { 0 } else { source };
        for (kind, section) in sections.levels.iter().enumerate() {
            dealer.other(Other::Framing, section.prefix);
            match &mut self.levels[kind] {
                (Some(hybrid), part) if page.header.page_type != DICTIONARY_PAGE => {
                    let part = *part.get_or_insert_with(|| dealer.add_part(StreamType::Bytes));
                    dealer.push(part, section.size);
                    hybrid.push(
                        section.size,
                        bit_width(self.leaf.path.max_levels()[kind]),
                        page.header.count,
                    );
                }
                _ => dealer.other(Other::Framing, section.size),
            }
        }
        dealer.source = source;
        if sections.values.count > 0 {
            self.push_values(dealer, page, &sections.values);
        }
        dealer.other(Other::Framing, sections.padding);
    }

    fn push_values(&mut self, dealer: &mut Dealer, page: &Page, values: &Values) {
        let is_dictionary = page.header.page_type == DICTIONARY_PAGE;
        if is_dictionary || self.blocks.last().is_none_or(|block| block.column_chunk != page.column_chunk) {
            self.blocks.push(Block { column_chunk: page.column_chunk, counts: [0; 3] });
        }
        let last = self.blocks.len() - 1;
        let counts = &mut self.blocks[last].counts;
        let literals = self.values.iter().find(|(role, _)| *role == Role::Literals);
        let role = match (values.encoding, *counts) {
            _ if is_dictionary => Role::Entries,
            (Encoding::Indices, [entries, _, 0]) if entries > 0 => Role::Indices,
            (Encoding::Indices, _) => Role::Apart,
            (encoding, _) if literals.is_none_or(|(_, first)| first.encoding == encoding) => Role::Literals,
            _ => Role::Apart,
        };
        if let Some(count) = counts.get_mut(role as usize) {
            *count += values.count;
        }
        let known =
            self.values.iter().position(|(own, encoded)| (*own, encoded.encoding) == (role, values.encoding));
        let place = known.unwrap_or_else(|| {
            self.values.push((role, Encoded::new(dealer, values.encoding, self.leaf.physical)));
            self.values.len() - 1
        });
        self.values[place].1.push(dealer, values);
    }

    /// Turns the parts, which are among `edges`, into columns. A part that cannot be decoded is left
    /// open, and its error returned beside them.
    pub fn finish(
        self,
        builder: &Builder,
        edges: &[Edge],
        prefix_limit: usize,
    ) -> (Vec<Column>, Described, Vec<Error>) {
        let (mut columns, mut faults, mut roles) = (Vec::new(), Vec::new(), [const { None }; 3]);
        for (role, encoded) in &self.values {
            match (encoded.decode(builder, edges, prefix_limit), role) {
                (Err(fault), _) => faults.push(fault),
                (Ok(edge), Role::Apart) if encoded.encoding == Encoding::Indices => {
                    columns.push(self.side_column("indices", edge));
                }
                (Ok(edge), Role::Apart) => columns.push(self.typed(builder, " (other pages)", edge)),
                (Ok(edge), role) => roles[*role as usize] = Some(edge),
            }
        }
        let resolved = self.resolve(builder, &roles).map_err(|fault| faults.push(fault)).ok().flatten();
        let entries = roles[Role::Entries as usize].clone();
        let values = resolved.or_else(|| {
            let [entries, indices, literals] = roles;
            columns.extend(entries.map(|edge| self.typed(builder, " (dictionary)", edge)));
            columns.extend(indices.map(|edge| self.side_column("indices", edge)));
            literals
        });
        let presence =
            self.levels(builder, edges, &mut columns).map_err(|fault| faults.push(fault)).ok().flatten();
        let described = Described { values: values.clone(), presence: presence.clone(), entries };
        match (values.map(|edge| self.typed(builder, "", edge)), presence) {
            (Some(column), Some(presence)) => columns.push(column.with_presence(presence)),
            (column, _) => columns.extend(column),
        }
        (columns, described, faults)
    }

    /// The values of all rows, if some have indices.
    fn resolve(&self, builder: &Builder, roles: &[Option<Edge>; 3]) -> Result<Option<Edge>> {
        let [Some(_), Some(_), _] = roles else { return Ok(None) };
        let mut codec = Dictionary::new();
        for Block { counts: [entries, indexed, literals], .. } in &self.blocks {
            codec.push(*entries, *indexed, *literals);
        }
        let inputs: Vec<Edge> = roles.iter().flatten().cloned().collect();
        Ok(builder.apply(&codec, &inputs, &[])?.into_iter().next())
    }

    /// Adds the levels to `columns`, but for the presence of the values, which it returns.
    fn levels(&self, builder: &Builder, edges: &[Edge], columns: &mut Vec<Column>) -> Result<Option<Edge>> {
        let decode = |kind: usize| match &self.levels[kind] {
            (Some(hybrid), Some(part)) => builder.apply(hybrid, &edges[*part..=*part], &[]),
            _ => Ok(Vec::new()),
        };
        let (repetition, definition) = (decode(0)?, decode(1)?);
        columns.extend(repetition.first().map(|edge| self.side_column("repetition levels", edge.clone())));
        columns.extend(definition.get(2).map(|edge| self.side_column("levels of nulls", edge.clone())));
        Ok(definition.into_iter().next())
    }

    fn side_column(&self, kind: &str, edge: Edge) -> Column {
        Column::new(format!("{} ({kind})", self.leaf.path.name), edge, Meaning::Unsigned)
    }

    /// A column of values, as numbers if they are numbers in bytes.
    fn typed(&self, builder: &Builder, suffix: &str, edge: Edge) -> Column {
        let numbers = match self.leaf.logical {
            Logical::AsStored(meaning) => Ok(([edge.clone()], meaning)),
            Logical::Decimal => {
                builder.split(&WideIntegers::big_endian(), &edge).map(|out| (out, Meaning::Signed))
            }
            Logical::Time => builder.split(&WideIntegers::times(), &edge).map(|out| (out, Meaning::Signed)),
            Logical::Half => {
                builder.split(&ByteOrder::little_endian(Width::W16), &edge).map(|out| (out, Meaning::Float))
            }
        };
        let ([values], meaning) = numbers.unwrap_or(([edge], Meaning::Unknown));
        Column::new(format!("{}{suffix}", self.leaf.path.name), values, meaning)
    }
}
