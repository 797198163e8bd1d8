//! Runs all the code of `docs/frontends.md`.

use std::process::{Command, ExitCode};

use strandz::codec::Delta;
use strandz::conformance::Check;
use strandz::frontend::{Chunk, Cut, Cutter, Endian, Frontend, Input, Registry, ValueType, Window};
use strandz::graph::Graph;
use strandz::{Compressor, Decompressor, Result};

use crate::meter::{Meter, record_length};

/// Twenty meters, each read once a minute.
fn log(records: u32) -> Vec<u8> {
    let (mut bytes, mut totals, mut noise) = (Vec::new(), [0u32; 20], 1u32);
    for record in 0..records {
        noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let (meter, status) = (record % 20, if noise >> 28 == 0 { "low voltage" } else { "ok" });
        totals[meter as usize] += 40 * meter + (noise >> 20) % 8;
        bytes.extend(b"MTR1");
        bytes.extend((1_700_000_000 + 3 * record).to_be_bytes());
        bytes.extend((500 + meter as u16).to_be_bytes());
        bytes.extend(totals[meter as usize].to_be_bytes());
        bytes.push(status.len() as u8);
        bytes.extend(status.as_bytes());
    }
    bytes
}

#[test]
fn a_frame_decodes_without_its_frontend() -> Result<()> {
    let input = log(20_000);

    let mut registry = strandz_frontends::registry();
    registry.register(Meter)?;
    let frame = Compressor::new().frontends(registry).compress(&input)?;
    assert!(strandz::decompress(&frame)? == input);

    assert!(5 * frame.len() < strandz::compress(&input)?.len(), "{}", frame.len());
    Ok(())
}

#[test]
fn the_frontend_conforms() -> Result<()> {
    let mut registry = strandz_frontends::registry();
    registry.register(Meter)?;
    let report = Check::new(registry, "meter")?.run(&[log(2000)])?;
    println!("{report}");
    assert!(report.passed());
    assert!(report.samples[0].coverage() > 0.75);
    assert_eq!(report.samples[0].column("energy").map(|column| column.rows), Some(2000));
    Ok(())
}

/// Reads only the times, with a graph of its own.
struct Pinned;

impl Frontend for Pinned {
    fn name(&self) -> &str {
        "meter"
    }

    fn summary(&self) -> &str {
        "the times of readings"
    }

    fn detect(&self, head: &[u8]) -> bool {
        Meter.detect(head)
    }

    fn open(&self, _: &mut Input) -> Result<Box<dyn Cutter>> {
        Ok(Box::new(|window: &Window| Ok(Cut::records(window, record_length, parse_pinned))))
    }
}

fn parse_pinned(chunk: &mut Chunk) -> Result<()> {
    let (bytes, mut spans, mut at) = (chunk.bytes(), chunk.spans(), 0);
    let time = spans.column("time", ValueType::Unsigned(4, Endian::Big));
    spans.pin(time, Graph::codec(Delta::new(1), [Graph::auto()])?);
    while let Some(length) = bytes.get(at..).and_then(record_length) {
        spans.value(time, at + 4..at + 8);
        at += length;
    }
    spans.finish(chunk)
}

#[test]
fn a_taken_name_is_refused_and_a_replacement_pins_its_graph() -> Result<()> {
    let mut registry = Registry::new();
    registry.register(Meter)?;
    let clash = registry.register(Pinned).unwrap_err();
    assert_eq!(clash.to_string(), "a frontend named meter is already registered");
    registry.replace(Pinned)?;
    let report = Check::new(registry, "meter")?.mutations(0).run(&[log(2000)])?;
    assert_eq!(report.samples[0].column("time").map(|column| column.steps[0].codec), Some("delta"));
    Ok(())
}

/// `main` takes over its process, so the test starts itself again. The one argument there is both
/// the harness's filter and the name of the file to compress.
#[test]
fn the_program_compresses_with_the_frontend() -> Result<()> {
    const NAME: &str = "the_program_compresses_with_the_frontend";
    if std::env::var_os(NAME).is_some() {
        assert_eq!(crate::main(), ExitCode::SUCCESS);
        return Ok(());
    }
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join(NAME), log(5000))?;
    let output =
        Command::new(std::env::current_exe()?).arg(NAME).env(NAME, "1").current_dir(&folder).output()?;
    assert!(output.status.success(), "{output:?}");
    let (frame, mut formats) = (std::fs::read(folder.path().join(format!("{NAME}.stz")))?, Vec::new());
    Decompressor::new().inspect(&frame[..], |chunk| formats.push(chunk.format))?;
    assert_eq!(formats, ["meter"]);
    assert!(strandz::decompress(&frame)? == log(5000));
    Ok(())
}

#[test]
fn the_description_in_the_guide_reads_the_log() -> Result<()> {
    let (_, rest) = include_str!("../../../docs/frontends.md").split_once("```layout\n").unwrap();
    let frontend = strandz_frontends::described::Described::new(rest.split_once("```").unwrap().0)?;
    let (name, mut registry) = (frontend.name().to_owned(), Registry::new());
    registry.register(frontend)?;
    let report = Check::new(registry, &name)?.mutations(0).run(&[log(2000)])?;
    assert_eq!(report.samples[0].column("readings.energy").map(|column| column.rows), Some(2000));
    Ok(())
}

#[test]
fn all_rust_in_the_guide_is_from_this_example() {
    let unindent = |code: &str| code.lines().map(str::trim).collect::<Vec<_>>().join("\n");
    let sources = [include_str!("main.rs"), include_str!("meter.rs"), include_str!("tests.rs")].map(unindent);
    let blocks: Vec<_> = include_str!("../../../docs/frontends.md").split("```rust\n").skip(1).collect();
    assert!(blocks.len() >= 5);
    for code in blocks.iter().filter_map(|block| block.split("```").next()).map(unindent) {
        assert!(sources.iter().any(|source| source.contains(&code)), "{code}");
    }
}
