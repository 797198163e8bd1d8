//! What the fuzz targets of `tests/fuzz` do with an input. Each panics if a guarantee is broken.
//! They stand here so that the ordinary tests compile them, and replay every finding.

pub mod pieces;
pub mod sketch;
pub mod streams;

use std::io::{self, Cursor};
use std::sync::LazyLock;

use strandz::conformance::{Check, FailureKind};
use strandz::frontend::Registry;
use strandz::{Compressor, Decompressor, Dictionary, Level, Plan};
use strandz_arrow::{Decoder, FileReader};
use strandz_frontends::described::Described;
use strandz_frontends::thrift::Thrift;

/// A fuzz target.
pub type Target = fn(&[u8]);

/// The targets by name.
pub const TARGETS: [(&str, Target); 6] = [
    ("codecs", codecs),
    ("frame", frame),
    ("frontends", frontends),
    ("table", table),
    ("plan", plan),
    ("description", description),
];

/// Small, so that a run is quick, and an allocation that was not asked for stands out.
const MEMORY: u64 = 2 << 20;

fn limited() -> Decompressor {
    Decompressor::new().memory_limit(MEMORY).output_limit(MEMORY)
}

/// Decodes a [sketch] of a graph.
pub fn codecs(input: &[u8]) {
    let frame = sketch::to_frame(input);
    let _ = limited().check(&frame[..]);
}

/// Reads a frame in every way, with the checksum of its first chunk made right.
pub fn frame(input: &[u8]) {
    static DICTIONARY: LazyLock<Dictionary> =
        LazyLock::new(|| Dictionary::from_bytes(include_bytes!("../../golden/messages.dictionary")).unwrap());
    let (frame, decompressor) = (&sketch::resealed(input)[..], limited().dictionary(DICTIONARY.clone()));
    let _ = decompressor.decompress(frame);
    let _ = decompressor.decompress_streams(frame);
    let _ = decompressor.inspect(frame, drop);
    let _ = decompressor.salvage(Cursor::new(input), io::sink());
    if let Ok(mut reader) = decompressor.seeking_reader(Cursor::new(frame), 1500..1600) {
        let _ = io::copy(&mut reader, &mut io::sink());
    }
    if let Ok(plan) = Plan::from_frame(frame, &decompressor) {
        let _ = plan.to_string().parse::<Plan>();
    }
}

/// Gives the frontend that the first line names the rest, and checks that it comes back.
pub fn frontends(input: &[u8]) {
    let Some(end) = input.iter().position(|&byte| byte == b'\n') else { return };
    let (format, file) = (String::from_utf8_lossy(&input[..end]), &input[end + 1..]);
    conforms(strandz_frontends::registry(), &format, file);
    // The check runs at the default level.
    let level = match file.len() % 8 {
        0 => Level::FAST,
        1 if file.len() < 4096 => Level::BEST,
        _ => return,
    };
    crate::round_trip_with(&crate::compressor().level(level).chunk_size(2048), file);
}

fn conforms(registry: Registry, format: &str, file: &[u8]) {
    let Ok(report) = Check::new(registry, format).and_then(|check| check.mutations(0).run(&[file])) else {
        return;
    };
    assert!(report.failures.iter().all(|failure| failure.kind == FailureKind::Undetected), "{report}");
}

/// Reads a table file, or else Arrow data from a list of [streams] behind sound checksums.
pub fn table(input: &[u8]) {
    if strandz_arrow::is_table_file(input) {
        let reader = FileReader::try_new(Cursor::new(input)).map(|reader| reader.decompressor(&limited()));
        return reader.into_iter().flatten().flatten().for_each(streams::validate);
    }
    let Some(frame) = streams::to_frame(input) else { return };
    Decoder::new(&limited()).decode(&frame).into_iter().for_each(streams::validate);
}

/// Reads a plan, which must then survive being written, and must not harm a table.
pub fn plan(input: &[u8]) {
    let Ok(plan) = String::from_utf8_lossy(input).parse::<Plan>() else { return };
    let text = plan.to_string();
    assert_eq!(text.parse::<Plan>().expect(&text).to_string(), text);
    let row =
        |row: u64| format!("{row},{},{}.5,{}\n", row % 7, row * row % 91, ["x", "yy", ""][row as usize % 3]);
    let table = format!("a,b,c,d\n{}", (0..150).map(row).collect::<String>());
    // A plan may name a format with arguments that its frontend rejects.
    if let Ok(frame) = crate::compressor().plan(plan).compress(table.as_bytes()) {
        assert!(strandz::decompress(&frame).unwrap() == table.as_bytes());
    }
}

/// Reads the first of the [pieces] as a description and as Thrift IDL, and the second by it.
pub fn description(input: &[u8]) {
    let mut pieces = pieces::split(input);
    let text = String::from_utf8_lossy(pieces.next().unwrap_or_default());
    let (file, mut registry) = (pieces.next().unwrap_or_default(), Registry::new());
    if let Ok(described) = Described::new(&text) {
        registry.register(described).unwrap();
        conforms(registry.clone(), "described", file);
    }
    if let Ok(thrift) = Thrift::described(&text) {
        registry.register(thrift).unwrap();
        conforms(registry, "thrift", file);
    }
}

/// A compressor that spends little time.
fn quick() -> Compressor {
    Compressor::new().level(Level::FAST).verify(false)
}
