//! The subcommands and their options.

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::{ContextValue, ErrorKind};
use clap::{Arg, ArgAction, ArgMatches, Args, CommandFactory, FromArgMatches, Parser};
use strandz::frontend::Registry;
use strandz::{Compressor, Decompressor, Level};

use crate::plugins::Plugins;
use crate::search::Search;
use crate::{describe, display, sizes};

/// A lossless, format-aware compressor.
#[derive(Parser)]
#[command(
    name = "strandz",
    version,
    args_override_self = true,
    after_help = "With no command, strandz compresses; with -d it decompresses.\n\
                  With no file, or -, it filters standard input to standard output."
)]
pub enum Command {
    /// Compress each FILE to FILE.stz
    Compress {
        #[command(flatten)]
        transfer: Transfer,
        #[command(flatten)]
        encoding: Encoding,
        /// Decompress instead
        #[arg(short, long)]
        decompress: bool,
        #[command(flatten, next_help_heading = "With -d")]
        decoding: Decoding,
    },
    /// Decompress each FILE.stz to FILE
    Decompress {
        #[command(flatten)]
        transfer: Transfer,
        #[command(flatten)]
        decoding: Decoding,
    },
    /// Decode and check frames, and write nothing
    Test {
        #[command(flatten)]
        inputs: Inputs,
        #[command(flatten)]
        base: BaseOption,
        #[command(flatten)]
        threads: Threads,
        #[command(flatten)]
        memory: Memory,
        #[command(flatten)]
        verbosity: Verbosity,
    },
    /// Show the sizes, ratio, format and chunks of frames
    List {
        #[command(flatten)]
        inputs: Inputs,
        #[command(flatten)]
        memory: Memory,
        /// Print one JSON object a line
        #[arg(long)]
        json: bool,
    },
    /// Show each column's graph and bytes; what fell back, and why
    Explain(Explain),
    /// Measure size and speed in memory
    Bench {
        #[command(flatten)]
        inputs: Inputs,
        #[command(flatten)]
        base: BaseOption,
        #[command(flatten)]
        encoding: Encoding,
        #[command(flatten)]
        threads: Threads,
        /// Print one JSON object a line
        #[arg(long)]
        json: bool,
    },
    /// Search samples for a plan that makes files like them smaller, or faster
    Train(crate::commands::Train),
    /// Turn a table into .stzt, CSV, Parquet or Arrow IPC. It keeps values, where compress keeps bytes
    #[cfg(feature = "convert")]
    Convert(crate::commands::Convert),
    /// List the formats that are recognised
    Formats(Plugins),
    /// Keep plans in a shared folder: sample, retrain, promote, roll back
    #[command(subcommand)]
    Managed(crate::commands::Managed),
}

#[derive(Args)]
pub struct Explain {
    /// A frame, or any other file, which is then compressed in memory
    #[arg(default_value = "-", hide_default_value = true)]
    pub file: PathBuf,
    /// Print every chunk, as JSON
    #[arg(long)]
    pub json: bool,
    /// Write a web page with the columns, their links and their graphs
    #[arg(long, value_name = "OUT", conflicts_with = "json")]
    pub html: Option<PathBuf>,
    /// Write the plan that the frame used
    #[arg(long, value_name = "OUT", conflicts_with_all = ["json", "html"])]
    pub write_plan: Option<PathBuf>,
    /// Overwrite OUT
    #[arg(short, long)]
    pub force: bool,
    /// Leave out no column, graph or note
    #[arg(short, long)]
    pub verbose: bool,
    #[command(flatten)]
    pub encoding: Encoding,
    #[command(flatten)]
    pub base: BaseOption,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub memory: Memory,
}

#[derive(Args)]
pub struct Inputs {
    /// The files to read; none, or -, is standard input
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    pub files: Vec<PathBuf>,
    /// Take the files in directories, at any depth
    #[arg(short, long)]
    pub recursive: bool,
}

#[derive(Args)]
pub struct Transfer {
    #[command(flatten)]
    pub inputs: Inputs,
    /// Write to this file
    #[arg(short, long, value_name = "OUT", conflicts_with_all = ["stdout", "recursive"])]
    pub output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long)]
    pub stdout: bool,
    /// Overwrite outputs, and let frames go to or come from a terminal
    #[arg(short, long)]
    pub force: bool,
    /// Remove each source once its output is checked and on disk
    #[arg(long = "rm", conflicts_with_all = ["stdout", "range"])]
    pub remove: bool,
    /// Keep the sources (the default)
    #[arg(short, long, overrides_with = "remove")]
    keep: bool,
    #[command(flatten)]
    pub base: BaseOption,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub verbosity: Verbosity,
}

#[derive(Args)]
pub struct BaseOption {
    /// An earlier checkpoint to code against. The frame then decodes only with the same one
    #[arg(long = "base", value_name = "FILE")]
    pub base_path: Option<PathBuf>,
    /// A dictionary for inputs of up to 4 KiB, whose frames then decode only with it. Repeat it to
    /// decode with several; compression uses the last
    #[arg(long = "dictionary", value_name = "FILE")]
    pub dictionary_paths: Vec<PathBuf>,
}

#[derive(Args, Clone, Copy)]
pub struct Verbosity {
    /// Print only errors
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// Print times too, and report in pipes as well
    #[arg(short, long)]
    pub verbose: bool,
}

#[derive(Args, Clone, Copy)]
pub struct Threads {
    /// Use N threads [default: 0, one for each core]
    #[arg(short = 'T', long = "threads", value_name = "N", default_value_t = 0, hide_default_value = true)]
    #[arg(value_parser = clap::value_parser!(u16).range(..=1024))]
    count: u16,
}

impl Threads {
    pub fn apply(self, compressor: Compressor) -> Compressor {
        compressor.threads(self.count.into())
    }

    pub fn decompressor(self) -> Decompressor {
        Decompressor::new().threads(self.count.into())
    }
}

#[derive(Args)]
pub struct Parsing {
    /// Skip detection, and parse as NAME (see `strandz formats`)
    #[arg(long, value_name = "NAME")]
    format: Option<String>,
    /// Read the input as this description lays it out, or name its columns from a .thrift file
    #[arg(long, value_name = "FILE")]
    describe: Option<PathBuf>,
    #[command(flatten)]
    pub plugins: Plugins,
}

impl Parsing {
    pub fn compressor(&self, mut registry: Registry, threads: Threads) -> anyhow::Result<Compressor> {
        self.plugins.register(&mut registry)?;
        if let Some(path) = &self.describe {
            describe::apply(path, &mut registry)?;
        }
        let compressor = threads.apply(Compressor::new()).frontends(registry);
        Ok(self.format.iter().try_fold(compressor, |compressor, format| compressor.format(format))?)
    }
}

#[derive(Args)]
pub struct Encoding {
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    pub parsing: Parsing,
    /// Write frames that a decoder of format version N reads
    #[arg(long, value_name = "N")]
    format_version: Option<u8>,
    /// Do not decode and compare each chunk before it is written
    #[arg(long)]
    no_verify: bool,
}

impl Encoding {
    pub fn compressor(&self, registry: Registry, threads: Threads) -> anyhow::Result<Compressor> {
        let mut compressor =
            self.search.apply(self.parsing.compressor(registry, threads)?)?.verify(!self.no_verify);
        if let Some(version) = self.format_version {
            compressor = compressor.format_version(version)?;
        }
        Ok(compressor)
    }
}

#[derive(Args)]
pub struct Decoding {
    /// Give only these bytes of the contents, such as 1M:2M, 500: or :64K
    #[arg(long, value_name = "START:END", value_parser = sizes::parse_range)]
    pub range: Option<Range<u64>>,
    #[command(flatten)]
    pub memory: Memory,
}

#[derive(Args, Clone, Copy)]
pub struct Memory {
    /// Refuse a chunk that needs more memory than this to decode
    #[arg(long = "memory", value_name = "SIZE", value_parser = sizes::parse_size)]
    pub limit: Option<u64>,
}

impl Memory {
    pub fn apply(self, decompressor: Decompressor) -> Decompressor {
        match self.limit {
            Some(limit) => decompressor.memory_limit(limit),
            None => decompressor,
        }
    }
}

/// `-1` to `-9`. They exclude each other, so that zstd's `-19` is an error rather than `-1 -9`.
pub struct LevelFlags(pub Option<Level>);

const DIGITS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args for LevelFlags {
    fn augment_args(command: clap::Command) -> clap::Command {
        let digit = |(id, short)| Arg::new(id).short(short).action(ArgAction::Count).hide(true);
        let word = |id, help| Arg::new(id).long(id).action(ArgAction::SetTrue).help(help);
        command
            .args(DIGITS.into_iter().zip('1'..='9').map(digit))
            .arg(word("fast", "Level 1. Levels are -1 to -9, and the default is -5"))
            .arg(word("best", "Level 9, for the smallest frames"))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for LevelFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let digits = DIGITS.into_iter().zip(1..=9).map(|(id, level)| (level, matches.get_count(id)));
        let words = [("fast", 1), ("best", 9)].map(|(id, level)| (level, matches.get_flag(id).into()));
        let mut given =
            digits.chain(words).flat_map(|(level, count)| std::iter::repeat_n(level, count.into()));
        match (given.next().map(Level::new), given.next()) {
            (None, _) => Ok(Self(None)),
            (Some(Ok(level)), None) => Ok(Self(Some(level))),
            _ => Err(clap::Error::raw(ErrorKind::ArgumentConflict, "give one level, from -1 to -9")),
        }
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

/// Parses a call, in which a first argument that is no subcommand means `compress`.
pub fn parse(mut words: Vec<OsString>) -> Result<Command, clap::Error> {
    let is_command = |word: &OsString| {
        ["help", "-h", "--help", "-V", "--version"].iter().any(|own| word == own)
            || Command::command().find_subcommand(word).is_some()
    };
    if !words.get(1).is_some_and(is_command) {
        words.insert(words.len().min(1), "compress".into());
    }
    Command::try_parse_from(words).map_err(escape_quotes)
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
        error.remove(clap::error::ContextKind::Suggested);
    }
    error
}

/// Prints the help, the version or what is wrong with the call.
pub fn explain_refusal(error: &clap::Error) -> ExitCode {
    let _ = error.print();
    ExitCode::from(if error.use_stderr() { 2 } else { 0 })
}
