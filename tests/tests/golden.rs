//! What a release wrote must open for ever. `tests/golden/README.md` says what the files hold.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Cursor;
use std::path::Path;
use std::process::Command;

use strandz::Plan;
use strandz_arrow::{Decoder, FileReader};
use strandz_managed::Store;
use strandz_tests::golden::{decompressor, files, path};
use strandz_tests::{Compressed, compressor, round_trip_with};
use twox_hash::XxHash3_64;

/// Each chunk's own checksum vouches for its streams.
#[test]
fn frames_of_every_codec_decode() {
    let page = fs::read_to_string(path("../../docs/format.md")).unwrap();
    let list = page.rsplit_once("| Id | Codec |").unwrap().1;
    let codecs: BTreeSet<_> = list.lines().filter_map(|row| row.split('`').nth(1)).collect();
    let mut covered = BTreeSet::new();
    for (name, frames) in files("codecs") {
        assert!(decompressor().check(&frames[..]).expect(&name) > 0, "{name}");
        let chunks = Compressed::inspect(frames).chunks;
        let mut steps = chunks.iter().flat_map(|chunk| &chunk.rest.steps).map(|step| step.codec);
        covered.insert(steps.find(|codec| name == format!("{codec}.stz")).expect(&name));
    }
    assert_eq!(covered, codecs);
}

#[test]
fn frames_of_files_decode_to_those_files() {
    let line = |(name, frame): (String, Vec<u8>)| {
        let file = decompressor().decompress(&frame).expect(&name);
        format!("{:016x} {} {name}\n", XxHash3_64::oneshot(&file), file.len())
    };
    let found: String = files("files").into_iter().map(line).collect();
    assert_eq!(found, fs::read_to_string(path("files.txt")).unwrap());
}

#[test]
fn frames_of_tables_decode_to_their_values() {
    let ipc = File::open(path("tables/types.arrow")).unwrap();
    let expected: Vec<_> =
        arrow_ipc::reader::FileReader::try_new(ipc, None).unwrap().map(Result::unwrap).collect();
    let table = FileReader::try_new(Cursor::new(fs::read(path("tables/types.stzt")).unwrap())).unwrap();
    assert_eq!(table.map(Result::unwrap).collect::<Vec<_>>(), expected);
    let read = |name: &str| fs::read(path(name)).unwrap();
    assert_eq!(Decoder::default().decode(&read("tables/batch.stz")).unwrap(), expected[0]);
    assert_eq!(&Decoder::default().decode_array(&read("tables/array.stz")).unwrap(), expected[0].column(0));
}

/// The choice of kernels is made once in a process, so this runs the tests above in others.
#[test]
fn they_do_so_with_less_vector_code_and_with_none() {
    for setting in ["avx2", "off"] {
        let mut tests = Command::new(std::env::current_exe().unwrap());
        let output = tests.env("STRANDZ_SIMD", setting).arg("frames_of_").output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && report.contains(" 3 passed"), "{setting}: {report}");
    }
}

fn trips() -> Vec<u8> {
    strandz::decompress(&fs::read(path("files/trips.csv-5.stz")).unwrap()).unwrap()
}

#[test]
fn plans_are_read_whole_and_followed() {
    for (name, text) in files("plans") {
        let text = String::from_utf8(text).unwrap();
        let plan: Plan = text.parse().expect(&name);
        let words = |text: &str| {
            let lines = text.lines().filter(|line| !line.starts_with('#'));
            lines.flat_map(str::split_whitespace).map(String::from).collect::<Vec<_>>()
        };
        assert_eq!(words(&plan.to_string()), words(&text), "{name}");
        assert_eq!(round_trip_with(&compressor().plan(plan), &trips()).chunks[0].format, "csv", "{name}");
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy_folder(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

#[test]
fn a_store_opens_with_its_plan_and_samples_and_rolls_back() {
    let folder = tempfile::tempdir().unwrap();
    copy_folder(&path("store"), folder.path());
    let use_case = Store::new(folder.path()).use_case("moods").unwrap();
    let status = use_case.status(&compressor()).unwrap();
    assert!(status.problems.is_empty() && status.ignored.is_empty(), "{status:?}");
    assert_eq!((status.history.len(), status.samples), (1, 3));
    let handle = use_case.handle(compressor());
    assert!(strandz::decompress(&handle.compress(&trips()).unwrap()).unwrap() == trips());
    assert_eq!(handle.plan(), Some(status.history[0]));
    assert_eq!(use_case.roll_back().unwrap().to, None);
}
