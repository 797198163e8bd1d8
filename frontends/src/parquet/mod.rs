//! Not written yet.

use strandz::frontend::{Cutter, Frontend, Input};

pub struct Parquet;

impl Frontend for Parquet {
    fn name(&self) -> &str {
        "parquet"
    }
    fn summary(&self) -> &str {
        "not written yet"
    }
    fn detect(&self, _: &[u8]) -> bool {
        false
    }
    fn open(&self, _: &mut Input) -> strandz::Result<Box<dyn Cutter>> {
        Err(strandz::Error::refused("not written yet"))
    }
}
