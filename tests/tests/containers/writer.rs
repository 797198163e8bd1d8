//! Writes archives header by header, which lets tests choose each dialect, and makes their contents.

use std::io::Write;
use std::sync::Arc;

use flate2::{Compression, GzBuilder};
use parquet::data_type::Int64Type;
use parquet::file::writer::SerializedFileWriter;
use strandz_tests::{Compressed, Random};

pub fn table(seed: u64, rows: usize) -> Vec<u8> {
    let (mut random, mut text) = (Random::new(seed), String::from("id,city,price,total\n"));
    for row in 0..rows {
        let (city, price) = (["Oslo", "Lima", "Pune"][random.below(3) as usize], random.below(5000));
        text += &format!("{},{city},{price},{}\n", 1_000_000 + 3 * row, price + 250);
    }
    text.into_bytes()
}

/// Text of no known format.
pub fn source(random: &mut Random, lines: usize) -> Vec<u8> {
    let words =
        ["let", "value", "=", "self.next()", "if", "{", "}", "return", "window", "+", "match", "&mut"];
    let line = |_| {
        let line: Vec<_> = (0..1 + random.below(9)).map(|_| words[random.below(12) as usize]).collect();
        line.join(" ") + "\n"
    };
    (0..lines).map(line).collect::<String>().into_bytes()
}

pub fn parquet(rows: i64) -> Vec<u8> {
    let schema = parquet::schema::parser::parse_message_type("message m { required int64 time; }").unwrap();
    let mut writer = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::default()).unwrap();
    let mut row_group = writer.next_row_group().unwrap();
    let mut column = row_group.next_column().unwrap().unwrap();
    let times: Vec<_> = (0..rows).map(|row| 1_700_000_000 + 61 * row).collect();
    column.typed::<Int64Type>().write_batch(&times, None, None).unwrap();
    column.close().unwrap();
    row_group.close().unwrap();
    writer.into_inner().unwrap()
}

pub fn gzip(contents: &[u8], level: u32) -> Vec<u8> {
    let builder = GzBuilder::new().filename("contents").extra(*b"BC\x02\0\0\0");
    let mut encoder = builder.write(Vec::new(), Compression::new(level));
    encoder.write_all(contents).unwrap();
    encoder.finish().unwrap()
}

/// A ustar member whose header has these `fields` at their offsets, over the usual ones.
pub fn member_with(name: &str, contents: &[u8], fields: &[(usize, &[u8])]) -> Vec<u8> {
    let (mut member, size) = (vec![0; 512], format!("{:011o}", contents.len()));
    let usual: [(usize, &[u8]); 5] = [
        (0, name.as_bytes()),
        (100, b"0000644"),
        (124, size.as_bytes()),
        (148, b"        0"),
        (257, b"ustar\x0000"),
    ];
    for (offset, field) in usual.iter().chain(fields) {
        member[*offset..][..field.len()].copy_from_slice(field);
    }
    let checksum = format!("{:06o}\0", member.iter().map(|&byte| u32::from(byte)).sum::<u32>());
    member[148..155].copy_from_slice(checksum.as_bytes());
    member.extend(contents);
    member.resize(member.len().next_multiple_of(512), 0);
    member
}

pub fn member(name: &str, contents: &[u8]) -> Vec<u8> {
    member_with(name, contents, &[])
}

pub fn archive(members: &[Vec<u8>]) -> Vec<u8> {
    [members.concat(), vec![0; 1024]].concat()
}

/// How many chunks have a column of this name.
pub fn chunks_with(compressed: &Compressed, name: &str) -> usize {
    compressed.chunks.iter().filter(|chunk| chunk.columns.iter().any(|column| column.name == name)).count()
}
