//! A stranger's frontend works through the public API, and its faults cost only ratio.

use std::io::Write;

use strandz::codec::{Delta, Records};
use strandz::frontend::{Chunk, Column, Cut, Cutter, Frontend, Input, Meaning, Registry, Window};
use strandz::{Compressor, Error, Result};
use strandz_tests::{Compressed, Random};

/// Records of two little-endian 32-bit numbers. `fault` strikes in the second chunk.
#[derive(Clone, Copy)]
struct Pairs {
    fault: &'static str,
}

impl Frontend for Pairs {
    fn name(&self) -> &str {
        "pairs"
    }

    fn summary(&self) -> &str {
        "pairs of numbers"
    }

    fn detect(&self, _: &[u8]) -> bool {
        true
    }

    fn needs_random_access(&self) -> bool {
        true
    }

    fn open(&self, input: &mut Input) -> Result<Box<dyn Cutter>> {
        let last = input.read_at(input.size()? - 8, 4)?;
        assert_eq!(last, (ROWS - 1).to_le_bytes());
        Ok(Box::new(*self))
    }
}

impl Cutter for Pairs {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        match if window.offset == CHUNK as u64 { self.fault } else { "" } {
            "cut panics" => panic!("cut panics"),
            "cut is empty" => Ok(Cut::generic(0, "")),
            "cut needs too much" => Ok(Cut::need(usize::MAX)),
            fault => Ok(Cut::parse(window.bytes.len(), move |chunk| parse(chunk, fault))),
        }
    }
}

fn parse(chunk: &mut Chunk, fault: &str) -> Result<()> {
    let builder = chunk.builder();
    let [id, noise] = builder.split(&Records::new([4, 4]), &chunk.input())?;
    match fault {
        "parse fails" => return Err(Error::refused("parse fails")),
        "parse panics" => panic!("parse panics"),
        "column is consumed" => drop(builder.split::<1>(&Delta::new(1), &id)?),
        _ => {}
    }
    chunk.add_table(vec![
        Column::new("id", id, Meaning::Unsigned),
        Column::new("noise", noise, Meaning::Signed),
    ]);
    Ok(())
}

const ROWS: u32 = 48_000;
const CHUNK: usize = 128_000;

fn compress(fault: &'static str) -> Compressed {
    let mut random = Random::new(1);
    let input: Vec<u8> = (0..ROWS)
        .flat_map(|id| [id, (random.below(16) as u32).wrapping_sub(8)])
        .flat_map(u32::to_le_bytes)
        .collect();
    let mut registry = Registry::new();
    registry.register(Pairs { fault }).unwrap();
    let mut writer = Compressor::new().frontends(registry).chunk_size(CHUNK).writer(Vec::new());
    writer.write_all(&input).unwrap();
    let frame = writer.finish().unwrap();
    assert!(strandz::decompress(&frame).unwrap() == input);
    Compressed::inspect(frame)
}

#[test]
fn a_frontend_with_a_footer_works_from_a_pipe() {
    let compressed = compress("");
    assert_eq!(compressed.names(), ["id", "noise"]);
    assert!(compressed.frame.len() < ROWS as usize / 2 + 600, "{}", compressed.frame.len());
}

#[test]
fn a_fault_sends_one_chunk_down_the_generic_path_and_says_why() {
    for (fault, note) in [
        ("cut panics", "pairs: panic: cut panics"),
        ("cut is empty", "pairs: the cut lies outside its window"),
        ("cut needs too much", "pairs: a record is longer than the largest chunk"),
        ("parse fails", "pairs: parse fails"),
        ("parse panics", "pairs: panic: parse panics"),
        ("column is consumed", "pairs: a stream is consumed twice"),
    ] {
        let compressed = compress(fault);
        assert_eq!(
            compressed.chunks.iter().map(|chunk| &chunk.format).collect::<Vec<_>>(),
            ["pairs", "generic", "pairs"]
        );
        assert_eq!(compressed.notes(), note);
    }
}

#[test]
fn names_must_be_registered_once_to_be_asked_for() {
    let mut registry = strandz_frontends::registry();
    registry.register(Pairs { fault: "" }).unwrap();
    assert_eq!(
        registry.register(Pairs { fault: "" }).unwrap_err().to_string(),
        "a frontend named pairs is already registered"
    );
    let compressor = Compressor::new().frontends(registry);
    assert!(
        compressor
            .clone()
            .format("pears")
            .err()
            .unwrap()
            .to_string()
            .starts_with("there is no format \"pears\"")
    );
    let frame = compressor.format("generic").unwrap().compress(&crate::table(500)).unwrap();
    assert_eq!(Compressed::inspect(frame).chunks[0].format, "generic");
}
