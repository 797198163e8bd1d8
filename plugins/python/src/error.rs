//! Turns Rust's errors and panics into the package's exceptions.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use arrow_schema::ArrowError;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

pyo3::import_exception!(strandz.errors, Error);
pyo3::import_exception!(strandz.errors, ArgumentError);
pyo3::import_exception!(strandz.errors, DamagedError);
pyo3::import_exception!(strandz.errors, LimitError);

/// An exception, which `?` makes from the errors of every layer.
pub struct Failure(pub PyErr);

pub type Result<T> = std::result::Result<T, Failure>;

/// Runs `work` without the GIL. PyO3 would raise a panic as a `BaseException`, which passes by
/// `except Exception`.
pub fn detached<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    py.detach(|| contain(work).unwrap_or_else(|message| Err(Error::new_err(message).into())))
        .map_err(|failure| failure.0)
}

/// Runs `work`, and describes its panic if there is one.
pub fn contain<T>(work: impl FnOnce() -> T) -> std::result::Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("internal error in strandz: {}", message.unwrap_or("no message"))
    })
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        strandz::Error::from(error).into()
    }
}

impl From<strandz::Error> for Failure {
    fn from(error: strandz::Error) -> Self {
        use strandz::Error::{Damaged, Invalid, Io, Limit, NotAFrame, Truncated};
        Self(match error {
            Io(error) => match error.raw_os_error() {
                Some(number) => PyOSError::new_err((number, error.to_string())),
                // This unwraps the exception of a file object.
                None => error.into(),
            },
            NotAFrame { .. } | Truncated { .. } | Damaged(_) => DamagedError::new_err(error.to_string()),
            Limit(message) => LimitError::new_err(message),
            Invalid(message) => ArgumentError::new_err(message),
            _ => Error::new_err(error.to_string()),
        })
    }
}

impl From<strandz_arrow::Error> for Failure {
    fn from(error: strandz_arrow::Error) -> Self {
        use strandz_arrow::Error::{Arrow, Damaged, Invalid, Io, Strandz};
        match error {
            Strandz(error) => error.into(),
            Arrow(error) => error.into(),
            Io(error) => error.into(),
            Damaged(_) => Self(DamagedError::new_err(error.to_string())),
            Invalid(_) => Self(ArgumentError::new_err(error.to_string())),
            _ => Self(Error::new_err(error.to_string())),
        }
    }
}

impl From<ArrowError> for Failure {
    fn from(error: ArrowError) -> Self {
        match error {
            ArrowError::IoError(_, error) => error.into(),
            _ => Self(Error::new_err(error.to_string())),
        }
    }
}
