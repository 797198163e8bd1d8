//! Each built-in frontend, on small samples.

use parquet::basic::Compression;
use strandz::conformance::Check;
use strandz_tests::Random;

use crate::{checkpoint, container, grib, parquet_file, thrift_stream};

fn text(line: fn(u64, u64) -> String) -> String {
    let mut random = Random::new(1);
    (0..600).map(|row| line(row, random.below(1000))).collect()
}

/// A random walk of 32-bit integers.
fn walk() -> Vec<u8> {
    let mut random = Random::new(2);
    let step = |value: &mut u32, _| {
        *value += random.below(50) as u32;
        Some(*value)
    };
    (0..6000).scan(1 << 20, step).flat_map(u32::to_le_bytes).collect()
}

/// Records of 13 bytes: a counter, a kind, a time and a mark.
fn fixed_records() -> Vec<u8> {
    let mut random = Random::new(3);
    let record = |row: u32| {
        let time = 1_700_000_000 + 60 * row + random.below(8) as u32;
        [&row.to_le_bytes()[..], &[random.below(4) as u8], &time.to_le_bytes(), b"\xfe\x01\xa0\x7f"].concat()
    };
    (0..5000).flat_map(record).collect()
}

fn npy() -> Vec<u8> {
    let header = "{'descr': '<u4', 'fortran_order': False, 'shape': (60, 100), }\n";
    [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &walk()].concat()
}

fn zip(name: &str, method: u8, contents: &[u8]) -> Vec<u8> {
    [checkpoint::member(name, method, checkpoint::Sizes::Header, contents), checkpoint::directory()].concat()
}

fn samples(format: &str) -> Vec<Vec<u8>> {
    let table = text(|row, value| format!("{row},{value}.5,\"a, b\"\n"));
    let records = text(|row, value| format!("{{\"id\":{row},\"at\":[{value},2],\"by\":{{\"k\":\"v\"}}}}\n"));
    let tensors = [checkpoint::Tensor::float("a", &[40, 50], 1), checkpoint::Tensor::brain("b", &[900], 2)];
    match format {
        "csv" => vec![table.into()],
        "json" => {
            vec![format!("{{\"rows\":[{}]}}", records.trim().replace('\n', ",")).into(), records.into()]
        }
        "parquet" => [Compression::UNCOMPRESSED, Compression::SNAPPY]
            .map(|compression| parquet_file::trips(parquet_file::plain().set_compression(compression), 1).0)
            .into(),
        "grib" => vec![grib::Field::new(11, 1).edition1(), grib::Field::new(13, 2).with_bitmap().edition2()],
        "thrift" => thrift_stream::PROTOCOLS
            .map(|protocol| protocol.records(200, thrift_stream::order).concat())
            .into(),
        "torch" => vec![checkpoint::torch(&tensors), checkpoint::legacy(&tensors)],
        "safetensors" => vec![checkpoint::safetensors(&tensors)],
        "zip" => vec![zip("table.csv", checkpoint::DEFLATE, table.as_bytes())],
        "tar" => vec![container::archive(&[container::member("table.csv", table.as_bytes())])],
        "gzip" => vec![container::gzip(table.as_bytes(), 6)],
        "npy" => vec![npy()],
        "npz" => vec![zip("walk.npy", checkpoint::STORE, &npy())],
        "records" => vec![fixed_records()],
        "raw" => vec![walk()],
        _ => panic!("the frontend {format} needs a sample here"),
    }
}

#[test]
fn every_built_in_frontend_conforms() {
    let registry = strandz_frontends::registry();
    let mut failed = Vec::new();
    for format in registry.iter().map(|frontend| frontend.name()) {
        let report = Check::new(registry.clone(), format).unwrap().run(&samples(format)).unwrap();
        let gains = report.samples.iter().all(|sample| sample.compressed_bytes < sample.generic_bytes);
        if !report.passed() || !gains {
            failed.push(format!("{format}: {report}"));
        }
    }
    assert!(failed.is_empty(), "{}", failed.join("\n"));
}
