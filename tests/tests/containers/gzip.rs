use strandz::Level;
use strandz_tests::{Random, compressor, round_trip, round_trip_with};

use crate::writer::{archive, chunks_with, gzip, member, parquet, table};

#[test]
fn a_table_keeps_its_gain_at_any_gzip_level() {
    let table = table(1, 10_000);
    let plain = round_trip(&table).frame.len();
    for level in [0, 1, 6, 9] {
        let stored = gzip(&table, level);
        let compressed = round_trip(&stored);
        assert_eq!(chunks_with(&compressed, "price"), 1, "level {level}: {}", compressed.notes());
        assert!(compressed.frame.len() < plain + stored.len() / 8, "level {level}");
    }
}

#[test]
fn a_long_member_is_cut_between_blocks() {
    let stored = gzip(&table(1, 100_000), 6);
    let compressed = round_trip_with(&compressor().chunk_size(300_000), &stored);
    assert!(chunks_with(&compressed, "price") >= 4, "{}", compressed.notes());
    assert!(2 * compressed.frame.len() < stored.len());
}

#[test]
fn members_that_end_inside_rows_make_one_table() {
    let table = table(1, 30_000);
    let members: Vec<_> = table.chunks(65_280).chain([&[][..]]).map(|part| gzip(part, 6)).collect();
    let compressed = round_trip(&members.concat());
    assert_eq!(compressed.column("price").rows, 30_000);
    assert!(chunks_with(&round_trip_with(&compressor().chunk_size(1024), &members.concat()), "price") > 1);
}

#[test]
fn archives_and_files_with_a_footer_are_opened_inside() {
    let archive = archive(&[member("a.csv", &table(1, 20_000)), member("b.parquet", &parquet(40_000))]);
    for chunk_size in [50_000, 16 << 20] {
        let compressor = compressor().chunk_size(chunk_size);
        let compressed = round_trip_with(&compressor, &gzip(&archive, 6));
        assert!(chunks_with(&compressed, "a.csv: price") > 0, "{}", compressed.notes());
        assert!(chunks_with(&compressed, "b.parquet: time") > 0, "{}", compressed.notes());
        assert!(chunks_with(&round_trip_with(&compressor, &gzip(&parquet(40_000), 6)), "time") > 0);
    }
}

#[test]
fn contents_that_expand_a_thousandfold_fill_many_chunks() {
    let compressed = round_trip_with(&compressor().chunk_size(1 << 20), &gzip(&vec![0; 24 << 20], 6));
    assert!(compressed.chunks.len() > 1);
}

#[test]
fn level_1_and_noise_leave_it_closed() {
    let compressed = round_trip_with(&compressor().level(Level::FAST), &gzip(&table(1, 5000), 6));
    assert_eq!(chunks_with(&compressed, "price"), 0);
    let noise = gzip(&Random::new(1).bytes(200_000), 6);
    assert!(round_trip(&noise).frame.len() < noise.len() + 200);
}

#[test]
fn what_comes_before_damage_keeps_its_gain() {
    let stored = gzip(&table(1, 40_000), 6);
    for damaged in [
        stored[..stored.len() - 3].to_vec(),
        stored[..stored.len() - 900].to_vec(),
        [&stored[..], b"tail"].concat(),
    ] {
        assert_eq!(chunks_with(&round_trip(&damaged), "price"), 1);
    }
}

#[test]
fn any_damage_comes_back() {
    let stored = [gzip(&table(1, 300), 6), gzip(b"", 6), gzip(&table(2, 300), 0)].concat();
    for place in (0..stored.len()).step_by(97).chain(0..30) {
        let mut damaged = stored.clone();
        damaged[place] ^= 1 << (place % 8);
        round_trip_with(&compressor().chunk_size(1024 << (place % 5)), &damaged);
        round_trip(&stored[..place]);
    }
}
