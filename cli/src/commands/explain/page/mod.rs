//! The web page of `explain`: all chunks merged into one JSON value, which the page's script draws.
//!
//! Users' text is only ever in that value, and the script shows it only as text nodes.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use anyhow::Result;
use serde_json::{Value, json};

use super::chunk::{Chunk, Column};
use super::tally::Tally;
use crate::commands::list::Listing;
use crate::display::{counted, escape};

// What is shown without -v, so that a browser stays quick.
const MAX_COLUMNS: usize = 2000;
const MAX_GRAPHS: usize = 3;
const MAX_STEPS: usize = 150;
const MAX_NOTES: usize = 100;
const MAX_CHARACTERS: usize = 300;

/// Each step's codec and depth, and the columns that it reads.
type Shape = Vec<(&'static str, usize, Vec<String>)>;

/// All columns of one name.
#[derive(Default)]
struct Total {
    rows: u64,
    bytes: u64,
    graphs: Tally<Shape, Usage>,
}

#[derive(Default)]
struct Usage {
    times: u64,
    /// For each step.
    bytes: Vec<u64>,
}

impl Total {
    fn add(&mut self, column: Column) {
        self.rows = self.rows.saturating_add(column.rows);
        self.bytes += column.compressed;
        let (shape, bytes): (Shape, Vec<u64>) = column
            .steps
            .into_iter()
            .map(|step| ((step.codec, step.depth, step.reads), step.compressed))
            .unzip();
        let usage = self.graphs.entry(shape);
        usage.times += 1;
        usage.bytes.resize(bytes.len(), 0);
        usage.bytes.iter_mut().zip(bytes).for_each(|(sum, bytes)| *sum += bytes);
    }
}

/// The merged chunks of one file.
#[derive(Default)]
pub struct Page {
    columns: Tally<String, Total>,
    /// What belongs to no column, by the format of its chunk.
    rests: Tally<String, Total>,
    /// How often each was made.
    notes: Tally<String, u64>,
}

impl Page {
    pub fn add(&mut self, mut chunk: Chunk) {
        chunk.columns.into_iter().for_each(|column| self.columns.entry(column.name.clone()).add(column));
        self.rests.entry(chunk.format).add(chunk.rest);
        chunk.notes.dedup();
        chunk.notes.into_iter().for_each(|note| *self.notes.entry(note) += 1);
    }

    pub fn render(&self, listing: &Listing, verbose: bool) -> Result<String> {
        // Only `<` can end a script element or start a comment in it, and JSON has it only in strings.
        let data = serde_json::to_string(&self.data(listing, verbose))?.replace('<', "\\u003c");
        // A nonce that follows from the data cannot be foreseen in it, and the page still repeats exactly.
        let mut hasher = DefaultHasher::new();
        data.hash(&mut hasher);
        Ok(format!(
            include_str!("page.html"),
            nonce = format_args!("{:016x}", hasher.finish()),
            style = include_str!("page.css"),
            script = include_str!("page.js"),
            data = data,
        ))
    }

    fn data(&self, listing: &Listing, verbose: bool) -> Value {
        let all = &self.columns.entries;
        let mut view = View { verbose, places: HashMap::new() };
        let mut shown: Vec<_> = (0..all.len()).collect();
        shown.sort_by_key(|&place| Reverse(all[place].1.bytes));
        let hidden = shown.split_off(view.limit(MAX_COLUMNS).min(all.len()));
        shown.sort_unstable();
        view.places = shown.iter().map(|&place| &*all[place].0).zip(0..).collect();
        let columns: Vec<_> = shown.iter().map(|&place| view.column(&all[place].0, &all[place].1)).collect();

        let rest = |(format, total): &(String, Total)| view.column(&format!("({format}, no column)"), total);
        let mut others: Vec<_> = self.rests.entries.iter().map(rest).collect();
        let mut other =
            |name: &str, bytes| others.push(view.column(name, &Total { bytes, ..Total::default() }));
        if !hidden.is_empty() {
            let name = format!("({}; pass -v)", counted(hidden.len() as u64, "smaller column"));
            other(&name, hidden.iter().map(|&place| all[place].1.bytes).sum());
        }
        let coded = all.iter().chain(&self.rests.entries).map(|(_, total)| total.bytes).sum();
        other("(frame)", listing.compressed.saturating_sub(coded));

        let notes = self.notes.entries.iter().take(view.limit(MAX_NOTES));
        let notes: Vec<_> =
            notes.map(|(note, times)| json!({ "text": view.text(note), "times": times })).collect();
        json!({
            "listing": listing,
            "columnCount": all.len(),
            "columns": columns,
            "others": others,
            "moreNotes": self.notes.entries.len() - notes.len(),
            "notes": notes,
        })
    }
}

/// What the page shows of the totals.
struct View<'a> {
    verbose: bool,
    /// Where each column that is shown stands among those.
    places: HashMap<&'a str, usize>,
}

impl View<'_> {
    fn limit(&self, limit: usize) -> usize {
        if self.verbose { usize::MAX } else { limit }
    }

    fn text(&self, text: &str) -> String {
        match text.char_indices().nth(self.limit(MAX_CHARACTERS)) {
            Some((end, _)) => format!("{}...", escape(&text[..end])),
            None => escape(text),
        }
    }

    /// The graph with the most bytes comes first.
    fn column(&self, name: &str, total: &Total) -> Value {
        let mut graphs: Vec<_> = total.graphs.entries.iter().filter(|(shape, _)| !shape.is_empty()).collect();
        graphs.sort_by_cached_key(|(_, usage)| Reverse(usage.bytes.iter().sum::<u64>()));
        let more = graphs.split_off(self.limit(MAX_GRAPHS).min(graphs.len()));
        json!({
            "name": self.text(name),
            "rows": total.rows,
            "bytes": total.bytes,
            "graphs": Vec::from_iter(graphs.into_iter().map(|(shape, usage)| self.graph(shape, usage))),
            "moreGraphs": more.len(),
        })
    }

    /// A step is its codec, its depth, the bytes from it down, and what it reads: a column's place, or
    /// its name if it is not shown.
    fn graph(&self, shape: &Shape, usage: &Usage) -> Value {
        let mut below = usage.bytes.clone();
        // Backwards, the steps that wait for a parent are the children of the next shallower one.
        let mut waiting = Vec::<(usize, u64)>::new();
        for ((_, depth, _), bytes) in shape.iter().zip(&mut below).rev() {
            while let Some((_, child)) = waiting.pop_if(|(other, _)| *other > *depth) {
                *bytes += child;
            }
            waiting.push((*depth, *bytes));
        }
        let read = |name: &String| {
            self.places.get(&**name).map_or_else(|| json!(self.text(name)), |place| json!(place))
        };
        let steps = shape.iter().zip(below).take(self.limit(MAX_STEPS));
        let steps: Vec<_> = steps
            .map(|((codec, depth, reads), bytes)| {
                json!([codec, depth, bytes, Vec::from_iter(reads.iter().map(read))])
            })
            .collect();
        json!({
            "times": usage.times,
            "bytes": usage.bytes.iter().sum::<u64>(),
            "moreSteps": shape.len() - steps.len(),
            "steps": steps,
        })
    }
}
