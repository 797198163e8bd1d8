//! The folder, its version, and the names of its use cases.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::disk::{self, Readers};
use crate::error::{Error, Result, if_present};

/// That of the layout, which `docs/format/plan.md` describes.
const VERSION: u32 = 1;
/// No use case can take this name, since theirs have no dots.
const MARKER: &str = "store.json";
const LARGEST_MARKER: u64 = 64 << 10;
const LONGEST_NAME: usize = 64;

#[derive(Serialize, Deserialize)]
struct Marker {
    version: u32,
}

/// A folder of use cases, which several processes may share.
#[derive(Clone, Debug)]
pub struct Store {
    folder: PathBuf,
}

/// One kind of data in a [`Store`], with its own plans and samples.
#[derive(Clone, Debug)]
pub struct UseCase {
    pub(crate) store: Store,
    name: String,
}

impl Store {
    /// Touches nothing: the first sample makes the folder. A relative path keeps its meaning if the
    /// process later changes directory.
    pub fn new(folder: impl AsRef<Path>) -> Self {
        let folder = folder.as_ref();
        Self { folder: std::path::absolute(folder).unwrap_or_else(|_| folder.into()) }
    }

    /// Fails only for a bad name. A name is 1 to 64 of `a-z`, `0-9`, `-` and `_`, and starts with a
    /// letter or digit. Capitals are refused since some file systems do not tell them apart.
    pub fn use_case(&self, name: &str) -> Result<UseCase> {
        let is_allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_');
        if !(1..=LONGEST_NAME).contains(&name.len())
            || !name.bytes().all(is_allowed)
            || name.starts_with(['-', '_'])
        {
            return Err(Error::Name(name.into()));
        }
        Ok(UseCase { store: self.clone(), name: name.into() })
    }

    /// Those that have a folder, in order of name.
    pub fn use_cases(&self) -> Result<Vec<UseCase>> {
        self.check()?;
        let names = disk::names(&self.folder)?;
        let use_cases = names.iter().filter_map(|name| self.use_case(name).ok());
        Ok(use_cases.filter(|use_case| use_case.folder().is_dir()).collect())
    }

    /// Fails unless the folder is a store that this build understands.
    pub(crate) fn check(&self) -> Result<()> {
        let path = self.folder.join(MARKER);
        let marker = serde_json::from_slice(&disk::read(&path, LARGEST_MARKER)?);
        match marker.map_err(|cause| Error::damaged(&path, cause))? {
            Marker { version: ..=VERSION } => Ok(()),
            Marker { version } => Err(Error::Newer { path: self.folder.clone(), version }),
        }
    }

    pub(crate) fn create(&self) -> Result<()> {
        if if_present(self.check())?.is_some() {
            return Ok(());
        }
        fs::create_dir_all(&self.folder).map_err(Error::at(&self.folder))?;
        write_json(&self.folder.join(MARKER), &Marker { version: VERSION })
    }
}

impl UseCase {
    /// The name, which is also that of its folder.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn folder(&self) -> PathBuf {
        self.store.folder.join(&self.name)
    }

    /// Fails unless both the store and the use case exist.
    pub(crate) fn check(&self) -> Result<()> {
        self.store.check()?;
        fs::metadata(self.folder()).map(drop).map_err(Error::at(&self.folder()))
    }
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    let text = serde_json::to_string_pretty(value).map_err(|cause| Error::at(path)(cause.into()))?;
    disk::replace(path, (text + "\n").as_bytes(), Readers::Anyone)
}
