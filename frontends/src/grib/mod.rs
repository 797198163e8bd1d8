//! GRIB, editions 1 and 2.
//!
//! A file is a series of messages, perhaps with other bytes between them, and a message has one or
//! more fields. A field with simple packing becomes a column of its integers, which the planner
//! predicts along the grid. Other packings pass through.

mod ccsds;
mod complex;
mod edition1;
mod edition2;
mod field;
mod messages;
mod section;
mod split;

use strandz::Result;
use strandz::frontend::{Cutter, Frontend, Input};

pub struct Grib;

impl Frontend for Grib {
    fn name(&self) -> &str {
        "grib"
    }

    fn summary(&self) -> &str {
        "GRIB 1 and 2: fields with simple packing become grids of integers"
    }

    fn detect(&self, head: &[u8]) -> bool {
        messages::starts_early(head)
    }

    fn open(&self, _: &mut Input) -> Result<Box<dyn Cutter>> {
        Ok(Box::new(messages::Messages))
    }
}
