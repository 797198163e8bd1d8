//! The crate's one error type.

use std::io;

use arrow_schema::ArrowError;

/// The result of a call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A frame could not be written or read: it is damaged, say, or exceeds a limit.
    #[error(transparent)]
    Strandz(strandz::Error),
    /// Arrow refused an operation.
    #[error(transparent)]
    Arrow(#[from] ArrowError),
    /// What was read is not valid Arrow data, or contradicts itself.
    #[error("{0}")]
    Damaged(String),
    /// The caller asked for something impossible.
    #[error("{0}")]
    Invalid(String),
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl From<strandz::Error> for Error {
    /// A failure to read or write is [`Error::Io`], whichever layer met it.
    fn from(error: strandz::Error) -> Self {
        match error {
            strandz::Error::Io(error) => Self::Io(error),
            other => Self::Strandz(other),
        }
    }
}

impl From<Error> for ArrowError {
    /// What Arrow has no variant for becomes an `ExternalError` that holds an [`Error`].
    fn from(error: Error) -> Self {
        match error {
            Error::Arrow(error) => error,
            Error::Io(error) => error.into(),
            other => Self::ExternalError(Box::new(other)),
        }
    }
}

#[cold]
pub(crate) fn damaged(cause: impl ToString) -> Error {
    Error::Damaged(cause.to_string())
}

/// Fails as damaged unless `condition` holds.
pub(crate) fn check(condition: bool, cause: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(damaged(cause)) }
}
