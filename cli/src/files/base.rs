//! The files that others are coded against, without which their frames are lost.

use std::fs::{self, File, Metadata};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use strandz::{Base, Compressor, Decompressor, Dictionary};

use super::{Source, Target, dictionary, platform};
use crate::arguments::BaseOption;
use crate::display;

/// What `--base` and `--dictionary` name, if anything.
#[derive(Default)]
pub struct BaseFile {
    base: Option<(Base, Metadata)>,
    dictionaries: Vec<(Dictionary, Metadata)>,
}

impl BaseFile {
    pub fn open(options: &BaseOption) -> Result<Self> {
        let open = |path: &Path| {
            ensure!(fs::metadata(path)?.is_file(), "it is not a regular file");
            let file = File::open(path)?;
            let metadata = file.metadata()?;
            Ok((Base::new(file)?, metadata))
        };
        let named =
            |path| open(path).with_context(|| format!("cannot use {} as the base", display::name(path)));
        Ok(Self {
            base: options.base_path.as_deref().map(named).transpose()?,
            dictionaries: options
                .dictionary_paths
                .iter()
                .map(|path| dictionary::load(path))
                .collect::<Result<_>>()?,
        })
    }

    pub fn compressor(&self, compressor: Compressor) -> Compressor {
        let dictionaries = self.dictionaries.iter().map(|(dictionary, _)| dictionary.clone());
        let compressor = dictionaries.fold(compressor, Compressor::dictionary);
        self.base.iter().fold(compressor, |compressor, (base, _)| compressor.base(base.clone()))
    }

    pub fn decompressor(&self, decompressor: Decompressor) -> Decompressor {
        let dictionaries = self.dictionaries.iter().map(|(dictionary, _)| dictionary.clone());
        let decompressor = dictionaries.fold(decompressor, Decompressor::dictionary);
        self.base.iter().fold(decompressor, |decompressor, (base, _)| decompressor.base(base.clone()))
    }

    /// Fails if a transfer would replace one of them, or make a frame that needs its own contents.
    pub fn check_distinct(&self, source: &Source, target: &Target) -> Result<()> {
        let bases = self.base.iter().map(|(_, file)| ("base", file));
        for (role, file) in bases.chain(self.dictionaries.iter().map(|(_, file)| ("dictionary", file))) {
            ensure!(
                !platform::is_same_file(file, source.metadata()),
                "it is the {role} itself: compress that without --{role}"
            );
            if let Target::Named(path) | Target::Derived(path) = target {
                let is_same = fs::metadata(path).is_ok_and(|output| platform::is_same_file(file, &output));
                ensure!(!is_same, "the output, {}, is the {role}: choose another", display::name(path));
            }
        }
        Ok(())
    }
}
