//! Shows what the frontend hands to the planner, whatever the planner then makes of it.

use std::sync::{Arc, Mutex};

use strandz::frontend::{Column, Cut, Cutter, Frontend, Input, Meaning, Registry, Window};
use strandz::{Compressor, Result};
use strandz_tests::compressor;

/// A tensor or a slice of one.
#[derive(Clone, Debug, PartialEq)]
pub struct Seen {
    pub name: String,
    /// Such as `f16e8` for bfloat16, or `i64`.
    pub kind: String,
    pub length: usize,
    pub row_length: usize,
    pub bytes: Vec<u8>,
    pub base: Option<Vec<u8>>,
}

#[derive(Default)]
pub struct Watched {
    pub tensors: Vec<Seen>,
    pub notes: String,
    pub frame: Vec<u8>,
}

impl Watched {
    /// Each tensor as `name kind length/row_length`.
    pub fn list(&self) -> Vec<String> {
        let line = |seen: &Seen| format!("{} {} {}/{}", seen.name, seen.kind, seen.length, seen.row_length);
        self.tensors.iter().map(line).collect()
    }
}

pub fn watch(file: &[u8]) -> Watched {
    watch_with(compressor(), file)
}

/// Also checks that the same bytes come back, unless the frame needs a base.
pub fn watch_with(compressor: Compressor, file: &[u8]) -> Watched {
    let (watched, mut registry) = (Arc::<Mutex<Watched>>::default(), Registry::new());
    registry.register(Watcher(watched.clone())).unwrap();
    let frame = compressor.frontends(registry).threads(1).compress(file).unwrap();
    let watched = std::mem::take(&mut *watched.lock().unwrap());
    if watched.tensors.iter().all(|seen| seen.base.is_none()) {
        assert!(strandz::decompress(&frame).unwrap() == file, "other bytes came back");
    }
    Watched { frame, ..watched }
}

fn seen(column: &Column) -> Seen {
    let (tensor, values) = (column.tensor.as_ref().unwrap(), column.values.stream());
    let bits = 8 * values.as_bytes().unwrap().len() / values.len();
    Seen {
        name: column.name.clone(),
        kind: match column.meaning {
            Meaning::Float => format!("f{bits}e{}", tensor.exponent_bits.unwrap()),
            Meaning::Signed => format!("i{bits}"),
            _ => format!("u{bits}"),
        },
        length: values.len(),
        row_length: tensor.row_length,
        bytes: values.as_bytes().unwrap().to_vec(),
        base: tensor.base.as_ref().map(|base| base.stream().as_bytes().unwrap().to_vec()),
    }
}

struct Watcher(Arc<Mutex<Watched>>);

impl Frontend for Watcher {
    fn name(&self) -> &str {
        "watcher"
    }

    fn summary(&self) -> &str {
        "the built-in frontend that detects the input"
    }

    fn detect(&self, _: &[u8]) -> bool {
        true
    }

    fn open(&self, input: &mut Input) -> Result<Box<dyn Cutter>> {
        let registry = strandz_frontends::registry();
        let frontend = registry.iter().find(|frontend| frontend.detect(input.head())).unwrap();
        Ok(Box::new(WatchedCutter(frontend.open(input)?, self.0.clone())))
    }
}

struct WatchedCutter(Box<dyn Cutter>, Arc<Mutex<Watched>>);

impl Cutter for WatchedCutter {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let watched = self.1.clone();
        Ok(self.0.cut(window)?.inspect(move |columns, notes| {
            let mut watched = watched.lock().unwrap();
            watched.tensors.extend(columns.iter().map(seen));
            watched.notes += &notes.join("\n");
        }))
    }
}
