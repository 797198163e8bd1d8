//! `explain`: where the bytes of a frame go.

mod chunk;
mod graph;
mod overview;
mod page;
mod tally;

use std::io::{Read, Write};
use std::path::Path;

use anyhow::Result;
use chunk::Chunk;
use overview::Overview;
use page::Page;
use serde::Serialize;
use strandz::{Compressor, Decompressor, Error, Plan};

use super::list::Listing;
use super::transfer;
use crate::arguments::Explain;
use crate::display;
use crate::files::{self, BaseFile, Destination, Source, Target};

/// Enough to hold a magic number.
const HEAD_SIZE: u64 = 16;

#[derive(Serialize)]
struct Explanation {
    #[serde(flatten)]
    listing: Listing,
    chunk_reports: Vec<Chunk>,
}

pub fn run(options: &Explain, compressor: &Compressor, base: &BaseFile) -> Result<()> {
    let decompressor = options.memory.apply(Decompressor::new());
    match (&options.html, &options.write_plan) {
        (Some(output), _) => write(options, output, compressor, base, |frames| {
            let mut page = Page::default();
            let listing =
                Listing::read(&options.file, frames, &decompressor, |report| page.add(Chunk::new(report)))?;
            page.render(&listing, options.verbose)
        }),
        (_, Some(output)) => write(options, output, compressor, base, |frames| {
            Ok(Plan::from_frame(frames, &decompressor)?.to_string())
        }),
        _ => print(options, compressor, &decompressor),
    }
}

/// Writes what `describe` makes of the input's frames to `output`, which is checked before any work.
fn write(
    options: &Explain,
    output: &Path,
    compressor: &Compressor,
    base: &BaseFile,
    describe: impl FnOnce(&mut dyn Read) -> Result<String>,
) -> Result<()> {
    let mut source = Source::open(&options.file)?;
    let target = if files::is_standard(output) { Target::Standard } else { Target::Named(output.into()) };
    base.check_distinct(&source, &target)?;
    let mut destination = Destination::open(&target, &source, options.force)?;
    let progress = (!source.is_terminal()).then(|| source.show_progress());
    let text = describe(&mut frames(&mut source, compressor)?)?;
    drop(progress);
    destination.write_all(text.as_bytes())?;
    destination.commit(false)
}

fn print(options: &Explain, compressor: &Compressor, decompressor: &Decompressor) -> Result<()> {
    let mut source = Source::open(&options.file)?;
    let progress = (!source.is_terminal()).then(|| source.show_progress());
    let (mut overview, mut chunk_reports) = (Overview::default(), Vec::new());
    let listing = Listing::read(&options.file, frames(&mut source, compressor)?, decompressor, |report| {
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
