//! `list`, `explain`, `bench` and `formats`.

use strandz::frontend::{Cutter, Frontend, Input, Registry};

use crate::sandbox::{Sandbox, frame, table};

#[test]
fn list_adds_up_frames_and_chunks() {
    let sandbox = Sandbox::new();
    let frames = frame(&[0; 10_000]).repeat(2);
    sandbox.write("b.stz", &frames);
    let listing = sandbox.run("list --json b.stz").json();
    let totals = ["bytes", "compressed", "frames", "chunks"].map(|key| listing[key].as_u64().unwrap());
    assert_eq!(totals, [20_000, frames.len() as u64, 2, 6]);
    let text = sandbox.run("list b.stz").text();
    assert!(text.contains("20,000") && text.ends_with("generic  b.stz\n"), "{text}");
}

#[test]
fn explain_says_the_same_of_a_file_a_pipe_and_their_frame() {
    let sandbox = Sandbox::new();
    sandbox.run("-2 a").succeeds();
    let of_frame = &sandbox.run("explain --json a.stz").json()["chunk_reports"];
    assert_eq!(of_frame[0]["bytes"], table().len());
    assert_eq!(&sandbox.run("explain --json -2 a").json()["chunk_reports"], of_frame);
    assert_eq!(&sandbox.filter("explain --json -2", &table()).json()["chunk_reports"], of_frame);
    assert_eq!(&sandbox.filter("explain --json", &sandbox.read("a.stz")).json()["chunk_reports"], of_frame);
}

#[test]
fn explain_reports_a_cut_frame_rather_than_compress_it() {
    Sandbox::new().filter("explain", &frame(&table())[..100]).fails(1, "cut short");
}

/// Refuses everything, with a reason that would clear the screen.
struct Hostile;

impl Frontend for Hostile {
    fn name(&self) -> &str {
        "hostile"
    }

    fn summary(&self) -> &str {
        ""
    }

    fn detect(&self, _: &[u8]) -> bool {
        true
    }

    fn open(&self, _: &mut Input) -> strandz::Result<Box<dyn Cutter>> {
        Err(strandz::Error::refused("\x1b[2J\u{9b}2J"))
    }
}

#[test]
fn explain_merges_notes_and_escapes_them() {
    let (sandbox, mut registry) = (Sandbox::new(), Registry::new());
    registry.register(Hostile).unwrap();
    let frame =
        strandz::Compressor::new().frontends(registry).chunk_size(4096).compress(&table()[..40_960]).unwrap();
    let text = sandbox.filter("explain", &frame).text();
    assert!(text.ends_with("notes\n  chunk 1 and 9 more: hostile: \\u{1b}[2J\\u{9b}2J\n"), "{text}");
    let json = sandbox.filter("explain --json", &frame);
    assert!(json.text().trim_end().chars().all(|character| !character.is_control()));
    assert_eq!(json.json()["chunk_reports"][9]["notes"][0], "hostile: \x1b[2J\u{9b}2J");
}

#[test]
fn bench_reports_the_size_that_compress_gives() {
    let sandbox = Sandbox::new();
    let result = sandbox.run("bench --fast -T 1 --no-verify --json a").json();
    assert_eq!(result["file"], "a");
    assert_eq!(result["bytes"], table().len());
    assert_eq!(result["compressed"], sandbox.run("--fast -c a").succeeds().len());
    assert!(["compress_mb_s", "decompress_mb_s"].iter().all(|key| result[key].as_f64().unwrap() > 0.0));
}

#[test]
fn formats_names_every_frontend() {
    let text = Sandbox::new().run("formats").text();
    let names: Vec<_> = text.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(["csv", "parquet", "grib", "generic"].iter().all(|name| names.contains(name)), "{text}");
}

#[test]
fn explain_adds_up_each_column_over_the_chunks() {
    let compressor = strandz::Compressor::new().frontends(strandz_frontends::registry());
    let frames = compressor.compress(&table()).unwrap().repeat(3);
    let text = Sandbox::new().filter("explain", &frames).text();
    let prices: Vec<_> = text.lines().filter(|line| line.starts_with("price ")).collect();
    assert!(matches!(prices[..], [line] if line.contains(" 9,000 ")), "{text}");
}

#[test]
fn a_description_names_thrift_fields_and_a_bad_one_is_a_wrong_call() {
    let sandbox = Sandbox::new();
    let record = |pair: &[u8]| [0x13, pair[0], 0x13, pair[1] & 3, 0];
    sandbox.write("log", &crate::sandbox::noise(8000).chunks(2).flat_map(record).collect::<Vec<_>>());
    sandbox.write("log.thrift", b"struct Entry { 1: i8 sensor, 2: i8 severity }");
    assert!(sandbox.run("explain --describe log.thrift log").text().contains("severity"));
    sandbox.write("bad.thrift", b"\nstruct {");
    sandbox.run("--describe bad.thrift log").fails(2, "bad.thrift: line 2: expected a name");
    sandbox.write("bad.layout", b"count: u8\nitems: u9[count]");
    sandbox.run("--describe bad.layout log").fails(2, "bad.layout: line 2, column 8: no type `u9`");
    sandbox.write("ticks.layout", b"ticks: { time: u32 }[..]");
    sandbox.write("ticks", &(0..9000u32).flat_map(|tick| (77 * tick).to_le_bytes()).collect::<Vec<_>>());
    assert!(sandbox.run("explain --describe ticks.layout ticks").text().contains("ticks.time"));
}

#[test]
fn a_description_that_fits_no_input_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("layout", b"magic \"SENS\"\nvalues: u8[..]\n");
    sandbox.write("b", b"SENS1234");
    let warns = |call| sandbox.run(call).messages().contains("layout was not used");
    assert!(warns("explain --describe layout a") && warns("-c --describe layout a"));
    assert!(!warns("-c --describe layout a b") && !warns("-cq --describe layout a"));
}
