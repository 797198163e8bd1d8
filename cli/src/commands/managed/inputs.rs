//! `managed compress` and `managed sample`: the actions that read files.

use std::io::Read;
use std::path::Path;

use anyhow::{Result, ensure};
use strandz::frontend::Registry;
use strandz_managed::{Handle, Sampling, UseCase};

use super::options::Compress;
use super::plan_name;
use crate::arguments::Inputs;
use crate::commands::{Batch, transfer};
use crate::display;
use crate::files::{self, Destination, Source, Target, Wanted};

pub fn sample(use_case: &UseCase, inputs: &Inputs, sampling: &Sampling, batch: &mut Batch) {
    batch.each(inputs, Wanted::Originals, |path| {
        Ok(use_case.add_sample(&read_head(&mut Source::open(path)?, sampling)?, sampling)?)
    });
}

/// Fails only for a wrong call. What is wrong with the store is a warning.
pub fn compress(options: &Compress, registry: Registry, batch: &mut Batch) -> Result<()> {
    let names_output = options.output.as_deref().is_some_and(|output| !files::is_standard(output));
    ensure!(!names_output || options.inputs.files.len() == 1, "-o takes one input: pass -c to join several");
    let mut handle = options.place.use_case()?.handle(options.parsing.compressor(registry, options.threads)?);
    if options.sample {
        handle = handle.sampling(options.limits.sampling());
    }
    let mut said = Vec::new();
    batch.each(&options.inputs, Wanted::Originals, |path| {
        compress_file(path, options, &handle)?;
        for problem in handle.problems().iter().map(ToString::to_string) {
            if !said.contains(&problem) {
                display::complain(format_args!("warning: {problem} (in use: {})", plan_name(handle.plan())));
                said.push(problem);
            }
        }
        Ok(())
    });
    Ok(())
}

fn compress_file(path: &Path, options: &Compress, handle: &Handle) -> Result<()> {
    let mut source = Source::open(path)?;
    let target = match &options.output {
        Some(output) if !files::is_standard(output) => Target::Named(output.clone()),
        None if !options.stdout && !files::is_standard(path) => Target::Derived(files::frame_path(path)),
        _ => Target::Standard,
    };
    let mut output = Destination::open(&target, &source, options.force)?;
    ensure!(
        options.force || !output.is_terminal(),
        "a frame is not written to a terminal: redirect the output, or pass -f"
    );
    let head = if options.sample { read_head(&mut source, &options.limits.sampling())? } else { Vec::new() };
    handle.offer_sample(&head);
    let progress = (!matches!(target, Target::Standard)).then(|| source.show_progress());
    transfer::compress(&handle.compressor(), &head, &mut source, &mut output)?;
    drop(progress);
    output.commit(false)
}

/// As much as a sample may hold.
fn read_head(source: &mut Source, sampling: &Sampling) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    source.take(sampling.largest_sample()).read_to_end(&mut head)?;
    Ok(head)
}
