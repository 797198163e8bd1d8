//! Splits a chunk into each column's levels and values, the page headers, closed pages and the footer.

use std::collections::BTreeMap;

use strandz::Result;
use strandz::codec::Ranges;
use strandz::frontend::Chunk;
use strandz::stream::StreamType;

use super::column::{Parts, Tables};
use super::footer::ColumnChunk;
use super::page::{Header, Sections};
use super::schema::Leaf;

/// A chunk decodes at most this many levels, since a few bytes can declare billions.
const MAX_LEVELS: usize = 64 << 20;

/// What belongs to no column.
#[derive(Clone, Copy)]
enum Other {
    Headers,
    ClosedPages,
    Indexes,
    Footer,
}

const OTHER_NAMES: [&str; 4] = ["(page headers)", "(closed pages)", "(indexes)", "(footer)"];

struct Page {
    start: usize,
    header: Header,
    leaf: usize,
    /// `None` if the page stays closed.
    sections: Option<Sections>,
}

#[derive(Default)]
struct Splitter {
    ranges: Ranges,
    others: [Option<usize>; OTHER_NAMES.len()],
}

impl Splitter {
    fn push(&mut self, other: Other, length: usize) {
        if length > 0 {
            let part =
                self.others[other as usize].get_or_insert_with(|| self.ranges.add_part(StreamType::Bytes));
            self.ranges.push(*part, length);
        }
    }

    fn push_open(&mut self, header: &Header, sections: &Sections, parts: &mut Parts) {
        let mut padding = header.body_size - sections.values_size;
        for (kind, levels) in sections.levels.iter().enumerate() {
            self.push(Other::Headers, levels.prefix);
            if !parts.push_levels(&mut self.ranges, kind, levels.size, header.count) {
                self.push(Other::Headers, levels.size);
            }
            padding -= levels.prefix + levels.size;
        }
        parts.push_values(&mut self.ranges, sections);
        self.push(Other::Headers, padding);
    }
}

/// Parses a chunk that starts at `offset` in the file, and holds all of `column_chunks`.
pub fn parse(
    chunk: &mut Chunk,
    offset: u64,
    leaves: &[Leaf],
    column_chunks: &[ColumnChunk],
    footer_start: u64,
) -> Result<()> {
    let (pages, size) = (find_pages(chunk, offset, leaves, column_chunks), chunk.bytes().len());
    let mut splitter = Splitter::default();
    let mut columns = plan_columns(&pages, leaves, &mut splitter.ranges);
    let mut end = 0;
    for Page { start, header, leaf, sections } in &pages {
        // The magic number alone is not worth a stream.
        splitter
            .push(if *start <= super::MAGIC.len() { Other::Headers } else { Other::Indexes }, start - end);
        splitter.push(Other::Headers, header.size);
        match sections.as_ref().zip(columns.get_mut(leaf)) {
            Some((sections, parts)) => splitter.push_open(header, sections, parts),
            None => splitter.push(Other::ClosedPages, header.body_size),
        }
        end = start + header.page_size();
    }
    let footer_start = footer_start.saturating_sub(offset).min(size as u64) as usize;
    splitter.push(Other::Indexes, footer_start - end);
    splitter.push(Other::Footer, size - footer_start);

    let builder = chunk.builder();
    let edges = builder.apply(&splitter.ranges, &[chunk.input()], &[])?;
    for (part, name) in splitter.others.into_iter().zip(OTHER_NAMES) {
        part.into_iter().for_each(|part| builder.name(&edges[part], name));
    }
    let mut tables = Tables::default();
    columns.into_values().try_for_each(|parts| parts.finish(builder, &edges, &mut tables))?;
    tables.into_values().for_each(|table| chunk.add_table(table));
    Ok(())
}

fn find_pages(chunk: &mut Chunk, offset: u64, leaves: &[Leaf], column_chunks: &[ColumnChunk]) -> Vec<Page> {
    let (bytes, mut pages) = (chunk.bytes(), Vec::new());
    for &ColumnChunk { start, end, leaf, compression, .. } in column_chunks {
        let (mut start, end) = ((start - offset) as usize, (end - offset) as usize);
        while start < end {
            let header = Header::read(&bytes[start..end]).ok();
            let Some(header) = header.filter(|header| header.page_size() <= end - start) else {
                chunk.note("pages pass through: a header is malformed or encrypted");
                let header = Header::opaque(end - start);
                pages.push(Page { start, header, leaf, sections: None });
                break;
            };
            let next = start + header.page_size();
            let opened = header.open(&bytes[start + header.size..next], &leaves[leaf], compression);
            let sections = opened.map_err(|reason| chunk.note(format!("pages pass through: {reason}"))).ok();
            pages.push(Page { start, header, leaf, sections });
            start = next;
        }
    }
    pages
}

/// Gives parts to each leaf that has an open page.
fn plan_columns<'a>(pages: &[Page], leaves: &'a [Leaf], ranges: &mut Ranges) -> BTreeMap<usize, Parts<'a>> {
    let mut totals = BTreeMap::<usize, (usize, usize)>::new();
    for page in pages {
        if let Some(sections) = &page.sections {
            let (count, present) = totals.entry(page.leaf).or_default();
            (*count, *present) = (*count + page.header.count, *present + sections.present);
        }
    }
    let mut allowance = MAX_LEVELS;
    let plan = |(index, (count, present)): (usize, (usize, usize))| {
        let leaf = &leaves[index];
        // Without nulls, definition levels say nothing, and stay with the page headers.
        let wanted = [leaf.path.max_repetition > 0, present < count];
        let decoded = wanted
            .map(|wanted| wanted && allowance.checked_sub(count).map(|left| allowance = left).is_some());
        (index, Parts::new(leaf, decoded, ranges))
    };
    totals.into_iter().map(plan).collect()
}
