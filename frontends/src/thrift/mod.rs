//! Thrift streams, in the compact or the binary protocol: structs or RPC messages, back to back or
//! in frames. Each path of fields is a column, and no schema is needed.
//!
//! ```
//! let compressor = strandz::Compressor::new().frontends(strandz_frontends::registry());
//! let messages = [&b"\x15\x02\x18\x02ok\0"[..], b"\x15\x04\x18\x02ok\0", b"not Thrift"];
//! let frame = compressor.compress_batch(&messages)?;
//! assert!(strandz::Decompressor::new().decompress_batch(&frame)?.iter().eq(messages));
//! # Ok::<(), strandz::Error>(())
//! ```

mod cut;
mod detect;
mod idl;
mod layout;
mod names;
mod paths;
mod scan;
mod split;
mod walk;

use std::sync::Arc;

use cut::RecordCutter;
use detect::detect;
use idl::Description;
use layout::Layout;
use strandz::frontend::{Cutter, Frontend, Input};
use strandz::{Error, Result};

/// The frontend for Thrift streams.
#[derive(Clone, Debug, Default)]
pub struct Thrift {
    description: Option<Arc<Description>>,
}

impl Thrift {
    /// Names the columns by their fields' ids.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the columns as `idl`, the text of a `.thrift` file, names the fields. It changes nothing
    /// else. An error gives the line.
    pub fn described(idl: &str) -> Result<Self> {
        Ok(Self { description: Some(Arc::new(Description::parse(idl)?)) })
    }
}

impl Frontend for Thrift {
    fn name(&self) -> &str {
        "thrift"
    }

    fn summary(&self) -> &str {
        "Thrift structs or RPC messages, compact or binary, bare or framed"
    }

    fn priority(&self) -> i32 {
        -5
    }

    fn detect(&self, head: &[u8]) -> bool {
        detect(head).is_some()
    }

    fn open(&self, input: &mut Input) -> Result<Box<dyn Cutter>> {
        let layout = match input.arguments() {
            "" => detect(input.head()).ok_or_else(|| {
                Error::refused("the first records fit no protocol: name it, as in thrift:compact,framed")
            })?,
            arguments => Layout::named(arguments)?,
        };
        Ok(Box::new(RecordCutter { layout, description: self.description.clone() }))
    }
}
