//! `--plugin`, with the example plugins and faulty ones, each built here by its own compiler.

use std::path::{Path, PathBuf};
use std::process::Command;

use strandz::frontend::Registry;

use crate::sandbox::{Finish, Sandbox, noise};

fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn build_c(sandbox: &Sandbox, library: &str, file: &str, options: &[&str]) {
    let mut compiler = Command::new("cc");
    compiler.args(["-std=c99", "-shared", "-fPIC", "-I"]).arg(source("../plugins/c/include")).args(options);
    compiler.arg(source(file)).arg("-o").arg(sandbox.path(library)).outcome().succeeds();
}

/// A sandbox with the plugin `faulty.so`, and rising counts for it in `counts`.
fn faulty(definition: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    build_c(&sandbox, "faulty.so", "tests/command_line/faulty_plugin.c", &["-D", definition]);
    sandbox.write("counts", &(0..20_000u32).flat_map(|row| (row * 1001).to_le_bytes()).collect::<Vec<_>>());
    sandbox
}

/// Compresses with the plugin and decompresses without. Gives the size and the first chunk's columns.
fn round_trip(sandbox: &Sandbox, library: &str, input: &[u8]) -> (usize, Vec<String>) {
    let outcome = sandbox.filter(&format!("-T2 --plugin {library}"), input);
    let frame = outcome.succeeds();
    assert_eq!(outcome.messages(), "");
    assert!(sandbox.filter("-d", frame).succeeds() == input);
    let report = sandbox.filter("explain --json", frame).json();
    let columns = report["chunk_reports"][0]["columns"].as_array().unwrap();
    (frame.len(), columns.iter().map(|column| column["name"].as_str().unwrap().into()).collect())
}

/// Small chunks on two threads are all parsed, and input that is cut short or damaged comes back.
fn check_chunks(sandbox: &Sandbox, library: &str, format: &str, input: &[u8]) {
    let mut registry = Registry::new();
    // SAFETY: the library is one of the example plugins.
    let plugin = unsafe { strandz_c::Plugin::load(&sandbox.path(library)) }.unwrap();
    registry.register(plugin).unwrap();
    let compressor = strandz::Compressor::new().frontends(registry).chunk_size(70_001).threads(2);
    let (frame, mut chunks) = (compressor.compress(input).unwrap(), Vec::new());
    strandz::Decompressor::new()
        .inspect(&frame[..], |chunk| chunks.push((chunk.format, chunk.notes)))
        .unwrap();
    assert!(
        chunks.len() > 1 && chunks.iter().all(|chunk| *chunk == (format.into(), Vec::new())),
        "{chunks:?}"
    );
    assert!(strandz::decompress(&frame).unwrap() == input);
    for place in 0..100 {
        let mut damaged = input[..300].to_vec();
        damaged[place] ^= 0xff;
        for input in [&input[..place], &damaged] {
            assert_eq!(strandz::decompress(&compressor.compress(input).unwrap()).unwrap(), input);
        }
    }
}

/// Two channels of 16 bits, between sections that are not samples.
fn recording() -> Vec<u8> {
    let sample = |(time, noise): (usize, u8)| {
        let wave = |period: f64| (9000.0 * (time as f64 / period).sin()) as i16 + i16::from(noise % 4);
        [wave(41.3).to_le_bytes(), wave(67.9).to_le_bytes()].concat()
    };
    let samples: Vec<u8> = noise(45_000).into_iter().enumerate().flat_map(sample).collect();
    let section = |name: &[u8], body: &[u8]| {
        [name, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
    };
    let format = [1u16, 2, 8000, 0, 32_000, 0, 4, 16].map(u16::to_le_bytes).concat();
    let sections = [
        section(b"fmt ", &format),
        section(b"JUNK", b"odd"),
        section(b"data", &samples),
        section(b"LIST", b"INFO"),
    ];
    section(b"RIFF", &[&b"WAVE"[..], &sections.concat()].concat())
}

/// Eight flows, of TCP and of UDP.
fn capture(number: fn(u32) -> [u8; 4], version: u32) -> Vec<u8> {
    let mut bytes = [0xa1b2_c3d4, version, 0, 0, 65_535, 1].map(number).concat();
    let (mut sequences, mut time) = ([0x1234_5678u32; 8], 0);
    for (id, noise) in (0u16..).zip(noise(2400)) {
        let (flow, payload) =
            (noise % 8, &b"GET /index.html HTTP/1.1\r\n"[..usize::from(noise / 8 % 2) * 26]);
        let sequence = &mut sequences[usize::from(flow)];
        *sequence += payload.len() as u32;
        let ports = [200, flow, 0, 80];
        let (protocol, header) = match flow {
            0 => (17, [ports, [0, 8 + payload.len() as u8, 0, 0]].concat()),
            _ => (6, [ports, sequence.to_be_bytes(), [0, 0, 0, 1], [0x50, 0x18, 1, 0], [0; 4]].concat()),
        };
        let ([high, low], length) = (id.to_be_bytes(), (20 + header.len() + payload.len()) as u8);
        let ip = [0x45, 0, 0, length, high, low, 0x40, 0, 64, protocol, 0, 0, 192, 0, 2, flow, 192, 0, 2, 99];
        let packet = [&[2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 8, 0][..], &ip, &header, payload].concat();
        time += 1000 + u32::from(noise / 16);
        let size = packet.len() as u32;
        bytes.extend([1_700_000_000 + time / 1_000_000, time % 1_000_000, size, size].map(number).concat());
        bytes.extend(packet);
    }
    bytes
}

#[test]
fn the_plugin_in_rust_gives_each_wav_channel_a_column() {
    let (sandbox, input) = (Sandbox::new(), recording());
    let mut compiler = Command::new("rustc");
    compiler.args(["--edition=2024", "--crate-type=cdylib"]).arg(source("../plugins/wav/src/lib.rs"));
    compiler.arg("-o").arg(sandbox.path("wav.so")).outcome().succeeds();
    let (size, columns) = round_trip(&sandbox, "wav.so", &input);
    assert!(["channel 1", "channel 2"].iter().all(|name| columns.contains(&name.to_string())), "{columns:?}");
    let generic = sandbox.filter("--format generic", &input).succeeds().len();
    assert!(2 * size < generic, "{size} against {generic}");
    check_chunks(&sandbox, "wav.so", "wav", &input);
}

#[test]
fn the_plugin_in_c_opens_the_packets_of_a_capture_in_either_byte_order() {
    let sandbox = Sandbox::new();
    build_c(&sandbox, "pcap.so", "../plugins/pcap/pcap.c", &[]);
    for input in [capture(u32::to_le_bytes, 0x4_0002), capture(u32::to_be_bytes, 0x2_0004)] {
        let (size, columns) = round_trip(&sandbox, "pcap.so", &input);
        for name in ["fraction", "ip.source", "tcp.sequence", "udp.length", "payload"] {
            assert!(columns.contains(&name.into()), "{name} is not in {columns:?}");
        }
        let generic = sandbox.filter("--format generic", &input).succeeds().len();
        assert!(2 * size < generic, "{size} against {generic}");
        check_chunks(&sandbox, "pcap.so", "pcap", &input);
    }
}

#[test]
fn plugins_load_only_when_named_and_as_many_as_are_named() {
    let sandbox = faulty("SOUND");
    build_c(&sandbox, "pcap.so", "../plugins/pcap/pcap.c", &[]);
    assert!(!sandbox.run("formats").text().contains("faulty"));
    let formats = sandbox.run("formats --plugin faulty.so --plugin pcap.so").text();
    assert!(formats.contains("faulty") && formats.contains("Packet captures"), "{formats}");
    assert_eq!(
        sandbox.run("explain counts --json --plugin faulty.so").json()["chunk_reports"][0]["format"],
        "faulty"
    );
    assert!(
        sandbox.run("bench counts --json --plugin faulty.so").json()["compressed"].as_u64().unwrap() < 500
    );
}

#[test]
fn a_bare_name_is_never_looked_for_on_the_library_path() {
    let sandbox = faulty("SOUND");
    sandbox.write("libraries/elsewhere.so", &sandbox.read("faulty.so"));
    let mut command = sandbox.command("formats --plugin elsewhere.so");
    command
        .env("LD_LIBRARY_PATH", sandbox.path("libraries"))
        .outcome()
        .fails(2, "elsewhere.so: No such file");
}

#[test]
fn spans_and_cuts_out_of_place_cost_a_warning_and_no_data() {
    for (fault, warning) in [
        ("FAULT=chunk->value(host, 0, 2, 6)", "warning: 1 spans overlap"),
        ("FAULT=chunk->value(host, 0, SIZE_MAX - 4, SIZE_MAX)", "warning: 1 spans overlap"),
        ("FAULT=chunk->value(host, 7, 0, 4)", "warning: column 7 has values, but was not declared"),
        ("FAULT=chunk->column(host, NULL, STRANDZ_VALUE_FLOAT, 3)", "has no type of kind 4 and size 3"),
        ("LENGTH=0", "does not fit its window"),
        ("LENGTH=window->size + 1", "does not fit its window"),
    ] {
        let sandbox = faulty(fault);
        let outcome = sandbox.run("counts --plugin faulty.so");
        outcome.fails(0, "faulty.so: warning");
        outcome.fails(0, warning);
        assert!(sandbox.decoded("counts.stz") == sandbox.read("counts"));
        assert!(sandbox.run("explain counts.stz").text().contains(warning), "{fault}");
        assert_eq!(sandbox.run("counts -cq --plugin faulty.so").messages(), "");
    }
}

#[test]
fn a_chunk_that_a_plugin_refuses_is_explained() {
    let sandbox = faulty("FAULT=return \"odd counts\"");
    assert!(sandbox.run("explain counts --plugin faulty.so").text().contains("faulty: odd counts"));
}

#[test]
fn a_library_that_does_not_fit_is_refused_before_any_file_is_written() {
    for (fault, error) in [
        ("VERSION=2", "faulty.so: the plugin has interface version 2, and this strandz has version 1"),
        ("strandz_plugin=other", "faulty.so: not a plugin: it exports no function strandz_plugin"),
        ("NAME=\"csv\"", "faulty.so: a frontend named csv is already registered"),
        ("NAME=NULL", "faulty.so: the plugin has no name"),
        #[cfg(target_os = "linux")]
        ("FAULT=undefined()", "faulty.so: cannot load the plugin"),
    ] {
        let sandbox = faulty(fault);
        sandbox.run("counts --plugin faulty.so").fails(2, error);
        assert!(!sandbox.path("counts.stz").exists());
    }
    Sandbox::new().run("formats --plugin a").fails(2, "a: cannot load the plugin");
}
