//! From the words of a call to its command, or to what is wrong with it.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser};

use super::Command;
use crate::display;

/// Parses a call, in which a first argument that is no subcommand means `compress`.
pub fn parse(mut words: Vec<OsString>) -> Result<Command, clap::Error> {
    // As in zstd.
    match words.get(1).and_then(|word| word.to_str()) {
        Some("-t" | "--test") => words[1] = "test".into(),
        Some("-l" | "--list") => words[1] = "list".into(),
        _ => {}
    }
    let definition = Command::command();
    let is_command = |word: &OsString| word == "help" || definition.find_subcommand(word).is_some();
    let is_own_option = |word: &OsString| ["-h", "--help", "-V", "--version"].iter().any(|own| word == own);
    if words.get(1).is_some_and(|word| is_command(word) || is_own_option(word)) {
        return Command::try_parse_from(words).map_err(escape_quotes);
    }
    if let Some(error) = mistyped_command(&words) {
        return Err(error);
    }
    words.insert(words.len().min(1), "compress".into());
    let command = Command::try_parse_from(&words).map_err(escape_quotes);
    let is_misplaced = |word: &OsString| is_command(word) && Path::new(word).symlink_metadata().is_err();
    let misplaced = match &command {
        Ok(Command::Compress { transfer, .. }) => {
            transfer.inputs.files.iter().map(OsString::from).find(is_misplaced)
        }
        // The option may be one that only the misplaced command has.
        Err(error) if error.kind() == ErrorKind::UnknownArgument => {
            words.into_iter().skip(2).find(is_misplaced)
        }
        _ => None,
    };
    let Some(name) = misplaced else { return command };
    let name = name.display();
    let message = format!("there is no file '{name}', and a command must come first: strandz {name} ...\n");
    Err(clap::Error::raw(ErrorKind::InvalidSubcommand, message))
}

/// The refusal of a first argument that is no file, but nearly a command.
fn mistyped_command(words: &[OsString]) -> Option<clap::Error> {
    let word = words.get(1)?.to_str()?;
    if !word.bytes().all(|byte| byte.is_ascii_lowercase()) || Path::new(word).symlink_metadata().is_ok() {
        return None;
    }
    let error = Command::try_parse_from(&words[..2]).err()?;
    error.get(ContextKind::SuggestedSubcommand).is_some().then_some(error)
}

/// A refusal quotes its argument, which may be a file's name from a wildcard.
fn escape_quotes(mut error: clap::Error) -> clap::Error {
    let unsafe_quotes: Vec<_> = error
        .context()
        .filter_map(|(kind, value)| match value {
            ContextValue::String(text) if display::escape(text) != *text => {
                Some((kind, display::escape(text)))
            }
            _ => None,
        })
        .collect();
    for (kind, text) in unsafe_quotes {
        error.insert(kind, ContextValue::String(text));
        error.remove(ContextKind::Suggested);
    }
    error
}

/// Prints the help, the version or what is wrong with the call.
pub fn explain_refusal(error: &clap::Error) -> ExitCode {
    let _ = error.print();
    ExitCode::from(if error.use_stderr() { 2 } else { 0 })
}
