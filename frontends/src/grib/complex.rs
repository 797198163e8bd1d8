//! Not written yet.

use strandz::graph::{Builder, Edge};
use strandz::{Error, Result};

/// Opens a field's packed `data`, given all of its section 5. Gives the values that are there, and
/// if some are missing, the presence of each. After an error, `data` is still open.
pub fn open(_builder: &Builder, _representation: &[u8], _data: &Edge) -> Result<(Edge, Option<Edge>)> {
    Err(Error::refused("not written yet"))
}
