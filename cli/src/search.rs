//! `--plan` and the level: what the compressor is told, and how hard it looks for the rest.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use strandz::{Compressor, Plan};

use crate::arguments::LevelFlags;
use crate::display;

/// Far above any plan. It keeps a data file that was named by mistake from being read whole.
const LARGEST_PLAN: u64 = 64 << 20;

#[derive(Args)]
pub struct Search {
    #[command(flatten)]
    level: LevelFlags,
    /// Follow this plan (see `strandz train`), at its level unless one is given
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
}

impl Search {
    pub fn apply(&self, mut compressor: Compressor) -> Result<Compressor> {
        if let Some(path) = &self.plan {
            compressor = compressor.plan(read_plan(path).with_context(|| display::name(path))?);
        }
        Ok(self.level.0.into_iter().fold(compressor, Compressor::level))
    }
}

fn read_plan(path: &Path) -> Result<Plan> {
    let mut bytes = Vec::new();
    let file = File::open(path).context("cannot open the plan")?;
    file.take(LARGEST_PLAN + 1).read_to_end(&mut bytes).context("cannot read the plan")?;
    ensure!(bytes.len() as u64 <= LARGEST_PLAN, "it is too large to be a plan");
    // Comments may be in any encoding.
    Ok(String::from_utf8_lossy(&bytes).parse()?)
}
