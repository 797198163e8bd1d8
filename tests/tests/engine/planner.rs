//! With no hints, columns come close to their entropy, and nothing is notably worse than zstd -3.

use strandz::{Compressor, Decompressor};
use strandz_tests::{Random, round_trip};

const ROWS: u64 = 40_000;

#[track_caller]
fn assert_bits(limit: f64, mut value: impl FnMut(u64, &mut Random) -> u64) {
    let mut random = Random::new(9);
    let values: Vec<i64> = (0..ROWS).map(|row| value(row, &mut random) as i64).collect();
    let frame = Compressor::new().verify(false).compress_array(&values).unwrap();
    assert!(Decompressor::new().decompress_array::<i64>(&frame).unwrap() == values);
    let bits = 8.0 * frame.len() as f64 / ROWS as f64;
    assert!(bits < limit, "{bits} bits a row");
}

#[test]
fn columns_of_each_shape_come_close_to_their_entropy() {
    // Noise about zero, and in steps of 1000.
    assert_bits(10.05, |_, random| random.below(1024).wrapping_sub(512));
    assert_bits(6.05, |_, random| 77 + 1000 * random.below(64));
    // A walk, and a walk of the speed.
    let (mut place, mut speed) = (1 << 40, 0u64);
    assert_bits(3.05, |_, random| *add(&mut place, random.below(8)));
    assert_bits(3.05, |_, random| *add(&mut place, *add(&mut speed, random.below(8))));
    // Few values, far apart.
    assert_bits(5.15, |_, random| Random::new(random.below(32)).bits());
    // More popular values than there are bins, scattered among rare ones. The entropy is 9.46.
    assert_bits(9.9, |_, random| {
        let choices = if random.below(8) == 0 { 1500 } else { 500 };
        random.below(choices) * 611 % 1500
    });
    // Long runs, and rare events.
    assert_bits(0.4, |row, _| Random::new(row / 100).below(1 << 30));
    assert_bits(0.2, |_, random| if random.below(100) == 0 { random.below(256) } else { 5 });
    // Three interleaved walks.
    let mut channels = [0, 1 << 20, 1 << 30];
    assert_bits(4.1, |row, random| *add(&mut channels[row as usize % 3], random.below(16)));
    // A long sequence, again and again.
    assert_bits(1.7, |row, _| Random::new(row % 2000).below(1 << 30));
}

fn add(sum: &mut u64, step: u64) -> &u64 {
    *sum += step;
    sum
}

#[test]
fn no_input_comes_out_notably_larger_than_with_zstd_3() {
    let mut random = Random::new(4);
    let rows: Vec<String> = (0..300)
        .map(|_| (0..12).map(|_| random.below(100_000).to_string()).collect::<Vec<_>>().join(",") + "\n")
        .collect();
    let mut word = || format!("{:x}z{:x}", random.bits(), random.bits());
    let inputs = [
        rows.concat().repeat(30).into_bytes(),
        (0..6000)
            .map(|row| rows[Random::new(row).below(300) as usize].as_str())
            .collect::<String>()
            .into_bytes(),
        (0..5000)
            .map(|_| word())
            .map(|word| format!("{word},a{word},{word}b\n"))
            .collect::<String>()
            .into_bytes(),
        include_str!("planner.rs").repeat(3).into_bytes(),
        Random::new(1).bytes(300_000),
        vec![b','; 500_000],
        crate::table(2),
        crate::table(30),
    ];
    for (index, input) in inputs.iter().enumerate() {
        let (ours, theirs) = (round_trip(input).frame.len(), zstd::bulk::compress(input, 3).unwrap().len());
        assert!(ours <= theirs + theirs / 50 + 48, "input {index}: {ours} against {theirs}");
    }
}
