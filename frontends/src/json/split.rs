//! Splits a chunk of JSON into columns.

use std::ops::Range;

use strandz::Result;
use strandz::frontend::{Chunk, SpanColumn, Spans, ValueType};

use super::paths::{OTHER, Paths};
use super::survey::survey;
use super::walk::{Container, Fault, MAX_DEPTH, Start, Visitor, walk};

/// So much of a chunk's start decides how it is split.
const SURVEYED_BYTES: usize = 512 << 10;
/// If the rest has more new paths than this, the start was no guide, and all of it is surveyed.
const MAX_SURPRISES: usize = 64;
/// Leaves room for `(other)` and `(unparsed)`.
const MAX_COLUMNS: usize = Spans::MAX_COLUMNS - 3;

pub fn split(start: &Start, chunk: &mut Chunk) -> Result<()> {
    let bytes = chunk.bytes();
    let paths = survey(&bytes[..bytes.len().min(SURVEYED_BYTES)], start);
    let surveyed = paths.all.len();
    let mut splitter = Splitter::run(&bytes, start, paths, chunk.spans());
    if splitter.paths.all.len() > surveyed + MAX_SURPRISES {
        drop(splitter);
        splitter = Splitter::run(&bytes, start, survey(&bytes, start), chunk.spans());
    }
    for fault in splitter.faults {
        chunk.note(match fault {
            Fault::CutShort => "json: the last value is cut short".into(),
            Fault::Malformed => "json: malformed text was kept as bytes".into(),
            Fault::TooDeep => format!("json: what nests more than {MAX_DEPTH} deep was kept as bytes"),
        });
    }
    if splitter.columns.get(OTHER).is_some_and(|columns| columns[0].is_some()) {
        chunk.note("json: there are too many paths, so the values of some share a column");
    }
    splitter.spans.finish(chunk)
}

struct Splitter<'a> {
    bytes: &'a [u8],
    paths: Paths,
    spans: Spans,
    /// For each path, the columns of its values and of its keys.
    columns: Vec<[Option<SpanColumn>; 2]>,
    declared: usize,
    unparsed: Option<SpanColumn>,
    faults: Vec<Fault>,
}

impl<'a> Splitter<'a> {
    fn run(bytes: &'a [u8], start: &Start, mut paths: Paths, spans: Spans) -> Self {
        paths.rewind(start);
        let (columns, declared, unparsed, faults) = Default::default();
        let mut splitter = Self { bytes, paths, spans, columns, declared, unparsed, faults };
        walk(bytes, start, &mut splitter);
        splitter
    }

    #[inline]
    fn column(&mut self, path: usize, of_keys: bool) -> SpanColumn {
        let known = self.columns.get(path).and_then(|columns| columns[usize::from(of_keys)]);
        known.unwrap_or_else(|| self.declare(path, of_keys))
    }

    #[cold]
    fn declare(&mut self, path: usize, of_keys: bool) -> SpanColumn {
        let column = if self.declared >= MAX_COLUMNS && path != OTHER {
            self.column(OTHER, false)
        } else {
            let name = if of_keys { self.paths.member_name(path, "(key)") } else { self.paths.name(path) };
            self.declared += 1;
            self.spans.column(name, ValueType::Text)
        };
        self.columns.resize(self.paths.all.len(), [None; 2]);
        *self.columns[path][usize::from(of_keys)].insert(column)
    }
}

impl Visitor for Splitter<'_> {
    #[inline]
    fn expected_key(&self) -> &[u8] {
        self.paths.expected_key()
    }

    #[inline]
    fn key(&mut self, range: Range<usize>, was_expected: bool) {
        if let Some(map) = self.paths.key(&self.bytes[range.clone()], was_expected) {
            let column = self.column(map, true);
            self.spans.value(column, range.start + 1..range.end - 1);
        }
    }

    #[inline]
    fn scalar(&mut self, range: Range<usize>) {
        let path = self.paths.next_value();
        let quote = usize::from(self.bytes[range.start] == b'"' && !self.paths.all[path].keeps_quotes);
        let column = self.column(path, false);
        self.spans.value(column, range.start + quote..range.end - quote);
        if self.paths.is_between_records() {
            self.spans.end_record(range.end);
        }
    }

    fn open(&mut self, container: Container) {
        self.paths.enter(container);
    }

    fn close(&mut self, end: usize) {
        self.paths.open.pop();
        if self.paths.is_between_records() {
            self.spans.end_record(end);
        }
    }

    fn fault(&mut self, fault: Fault, skipped: Range<usize>, depth: usize) {
        self.paths.open.truncate(depth);
        if !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
        // The skipped bytes join the next record, so that the columns get no gap.
        self.spans.end_record(skipped.start);
        let column = *self.unparsed.get_or_insert_with(|| self.spans.column("(unparsed)", ValueType::Text));
        self.spans.value(column, skipped);
    }
}
