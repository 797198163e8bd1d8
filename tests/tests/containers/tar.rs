use std::io::Write;

use strandz_tests::{Random, compressor, round_trip, round_trip_with};

use crate::writer::{archive, chunks_with, gzip, member, member_with, parquet, source, table};

#[test]
fn each_member_goes_to_its_own_frontend() {
    let files =
        [("a.csv", table(1, 9000)), ("b.parquet", parquet(9000)), ("c.csv.gz", gzip(&table(2, 9000), 6))];
    let apart: usize = files.iter().map(|(_, contents)| round_trip(contents).frame.len()).sum();
    let together = round_trip(&archive(&files.map(|(name, contents)| member(name, &contents))));
    for name in ["a.csv: price", "b.parquet: time", "c.csv.gz: price"] {
        assert_eq!(chunks_with(&together, name), 1, "{:?}", together.names());
    }
    assert!(together.frame.len() < apart + 400, "{} against {apart}", together.frame.len());
}

#[test]
fn long_names_and_sizes_are_read_in_each_dialect() {
    let (contents, long) = (table(1, 3000), "folder/".repeat(20) + "a.csv");
    let base_256 = [&[0x80, 0, 0, 0][..], &(contents.len() as u64).to_be_bytes()].concat();
    let records = format!("155 path={long}\n14 size={}\n", contents.len());
    let dialects = [
        vec![member_with("a.csv", &contents, &[(345, &long.as_bytes()[..139])])],
        vec![
            member_with("././@LongLink", long.as_bytes(), &[(156, b"L")]),
            member_with("short", &contents, &[(124, &base_256), (257, b"ustar  \0")]),
        ],
        vec![
            member_with("pax", records.as_bytes(), &[(156, b"x")]),
            member_with("short", &contents, &[(124, b"00000000000")]),
        ],
    ];
    for members in dialects {
        let compressed = round_trip(&archive(&members));
        assert_eq!(chunks_with(&compressed, &format!("{long}: price")), 1, "{:?}", compressed.names());
    }
}

#[test]
fn members_larger_than_a_chunk_stream_from_a_pipe() {
    let members = [
        member("a.csv", &table(1, 20_000)),
        member("noise", &Random::new(1).bytes(400_000)),
        member("b.parquet", &parquet(40_000)),
        member("c.csv.gz", &gzip(&table(2, 40_000), 6)),
    ];
    let (archive, compressor) = (archive(&members), compressor().chunk_size(100_000));
    let compressed = round_trip_with(&compressor, &archive);
    assert!(chunks_with(&compressed, "a.csv: price") >= 3);
    assert!(chunks_with(&compressed, "b.parquet: time") >= 1);
    assert!(chunks_with(&compressed, "c.csv.gz: price") >= 2);
    let mut writer = compressor.writer(Vec::new());
    archive.chunks(777).for_each(|bytes| writer.write_all(bytes).unwrap());
    assert!(writer.finish().unwrap() == compressed.frame);
}

#[test]
fn small_tables_with_one_header_share_their_columns() {
    let members: Vec<_> = (0..200).map(|day| member(&format!("{day}.csv"), &table(day, 100))).collect();
    let compressed = round_trip(&archive(&members));
    assert_eq!(chunks_with(&compressed, "0.csv and 199 more: price"), 1, "{:?}", compressed.names());
    assert!(compressed.frame.len() < round_trip(&table(0, 20_000)).frame.len() + 200 * 30);
}

#[test]
fn source_code_is_as_small_as_zstd_makes_it() {
    let mut random = Random::new(1);
    let file = |index: usize| member(&format!("{index}.rs"), &source(&mut random, 10 * index));
    let archive = archive(&(0..80).map(file).collect::<Vec<_>>());
    assert!(100 * round_trip(&archive).frame.len() < 102 * zstd::bulk::compress(&archive, 3).unwrap().len());
}

#[test]
fn a_damaged_header_costs_only_its_member() {
    let mut archive = archive(&[member("a.csv", &table(1, 2000)), member("b.csv", &table(2, 4000))]);
    archive[130] ^= 1;
    let compressed = round_trip(&archive);
    assert_eq!(["a.csv: price", "b.csv: price"].map(|name| chunks_with(&compressed, name)), [0, 1]);
}

#[test]
fn an_archive_that_is_cut_short_comes_back_at_any_chunk_size() {
    let archive = archive(&[member("a.csv", &table(1, 500)), member("b.csv", &table(2, 1500))]);
    for length in (512..archive.len()).step_by(1999) {
        round_trip_with(&compressor().chunk_size(1 << (10 + length % 7)), &archive[..length]);
    }
}
