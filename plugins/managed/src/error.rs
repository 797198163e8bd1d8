//! The crate's one error type.

use std::io;
use std::path::{Path, PathBuf};

/// The result of a call on a store.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed, or why a [`Handle`](crate::Handle) fell back.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// This is no name for a use case.
    #[error(
        "{0:?} is not a use case's name: give 1 to 64 of a-z, 0-9, - and _, starting with a letter or digit"
    )]
    Name(String),
    /// A folder or file is not there.
    #[error("{} is missing", .0.display())]
    Missing(PathBuf),
    /// A file is cut short, or is not what its name says.
    #[error("{} is damaged ({cause}): restore it or remove it", path.display())]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// The store has a layout that this build does not know, and is left alone.
    #[error("{} is a store of version {version}: use a newer strandz", path.display())]
    #[non_exhaustive]
    Newer {
        /// The store.
        path: PathBuf,
        /// Its version.
        version: u32,
    },
    /// The system refused to read or write.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// Training needs one sample to search on and one to hold out.
    #[error("retraining needs two different samples, and has {0}: add more")]
    TooFewSamples(usize),
    /// The candidate was trained on every sample that is left.
    #[error("there is no held-out sample to judge the candidate on: add more")]
    NothingHeldOut,
    /// Nothing waits to be promoted.
    #[error("there is no candidate: retrain first")]
    NoCandidate,
    /// The planner is in use already.
    #[error("there is no promotion to roll back")]
    NoPromotion,
    /// Compressing or training failed.
    #[error(transparent)]
    Engine(#[from] strandz::Error),
}

impl Error {
    pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| match cause.kind() {
            io::ErrorKind::NotFound => Self::Missing(path.into()),
            _ => Self::Io { path: path.into(), cause },
        }
    }

    pub(crate) fn damaged(path: &Path, cause: impl ToString) -> Self {
        Self::Damaged { path: path.into(), cause: cause.to_string() }
    }
}

/// For files whose absence is no fault.
pub fn if_present<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Missing(_)) => Ok(None),
        other => other.map(Some),
    }
}
