//! What went wrong in frontends, kept until the caller's own thread can warn of it.

use std::ffi::CString;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use strandz::Error;

pyo3::import_exception!(strandz.errors, FrontendWarning);

/// No Python code runs under its lock, so it can be taken with the GIL or without.
#[derive(Clone, Default)]
pub struct Faults(Arc<Mutex<Pending>>);

#[derive(Default)]
struct Pending {
    warnings: Vec<String>,
    /// A `KeyboardInterrupt` or the like, which is meant for the caller and is no fault of a frontend.
    interruption: Option<PyErr>,
}

impl Faults {
    /// Runs a frontend's `method` with the GIL. Its exception becomes a refusal and a warning.
    pub fn call<T>(
        &self,
        name: &str,
        method: &str,
        work: impl FnOnce(Python<'_>) -> PyResult<T>,
    ) -> strandz::Result<T> {
        if self.pending().interruption.is_some() {
            return Err(Error::refused("interrupted"));
        }
        let attached = Python::try_attach(|py| {
            work(py).map_err(|error| {
                let reason = format!("{method} failed with {error}");
                if error.is_instance_of::<PyException>(py) {
                    self.warn(format!("frontend {name}: {reason}"));
                } else {
                    // Dropping an exception may run Python code, so it waits until the lock is free.
                    let earlier = self.pending().interruption.replace(error);
                    drop(earlier);
                }
                Error::Refused(reason)
            })
        });
        attached.unwrap_or_else(|| Err(Error::refused("Python is shutting down")))
    }

    pub fn warn(&self, warning: String) {
        let mut pending = self.pending();
        if !pending.warnings.contains(&warning) {
            pending.warnings.push(warning);
        }
    }

    /// Gives the warnings so far, and then the `result` of the call that caused them.
    pub fn report<T>(&self, py: Python<'_>, result: PyResult<T>) -> PyResult<T> {
        let Pending { warnings, interruption } = std::mem::take(&mut *self.pending());
        if let Some(interruption) = interruption {
            return Err(interruption);
        }
        let value = result?;
        for warning in warnings {
            let message = CString::new(warning.replace('\0', "\\0"))?;
            PyErr::warn(py, py.get_type::<FrontendWarning>().as_any(), &message, 2)?;
        }
        Ok(value)
    }

    fn pending(&self) -> MutexGuard<'_, Pending> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
