//! Any binary format, laid out by a short text. `docs/descriptions.md` defines the language.
//!
//! The text is parsed, and compiled to a flat program with a column for each path of fields. The
//! machine that runs it can stop anywhere and go on in the next chunk.
//!
//! ```
//! use strandz_frontends::described::Described;
//!
//! let mut registry = strandz_frontends::registry();
//! registry.register(Described::new("count: u8  points: { x: i16  y: i16 }[count]")?)?;
//! let frame = strandz::Compressor::new().frontends(registry).compress(b"\x01\x02\0\x03\0")?;
//! assert_eq!(strandz::decompress(&frame)?, b"\x01\x02\0\x03\0");
//! # Ok::<(), strandz::Error>(())
//! ```

mod compile;
mod cut;
mod expression;
mod machine;
mod parser;
mod program;
mod scalar;
mod syntax;
mod tokens;

use std::sync::Arc;

use cut::ElementCutter;
use program::Program;
use strandz::Result;
use strandz::frontend::{Cutter, Frontend, Input};

/// The frontend that a description makes. It comes before all others, and takes every input that
/// passes the description's first magic checks.
#[derive(Clone, Debug)]
pub struct Described {
    program: Arc<Program>,
}

impl Described {
    /// Reads a description. An error gives the line and the column.
    pub fn new(description: &str) -> Result<Self> {
        Ok(Self { program: Arc::new(compile::compile(&parser::parse(description)?)?) })
    }
}

impl Frontend for Described {
    fn name(&self) -> &str {
        "described"
    }

    fn summary(&self) -> &str {
        "the binary format that a description lays out"
    }

    fn priority(&self) -> i32 {
        i32::MAX
    }

    fn detect(&self, head: &[u8]) -> bool {
        cut::has_magic(&self.program, head)
    }

    fn open(&self, _: &mut Input) -> Result<Box<dyn Cutter>> {
        Ok(Box::new(ElementCutter::new(self.program.clone())))
    }
}
