//! `train --dictionary`: a dictionary from samples that are one message each.

use std::io::{Read, Write};
use std::path::Path;

use anyhow::{Context, Result};
use strandz::Dictionary;

use super::Train;
use crate::display::{self, counted};
use crate::files::{self, Destination, Source, Target, Wanted};

pub fn run(options: &Train, output: &Path) -> Result<()> {
    // Before the output's temporary file exists, which a walk could otherwise find.
    let paths =
        options.samples.iter().flat_map(|path| files::walk(path, options.recursive, Wanted::Originals));
    let paths = paths.collect::<Result<Vec<_>>>()?;
    let target = if files::is_standard(output) { Target::Standard } else { Target::Named(output.into()) };
    let mut destination = Destination::create(&target, options.force)?;

    let (mut failure, mut usable) = (Ok(()), 0);
    let messages = paths.iter().map_while(|path| {
        let message = read(path, output).with_context(|| Source::name_of(path));
        let message = message.map_err(|error| failure = Err(error)).ok()?;
        usable += u64::from((1..=Dictionary::MAX_MESSAGE_SIZE).contains(&message.len()));
        Some(message)
    });
    let dictionary = Dictionary::train(messages);
    failure?;
    let dictionary = dictionary?;

    let name = destination.name().to_owned();
    destination.write_all(&dictionary.to_bytes())?;
    destination.commit(false)?;
    if !options.quiet {
        let (checksum, messages) = (dictionary.checksum(), counted(usable, "message"));
        let left_out = match paths.len() as u64 - usable {
            0 => String::new(),
            count => format!("; {} left out as empty or too long", counted(count, "file")),
        };
        display::remark(format_args!("{name}: dictionary {checksum:08x}, from {messages}{left_out}"));
    }
    Ok(())
}

/// The message, or enough of it to show that it is too long.
fn read(path: &Path, output: &Path) -> Result<Vec<u8>> {
    let (source, mut message) = (Source::open(path)?, Vec::new());
    if !files::is_standard(output) {
        source.check_is_not(output)?;
    }
    source.take(Dictionary::MAX_MESSAGE_SIZE as u64 + 1).read_to_end(&mut message)?;
    Ok(message)
}
