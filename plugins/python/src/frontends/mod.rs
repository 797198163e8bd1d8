//! Makes a [`Frontend`] of a subclass of `strandz.Frontend`.
//!
//! The engine runs without the GIL, so each call into Python takes it, on whichever thread it is.

mod faults;
mod spans;

use std::sync::Arc;

pub use faults::Faults;
use pyo3::prelude::*;
use strandz::frontend::{Chunk, Cut, Cutter, Frontend, Input, Window};
use strandz::{Error, Result};

use crate::buffers::to_bytes;
use crate::error::ArgumentError;
use spans::Reported;

pub struct PythonFrontend {
    class: Py<PyAny>,
    name: String,
    priority: i32,
    faults: Faults,
}

impl PythonFrontend {
    pub fn new(class: Bound<'_, PyAny>, faults: Faults) -> PyResult<Self> {
        let (name, priority) = (class.getattr("name")?.extract()?, class.getattr("priority")?.extract()?);
        Ok(Self { class: class.unbind(), name, priority, faults })
    }
}

impl Frontend for PythonFrontend {
    fn name(&self) -> &str {
        &self.name
    }

    fn summary(&self) -> &str {
        "A frontend written in Python"
    }

    fn priority(&self) -> i32 {
        self.priority
    }

    fn detect(&self, head: &[u8]) -> bool {
        let detect =
            |py: Python<'_>| self.class.bind(py).call_method1("detect", (to_bytes(py, head)?,))?.is_truthy();
        self.faults.call(&self.name, "detect", detect).unwrap_or(false)
    }

    fn open(&self, input: &mut Input) -> Result<Box<dyn Cutter>> {
        let start = |py: Python<'_>| self.class.call1(py, (to_bytes(py, input.head())?, input.arguments()));
        // The compressor stops for this only if the caller gave arguments.
        let instance = self
            .faults
            .call(&self.name, "__init__", start)
            .map_err(|error| Error::Invalid(error.to_string()))?;
        Ok(Box::new(PythonCutter(Arc::new(Opened {
            instance,
            name: self.name.clone(),
            faults: self.faults.clone(),
        }))))
    }
}

/// The instance for one input.
struct Opened {
    instance: Py<PyAny>,
    name: String,
    faults: Faults,
}

struct PythonCutter(Arc<Opened>);

impl Cutter for PythonCutter {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let (parser, watcher, offset) = (self.0.clone(), self.0.clone(), window.offset);
        let length = self.0.faults.call(&self.0.name, "cut", |py| {
            let arguments = (to_bytes(py, window.bytes)?, offset, window.is_last);
            match self.0.instance.bind(py).call_method1("cut", arguments)?.extract::<usize>()? {
                0 => Err(ArgumentError::new_err("a chunk cannot be empty")),
                length => Ok(length),
            }
        })?;
        if length > window.bytes.len() {
            return Ok(Cut::need(length));
        }
        Ok(Cut::parse(length, move |chunk| parser.parse(chunk, offset)).inspect(move |_, notes| {
            for warning in notes.iter().filter_map(|note| note.strip_prefix("warning: ")) {
                watcher.faults.warn(format!("frontend {}: {warning}", watcher.name));
            }
        }))
    }
}

impl Opened {
    fn parse(&self, chunk: &mut Chunk, offset: u64) -> Result<()> {
        let bytes = chunk.bytes();
        let reported = self.faults.call(&self.name, "parse", |py| {
            let spans = py.import("strandz._spans")?.call_method1("Spans", (bytes.len(),))?;
            self.instance.call_method1(py, "parse", (to_bytes(py, &bytes)?, offset, &spans))?;
            Reported::read(&spans)
        })?;
        reported.apply(chunk)
    }
}
