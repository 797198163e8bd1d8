//! The text of `explain`: all chunks merged, so that its length does not follow the file's.

use std::cmp::Reverse;

use console::truncate_str;

use super::chunk::{Chunk, Column};
use super::tally::Tally;
use crate::commands::list::Listing;
use crate::display::{Table, counted, escape, grouped};

// What is shown without -v, to fit a few screens.
const MAX_COLUMNS: usize = 100;
const MAX_NOTES: usize = 20;
const MAX_NAME_WIDTH: usize = 48;
const MAX_GRAPH_WIDTH: usize = 200;

/// All columns of one name.
#[derive(Default)]
struct Total {
    rows: u64,
    bytes: u64,
    /// The bytes coded with each graph and its links.
    graphs: Tally<String, u64>,
}

impl Total {
    fn add(&mut self, column: &Column) {
        self.rows = self.rows.saturating_add(column.rows);
        self.bytes += column.compressed;
        let links = column.links.iter().map(|link| format!("{} reads {}", link.codec, link.reads.join(", ")));
        let graph = match links.collect::<Vec<_>>().join("; ") {
            links if links.is_empty() => column.graph.clone(),
            links => format!("[{links}] {}", column.graph),
        };
        *self.graphs.entry(graph) += column.compressed;
    }

    /// The graph that holds the most bytes; if `verbose`, the others too, each on its line.
    fn graph_lines(&self, verbose: bool) -> Vec<String> {
        let mut graphs: Vec<_> = self.graphs.entries.iter().collect();
        graphs.sort_by_key(|(_, bytes)| Reverse(*bytes));
        let short = |graph: &str| shorten(graph, MAX_GRAPH_WIDTH, verbose);
        match &graphs[..] {
            [] => vec![String::new()],
            [(graph, _)] => vec![short(graph)],
            [(graph, _), others @ ..] if !verbose => {
                vec![format!("{} (and {})", short(graph), counted(others.len() as u64, "other graph"))]
            }
            all => {
                all.iter().map(|(graph, bytes)| format!("{graph} ({})", counted(*bytes, "byte"))).collect()
            }
        }
    }
}

/// The merged chunks of one file.
#[derive(Default)]
pub struct Overview {
    chunks: u64,
    columns: Tally<String, Total>,
    /// What belongs to no column, by the format of its chunk.
    rests: Tally<String, Total>,
    /// The first chunk with each note, and how many have it.
    notes: Tally<String, (u64, u64)>,
}

impl Overview {
    pub fn add(&mut self, mut chunk: Chunk) {
        for column in &chunk.columns {
            self.columns.entry(column.name.clone()).add(column);
        }
        self.rests.entry(chunk.format).add(&chunk.rest);
        chunk.notes.dedup();
        self.chunks += 1;
        for note in chunk.notes {
            let (first, count) = self.notes.entry(note);
            if *count == 0 {
                *first = self.chunks;
            }
            *count += 1;
        }
    }

    pub fn render(&self, listing: &Listing, verbose: bool) -> String {
        let heading = format!(
            "{}: {}, {} -> {}, ratio {:.2}, {}{}{}",
            listing.file,
            listing.format,
            grouped(listing.bytes),
            counted(listing.compressed, "byte"),
            listing.ratio,
            counted(listing.chunks, "chunk"),
            listing.base.as_ref().map_or(String::new(), |base| format!("; needs its base, of XXH3 {base}")),
            String::from_iter(listing.dictionaries.iter().map(|sum| format!("; needs the dictionary {sum}"))),
        );
        format!("{}\n\n{}{}", escape(&heading), self.table(listing.compressed, verbose), self.notes(verbose))
    }

    fn table(&self, frame_bytes: u64, verbose: bool) -> String {
        let mut table = Table::new(["column", ">rows", ">bytes", ">share", "graph"]);
        let mut left = frame_bytes;
        let mut push = |name: &str, rows: String, bytes: Option<u64>, graphs: Vec<String>| {
            let bytes = bytes.unwrap_or(left);
            left = left.saturating_sub(bytes);
            let share = format!("{:.1}%", 100.0 * bytes as f64 / frame_bytes as f64);
            let mut cells = [shorten(name, MAX_NAME_WIDTH, verbose), rows, grouped(bytes), share];
            for graph in graphs {
                let [name, rows, bytes, share] = std::mem::take(&mut cells);
                table.push([name, rows, bytes, share, graph]);
            }
        };

        let columns = &self.columns.entries;
        let mut by_size: Vec<_> = (0..columns.len()).collect();
        by_size.sort_by_key(|&place| Reverse(columns[place].1.bytes));
        let hidden = by_size.split_off(if verbose { columns.len() } else { columns.len().min(MAX_COLUMNS) });
        by_size.sort_unstable();
        for (name, total) in by_size.iter().map(|&place| &columns[place]) {
            push(name, grouped(total.rows), Some(total.bytes), total.graph_lines(verbose));
        }
        if !hidden.is_empty() {
            let name = format!("({})", counted(hidden.len() as u64, "smaller column"));
            let bytes = hidden.iter().map(|&place| columns[place].1.bytes).sum();
            push(&name, String::new(), Some(bytes), vec!["pass -v to see all".into()]);
        }
        for (format, total) in &self.rests.entries {
            push(
                &format!("({format}, no column)"),
                String::new(),
                Some(total.bytes),
                total.graph_lines(verbose),
            );
        }
        push("(frame)", String::new(), None, vec!["headers, names, checksums and index".into()]);
        table.render()
    }

    fn notes(&self, verbose: bool) -> String {
        let notes = &self.notes.entries;
        let shown = if verbose { notes.len() } else { notes.len().min(MAX_NOTES) };
        let mut text = String::from(if notes.is_empty() { "" } else { "\nnotes\n" });
        for (note, (first, count)) in &notes[..shown] {
            let others = if *count > 1 { format!(" and {} more", grouped(count - 1)) } else { String::new() };
            text += &format!("  chunk {first}{others}: {}\n", escape(note));
        }
        if shown < notes.len() {
            text += &format!(
                "  and {}: pass -v to see all\n",
                counted((notes.len() - shown) as u64, "more note")
            );
        }
        text
    }
}

fn shorten(text: &str, width: usize, verbose: bool) -> String {
    if verbose { text.into() } else { truncate_str(&escape(text), width, "...").into_owned() }
}
