//! JSON: a sequence of values, as in JSON Lines, or one document with arrays of records in it.
//! Each path of keys is a column, which gets the text of its values.
//!
//! The scanner is our own: `serde_json` gives values rather than their places, cannot start in the
//! middle of a document, and stops at the first fault.

mod cut;
mod detect;
mod paths;
mod split;
mod survey;
mod walk;

use cut::ValueCutter;
use strandz::frontend::{Cutter, Frontend, Input};
use strandz::{Error, Result};

pub(crate) struct Json;

impl Frontend for Json {
    fn name(&self) -> &str {
        "json"
    }

    fn summary(&self) -> &str {
        "JSON Lines, concatenated JSON, and documents with arrays of records"
    }

    fn priority(&self) -> i32 {
        -3
    }

    fn detect(&self, head: &[u8]) -> bool {
        detect::is_json(head)
    }

    fn open(&self, input: &mut Input) -> Result<Box<dyn Cutter>> {
        if !input.arguments().is_empty() {
            return Err(Error::Invalid("the json format takes no arguments".into()));
        }
        Ok(Box::new(ValueCutter::new(input.head())))
    }
}
