//! The file that others are coded against, without which their frames are lost.

use std::fs::{self, File, Metadata};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use strandz::{Base, Compressor, Decompressor};

use super::{Source, Target, platform};
use crate::display;

/// What `--base` names, if anything.
#[derive(Default)]
pub struct BaseFile(Option<(Base, Metadata)>);

impl BaseFile {
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let open = |path: &Path| {
            ensure!(fs::metadata(path)?.is_file(), "it is not a regular file");
            let file = File::open(path)?;
            let metadata = file.metadata()?;
            Ok((Base::new(file)?, metadata))
        };
        let named =
            |path| open(path).with_context(|| format!("cannot use {} as the base", display::name(path)));
        path.map(named).transpose().map(Self)
    }

    pub fn compressor(&self, compressor: Compressor) -> Compressor {
        self.0.iter().fold(compressor, |compressor, (base, _)| compressor.base(base.clone()))
    }

    pub fn decompressor(&self, decompressor: Decompressor) -> Decompressor {
        self.0.iter().fold(decompressor, |decompressor, (base, _)| decompressor.base(base.clone()))
    }

    /// Fails if a transfer would replace the base, or make a frame that needs its own contents.
    pub fn check_distinct(&self, source: &Source, target: &Target) -> Result<()> {
        let Some((_, base)) = &self.0 else { return Ok(()) };
        ensure!(
            !platform::is_same_file(base, source.metadata()),
            "it is the base itself: compress that without --base"
        );
        if let Target::Named(path) | Target::Derived(path) = target {
            let is_base = fs::metadata(path).is_ok_and(|output| platform::is_same_file(base, &output));
            ensure!(!is_base, "the output, {}, is the base: choose another", display::name(path));
        }
        Ok(())
    }
}
