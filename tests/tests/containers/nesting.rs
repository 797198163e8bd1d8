use strandz::Result;
use strandz::codec::Zstd;
use strandz::frontend::{Column, Cut, Cutter, Frontend, Input, Meaning, Nested, Window};
use strandz_tests::{Compressed, compressor, round_trip};

use crate::writer::{archive, chunks_with, member, table};

/// Builds some of a graph before it panics.
struct Faulty;

impl Frontend for Faulty {
    fn name(&self) -> &str {
        "faulty"
    }

    fn summary(&self) -> &str {
        "panics"
    }

    fn detect(&self, head: &[u8]) -> bool {
        head.starts_with(b"faulty")
    }

    fn open(&self, _: &mut Input) -> Result<Box<dyn Cutter>> {
        Ok(Box::new(Self))
    }
}

impl Cutter for Faulty {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        Ok(Cut::parse(window.bytes.len(), |chunk| {
            let [packed] = chunk.builder().split(&Zstd::new(1), &chunk.input())?;
            chunk.add_column(Column::new("packed", packed, Meaning::Unknown));
            panic!("halfway");
        }))
    }
}

#[test]
fn a_panic_in_an_inner_frontend_costs_only_its_member() {
    let mut registry = strandz_frontends::registry();
    registry.register(Faulty).unwrap();
    let archive = archive(&[member("bad", &b"faulty".repeat(3000)), member("a.csv", &table(1, 5000))]);
    let compressed = Compressed::inspect(compressor().frontends(registry).compress(&archive).unwrap());
    assert!(strandz::decompress(&compressed.frame).unwrap() == archive);
    assert_eq!(["bad: packed", "a.csv: price"].map(|name| chunks_with(&compressed, name)), [0, 1]);
    assert_eq!(compressed.notes(), "bad: panic: halfway");
}

#[test]
fn containers_are_opened_to_a_limited_depth() {
    let mut contents = table(1, 3000);
    for depth in 1..=Nested::MAX_DEPTH + 1 {
        contents = archive(&[member("a", &contents)]);
        let found = chunks_with(&round_trip(&contents), &("a: ".repeat(depth) + "price"));
        assert_eq!(found, usize::from(depth <= Nested::MAX_DEPTH));
    }
}
