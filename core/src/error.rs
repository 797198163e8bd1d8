//! The library's one error type.

use std::{fmt, io};

/// The result of a library call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input does not start with a frame's magic number.
    #[error("not a strandz frame (no magic number at byte {offset})")]
    #[non_exhaustive]
    NotAFrame {
        /// Where a frame should have started.
        offset: u64,
    },
    /// The frame, or the caller, asks for a format version that this build does not have.
    #[error("format version {version} is not supported: this strandz has versions 1 to {newest}")]
    #[non_exhaustive]
    Version {
        /// The version asked for.
        version: u8,
        /// The newest version of this build.
        newest: u8,
    },
    /// The input ends before the frame does.
    #[error("the frame is cut short (it ends at byte {offset}, before its end mark)")]
    #[non_exhaustive]
    Truncated {
        /// The length of the input.
        offset: u64,
    },
    /// The frame was coded against a base, and none or another was given.
    #[error("{} (its XXH3 is {checksum:016x})", match given {
        None => "the frame needs the base it was compressed against",
        Some(_) => "the frame was compressed against another base",
    })]
    #[non_exhaustive]
    Base {
        /// The XXH3-64 of the base that it needs.
        checksum: u64,
        /// That of the base that was given.
        given: Option<u64>,
    },
    /// The frame was coded with a dictionary that is not among those given.
    #[error("{} (its checksum is {checksum:08x})", match given {
        0 => "the frame needs the dictionary it was compressed with",
        _ => "the frame was compressed with another dictionary",
    })]
    #[non_exhaustive]
    Dictionary {
        /// The checksum of the dictionary that it needs.
        checksum: u32,
        /// How many dictionaries were given.
        given: usize,
    },
    /// A checksum fails, or the frame contradicts itself.
    #[error("{0}")]
    Damaged(String),
    /// Decoding would take more memory or write more output than the caller allows.
    #[error("{0}")]
    Limit(String),
    /// A codec or a frontend cannot represent its input. The compressor answers by coding the
    /// same bytes another way, so only those who call codecs themselves see this.
    #[error("{0}")]
    Refused(String),
    /// The caller asked for something impossible, such as a graph whose types do not fit.
    #[error("{0}")]
    Invalid(String),
    /// Reading or writing failed.
    #[error(transparent)]
    Io(io::Error),
}

impl Error {
    /// For a frontend or a codec that cannot represent its input. `explain` shows the reason.
    #[cold]
    pub fn refused(reason: impl fmt::Display) -> Self {
        Self::Refused(reason.to_string())
    }

    #[cold]
    pub(crate) fn damaged(cause: impl fmt::Display) -> Self {
        Self::Damaged(cause.to_string())
    }

    #[cold]
    pub(crate) fn invalid(cause: impl fmt::Display) -> Self {
        Self::Invalid(cause.to_string())
    }
}

impl From<io::Error> for Error {
    /// Unwraps an error of ours that has passed through `Read` or `Write`.
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Io)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Io(error) => return error,
            Error::Truncated { .. } => io::ErrorKind::UnexpectedEof,
            Error::Invalid(_) => io::ErrorKind::InvalidInput,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// Fails as damaged unless `condition` holds. For decoders, which trust nothing in a frame.
#[inline]
pub(crate) fn check(condition: bool, cause: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::damaged(cause)) }
}

/// Refuses unless `condition` holds. For encoders, whose callers then try something else.
#[inline]
pub(crate) fn require(condition: bool, reason: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::refused(reason)) }
}
