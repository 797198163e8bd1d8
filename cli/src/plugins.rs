//! `--plugin`: frontends from shared libraries. Nothing is loaded unless the call names it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use strandz::frontend::Registry;
use strandz_c::Plugin;

use crate::display;

#[derive(Args)]
pub struct Plugins {
    /// Load a frontend from this shared library, which runs as your own code. May be repeated
    #[arg(long = "plugin", value_name = "LIB")]
    libraries: Vec<PathBuf>,
    /// Off for reports: `explain` shows the warnings itself, and `bench` would repeat them each run.
    #[arg(skip)]
    pub print_warnings: bool,
}

impl Plugins {
    /// Gives `registry` the frontend of each library.
    pub fn register(&self, registry: &mut Registry) -> Result<()> {
        for path in &self.libraries {
            self.load(path)
                .and_then(|plugin| registry.register(plugin))
                .with_context(|| display::name(path))?;
        }
        Ok(())
    }

    fn load(&self, path: &Path) -> strandz::Result<Plugin> {
        // SAFETY: by naming the library, the user vouches for it as for any program that they run.
        let plugin = unsafe { Plugin::load(path) }?;
        let name = display::name(path);
        Ok(match self.print_warnings {
            true => plugin.on_warning(move |warning| display::complain(format_args!("{name}: {warning}"))),
            false => plugin,
        })
    }
}
