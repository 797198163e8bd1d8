//! `completions` and `manual`, both made from the definitions of the arguments.

use std::io::{self, Write};

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::arguments::Command;
use crate::display;

const EXIT_STATUS: &str = "0 on success, 1 if any file failed, and 2 for a wrong call.";

pub fn completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "strandz", &mut script);
    Ok(display::print(&String::from_utf8(script)?)?)
}

/// One page for all commands, where `clap_mangen` alone would give each its own.
pub fn manual() -> Result<()> {
    let mut root = Command::command().disable_help_subcommand(true);
    root.build();
    let (man, mut page) = (Man::new(root.clone()).title("STRANDZ").date("\"\""), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    section("DESCRIPTION", &root.get_after_help().map(ToString::to_string).unwrap_or_default(), &mut page)?;
    root.get_subcommands().try_for_each(|command| describe(command, &mut page))?;
    section("EXIT STATUS", EXIT_STATUS, &mut page)?;
    Ok(display::print(&String::from_utf8(page)?)?)
}

/// A section for `command`, and one for each command below it.
fn describe(command: &clap::Command, page: &mut Vec<u8>) -> Result<()> {
    let name = command.get_bin_name().unwrap_or(command.get_name());
    let about = command.get_long_about().or(command.get_about()).map(ToString::to_string);
    section(&name.to_uppercase(), &about.unwrap_or_default(), page)?;
    let (man, mut details) = (Man::new(command.clone()), Vec::new());
    man.render_synopsis_section(&mut details)?;
    man.render_options_section(&mut details)?;
    page.write_all(String::from_utf8(details)?.replace("\n.SH ", "\n.SS ").as_bytes())?;
    command.get_subcommands().try_for_each(|command| describe(command, page))
}

fn section(heading: &str, text: &str, page: &mut Vec<u8>) -> io::Result<()> {
    Roff::new().control("SH", [heading]).text([roman(text)]).to_writer(page)
}
