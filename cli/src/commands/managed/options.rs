//! The actions of `strandz managed`, and their options.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Subcommand};
use strandz_managed::{Sampling, Store, UseCase};

use crate::arguments::{Inputs, Parsing, Threads};
use crate::commands::train::parse_seconds;
use crate::sizes;

#[derive(Subcommand)]
pub enum Managed {
    /// Show the current plan, the samples, and how the ratio has drifted
    Status {
        /// The store's folder
        store: PathBuf,
        /// One use case, rather than all
        name: Option<String>,
        /// Print one JSON object a line
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        parsing: Parsing,
        #[command(flatten)]
        threads: Threads,
    },
    /// Compress each FILE to FILE.stz with the current plan
    Compress(Compress),
    /// Keep each FILE as a sample, and make the store if there is none
    Sample {
        #[command(flatten)]
        place: Place,
        #[command(flatten)]
        inputs: Inputs,
        #[command(flatten)]
        limits: Limits,
    },
    /// Train a candidate on recent samples, of which a third are held out
    Retrain {
        #[command(flatten)]
        place: Place,
        /// Search for this long
        #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = parse_seconds)]
        time: Duration,
        /// Try about N codings instead, however long that takes
        #[arg(long, value_name = "N", conflicts_with = "time", value_parser = clap::value_parser!(u64).range(1..))]
        evaluations: Option<u64>,
        #[command(flatten)]
        parsing: Parsing,
        #[command(flatten)]
        threads: Threads,
    },
    /// Make the candidate the current plan, if it wins on held-out samples
    Promote {
        #[command(flatten)]
        place: Place,
        #[command(flatten)]
        parsing: Parsing,
        #[command(flatten)]
        threads: Threads,
    },
    /// Undo the last promotion
    Rollback(Place),
}

#[derive(Args)]
pub struct Compress {
    #[command(flatten)]
    pub place: Place,
    #[command(flatten)]
    pub inputs: Inputs,
    /// Write to this file
    #[arg(short, long, value_name = "OUT", conflicts_with_all = ["stdout", "recursive"])]
    pub output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long)]
    pub stdout: bool,
    /// Overwrite outputs, and let frames go to a terminal
    #[arg(short, long)]
    pub force: bool,
    /// Keep a random sample of the inputs in the store
    #[arg(long)]
    pub sample: bool,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub parsing: Parsing,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub struct Place {
    /// The store's folder
    store: PathBuf,
    /// The use case
    name: String,
}

impl Place {
    pub fn use_case(&self) -> strandz_managed::Result<UseCase> {
        Store::new(&self.store).use_case(&self.name)
    }
}

#[derive(Args)]
pub struct Limits {
    /// Keep at most N samples [default: 32]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(2..))]
    max_samples: Option<u16>,
    /// Keep at most this much in all, and a quarter of it from one input [default: 256M]
    #[arg(long, value_name = "SIZE", value_parser = sizes::parse_size)]
    max_bytes: Option<u64>,
}

impl Limits {
    pub fn sampling(&self) -> Sampling {
        let sampling = self.max_samples.map_or(Sampling::new(), |count| Sampling::new().count(count.into()));
        self.max_bytes.map_or(sampling, |bytes| sampling.bytes(bytes))
    }
}
