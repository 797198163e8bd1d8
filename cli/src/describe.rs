//! `--describe`: a file that says more about the input than its bytes do. Its extension gives its kind.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, Result};
use strandz::frontend::{Cutter, Frontend, Input, Registry};
use strandz_frontends::described::Described;
use strandz_frontends::thrift::Thrift;

use crate::display;
use crate::files::Source;

/// Gives `registry` the frontend that the description at `path` makes.
pub fn apply(path: &Path, registry: &mut Registry, quiet: bool) -> Result<()> {
    let mut register = || -> Result<()> {
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("thrift") => registry.replace(Thrift::described(&read(path)?)?)?,
            _ if quiet => registry.replace(Described::new(&read(path)?)?)?,
            _ => registry.replace(Watched {
                described: Described::new(&read(path)?)?,
                name: Source::name_of(path),
                has_declined: false.into(),
                has_opened: false.into(),
            })?,
        }
        Ok(())
    };
    register().with_context(|| Source::name_of(path))
}

/// Comments may be in any encoding.
fn read(path: &Path) -> Result<String> {
    Ok(String::from_utf8_lossy(&std::fs::read(path)?).into())
}

/// Warns at the end if the description fitted nothing. One miss says little, since an archive is
/// offered before its members.
struct Watched {
    described: Described,
    name: String,
    has_declined: AtomicBool,
    has_opened: AtomicBool,
}

impl Frontend for Watched {
    fn name(&self) -> &str {
        self.described.name()
    }

    fn summary(&self) -> &str {
        self.described.summary()
    }

    fn priority(&self) -> i32 {
        self.described.priority()
    }

    fn detect(&self, head: &[u8]) -> bool {
        let fits = self.described.detect(head);
        self.has_declined.fetch_or(!fits, Relaxed);
        fits
    }

    fn open(&self, input: &mut Input) -> strandz::Result<Box<dyn Cutter>> {
        self.has_opened.store(true, Relaxed);
        self.described.open(input)
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        if *self.has_declined.get_mut() && !*self.has_opened.get_mut() {
            display::complain(format_args!("warning: {} was not used: no input has its magic", self.name));
        }
    }
}
