//! `explain`: where the bytes of a frame go.

mod chunk;
mod graph;
mod overview;

use std::io::Read;

use anyhow::Result;
use chunk::Chunk;
use overview::Overview;
use serde::Serialize;
use strandz::{Compressor, Decompressor, Error};

use super::list::Listing;
use super::transfer;
use crate::arguments::Explain;
use crate::display;
use crate::files::Source;

/// Enough to hold a magic number.
const HEAD_SIZE: u64 = 16;

#[derive(Serialize)]
struct Explanation {
    #[serde(flatten)]
    listing: Listing,
    chunk_reports: Vec<Chunk>,
}

pub fn run(options: &Explain, compressor: &Compressor) -> Result<()> {
    let mut source = Source::open(&options.file)?;
    let progress = (!source.is_terminal()).then(|| source.show_progress());
    let (mut overview, mut chunk_reports) = (Overview::default(), Vec::new());
    let decompressor = options.memory.apply(Decompressor::new());
    let listing = Listing::read(&options.file, frames(&mut source, compressor)?, &decompressor, |report| {
        let chunk = Chunk::new(report);
        if options.json { chunk_reports.push(chunk) } else { overview.add(chunk) }
    })?;
    drop(progress);
    Ok(match options.json {
        true => display::print_json(&Explanation { listing, chunk_reports }),
        false => display::print(&overview.render(&listing, options.verbose)),
    }?)
}

/// The frames in `source`, or the frame that it compresses to.
fn frames<'a>(source: &'a mut Source, compressor: &Compressor) -> Result<Box<dyn Read + 'a>> {
    let mut head = Vec::new();
    source.take(HEAD_SIZE).read_to_end(&mut head)?;
    let verdict = Decompressor::new().inspect(&head[..], drop);
    if !head.is_empty() && !matches!(verdict, Err(Error::NotAFrame { offset: 0, .. })) {
        return Ok(Box::new(std::io::Cursor::new(head).chain(source)));
    }
    let mut frame = Vec::new();
    transfer::compress(compressor, &head, source, &mut frame)?;
    Ok(Box::new(std::io::Cursor::new(frame)))
}
