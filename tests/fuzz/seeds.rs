//! Writes a first corpus for each fuzz target, from the golden files and the docs, into the given folder.

use std::fs;
use std::path::PathBuf;

use strandz_arrow::{Encoder, FileReader};
use strandz_tests::Compressed;
use strandz_tests::fuzz::{pieces, sketch, streams};
use strandz_tests::golden::{decompressor, files, path};

/// Files are cut to this, since short inputs make for many runs.
const HEAD: usize = 3000;

const THRIFT: &str = "namespace rs trips\nenum Kind { CAB = 1 }\ntypedef list<i64> Times\n\
    struct Trip { 1: required i64 start, 2: optional string zone = \"x\"; 3: map<i32, Times> stops }\n\
    service Trips { Trip find(1: Kind kind) throws (1: Trip other) }";

fn main() {
    let folder = PathBuf::from(std::env::args_os().nth(1).expect("give the corpus folder"));
    let mut count = 0;
    let mut write = |target: &str, seed: &[u8]| {
        count += 1;
        fs::create_dir_all(folder.join(target)).unwrap();
        fs::write(folder.join(target).join(format!("seed-{count}")), seed).unwrap();
    };

    for (_, frames) in files("codecs") {
        let starts = memchr::memmem::find_iter(&frames, sketch::HEAD);
        starts
            .filter_map(|start| sketch::from_frame(&frames[start..]))
            .for_each(|seed| write("codecs", &seed));
    }
    for (name, frame) in files("files") {
        write("frame", &frame);
        sketch::from_frame(&frame).into_iter().for_each(|seed| write("codecs", &seed));
        let file = decompressor().decompress(&frame).unwrap();
        let Some(chunk) = Compressed::inspect(frame).chunks.pop() else { continue };
        // So small an archive is left to zstd.
        let format = if name.contains(".zip") { "zip" } else { &chunk.format }.as_bytes();
        for file in [&file[..], &file[..file.len().min(HEAD)]] {
            write("frontends", &[format, b"\n", file].concat());
        }
    }
    let rows: String = (0..300).map(|row| format!("{row},{}\n", row % 7)).collect();
    write(
        "frame",
        &strandz_tests::compressor().chunk_size(1024).compress(rows.as_bytes()).unwrap().repeat(2),
    );
    files("plans").iter().for_each(|(_, plan)| write("plan", plan));

    let table = fs::read(path("tables/types.stzt")).unwrap();
    write("table", &table);
    let batch = FileReader::try_new(std::io::Cursor::new(table)).unwrap().next().unwrap().unwrap();
    for column in 0..batch.num_columns() {
        let frame = Encoder::default().encode(&batch.project(&[column]).unwrap()).unwrap();
        write("table", &streams::from_frame(&frame).unwrap());
    }

    let page = fs::read_to_string(path("../../docs/descriptions.md")).unwrap();
    let layouts = page.split("```layout\n").skip(1).filter_map(|rest| rest.split("```").next());
    let mut thrift = strandz::decompress(&fs::read(path("files/trips.thrift.stz")).unwrap()).unwrap();
    thrift.truncate(HEAD / 10);
    for text in layouts.chain([THRIFT]) {
        for start in [&b"SENS\x03\0\0\0"[..], b"\x89PNG\r\n\x1a\n\0\0\0\x08IHDR", b"\x02\x03\0\x04\0", b""] {
            write("description", &pieces::join(&[text.into(), [start, &thrift].concat()]));
        }
    }
}
