//! `--describe`: a file that says more about the input than its bytes do. Its extension gives its kind.

use std::path::Path;

use anyhow::{Context, Result};
use strandz::frontend::Registry;
use strandz_frontends::described::Described;
use strandz_frontends::thrift::Thrift;

use crate::files::Source;

/// Gives `registry` the frontend that the description at `path` makes.
pub fn apply(path: &Path, registry: &mut Registry) -> Result<()> {
    let mut register = || -> Result<()> {
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("thrift") => registry.replace(Thrift::described(&read(path)?)?)?,
            _ => registry.replace(Described::new(&read(path)?)?)?,
        }
        Ok(())
    };
    register().with_context(|| Source::name_of(path))
}

/// Comments may be in any encoding.
fn read(path: &Path) -> Result<String> {
    Ok(String::from_utf8_lossy(&std::fs::read(path)?).into())
}
