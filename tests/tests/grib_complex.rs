//! Complex packing, on fields packed here and read back by `gribberish`.

use std::sync::{Arc, Mutex};

use strandz::codec::Groups;
use strandz::stream::Stream;
use strandz_tests::{Random, compressor};

const COLUMNS: usize = 40;
const ROWS: usize = 30;
const POINTS: usize = COLUMNS * ROWS;

fn octets(value: usize, count: usize) -> Vec<u8> {
    (value as u64).to_be_bytes()[8 - count..].to_vec()
}

fn section(parts: &[&[u8]]) -> Vec<u8> {
    [octets(4 + parts.concat().len(), 4), parts.concat()].concat()
}

/// Numbers with their widths, padded to a byte.
fn pack(numbers: impl Iterator<Item = (i64, u32)>) -> Vec<u8> {
    let bits: Vec<_> = numbers
        .flat_map(|(number, width)| (0..width).rev().map(move |bit| (number >> bit & 1) as u8))
        .collect();
    bits.chunks(8).map(|bits| bits.iter().zip((0..8).rev()).map(|(bit, place)| bit << place).sum()).collect()
}

/// Section 5 and the data, in groups of 20. A value of -1 is a primary missing value, -2 a secondary.
fn field(values: &[i64], order: usize, kinds: i64) -> (Vec<u8>, Vec<u8>) {
    let there: Vec<_> = values.iter().copied().filter(|&value| value >= 0).collect();
    let differences =
        (0..order).fold(there.clone(), |all, _| all.windows(2).map(|two| two[1] - two[0]).collect());
    let least = differences.iter().copied().min().unwrap().min(0);
    let mut next =
        std::iter::repeat_n(0, order).chain(differences.iter().map(|difference| difference - least));
    let codes: Vec<_> =
        values.iter().map(|&value| if value < 0 { value } else { next.next().unwrap() }).collect();
    let shape = |group: &[i64]| {
        let low = group.iter().copied().filter(|&code| code >= 0).min().unwrap();
        (low, 64 - (group.iter().max().unwrap() - low + kinds).leading_zeros())
    };
    let numbers = codes.chunks(20).flat_map(|group| {
        let (low, width) = shape(group);
        group.iter().map(move |&code| (if code < 0 { code } else { code - low }, width))
    });
    let descriptors = there[..order].iter().copied().chain((order > 0).then_some(0x8000 - least));
    let data = [
        pack(descriptors.map(|number| (number, 16))),
        pack(codes.chunks(20).map(|group| (shape(group).0, 12))),
        pack(codes.chunks(20).map(|group| (shape(group).1.into(), 4))),
        pack(codes.chunks(20).map(|_| (20, 5))),
        pack(numbers),
    ];
    let template = [0, if order == 0 { 2 } else { 3 }, 0, 0, 0, 0, 0, 0, 0, 0, 12, 0, 1, kinds as u8];
    let tables = [0, 4, 0, 0, 0, 0, 1, 0, 0, 0, 20, 5, order as u8, 2];
    let tables = &tables[..if order == 0 { 12 } else { 14 }];
    (section(&[&[5], &octets(POINTS, 4), &template, &[0; 8], &octets(POINTS / 20, 4), tables]), data.concat())
}

fn message(representation: &[u8], data: &[u8]) -> Vec<u8> {
    let words = |words: &[usize]| words.iter().flat_map(|&word| octets(word, 4)).collect::<Vec<_>>();
    let (start, end) =
        (words(&[COLUMNS, ROWS, 0, 0, 0, 0]), words(&[29_000_000, 39_000_000, 1_000_000, 1_000_000]));
    let body = [
        section(&[&[1, 0, 7, 0, 0, 2, 1, 1, 7, 232, 1, 1, 0, 0, 0, 0, 1]]),
        section(&[&[3, 0], &octets(POINTS, 4), &[0, 0, 0, 0, 6], &[0; 15], &start, &[48], &end, &[0x40]]),
        section(&[
            &[4, 0, 0, 0, 0, 0, 0, 2, 0, 96, 0, 0, 0, 1, 0, 0, 0, 0, 103, 0, 0, 0, 0, 2, 255],
            &[0; 5],
        ]),
        representation.to_vec(),
        section(&[&[6, 255]]),
        section(&[&[7], data]),
    ]
    .concat();
    [b"GRIB\0\0\0\x02", &octets(body.len() + 20, 8)[..], &body, b"7777"].concat()
}

fn values(kinds: i64) -> Vec<i64> {
    let mut random = Random::new(1);
    let value =
        |point: i64| if point % 7 < kinds { -1 - point % 7 } else { point / 9 + random.below(30) as i64 };
    (0..POINTS as i64).map(value).collect()
}

/// What the codec gives, once it is seen to come back.
fn outputs(representation: &[u8], data: &[u8]) -> Vec<Vec<i64>> {
    let (codec, seen) = (Groups::new(representation).unwrap(), Arc::new(Mutex::new(Vec::new())));
    let record = seen.clone();
    let graph = strandz::graph::Graph::function(move |builder, inputs| {
        for edge in builder.apply(&codec, inputs, &[])? {
            let numbers = edge.stream().numbers()?;
            record.lock().unwrap().push((0..numbers.len()).map(|at| numbers.get(at) as i64).collect());
        }
        Ok(())
    });
    let streams = [Stream::Bytes(data.to_vec().into())];
    let frame = compressor().compress_with_graph(&streams, &graph).unwrap();
    assert!(strandz::Decompressor::new().decompress_streams(&frame).unwrap() == streams);
    seen.lock().unwrap().clone()
}

#[test]
fn every_variant_gives_its_values_and_their_presence() {
    for (order, kinds) in (0..3).flat_map(|order| (0..3).map(move |kinds| (order, kinds))) {
        let values = values(kinds);
        let (representation, data) = field(&values, order, kinds);
        let outputs = outputs(&representation, &data);
        assert!(outputs[0].iter().eq(values.iter().filter(|&&value| value >= 0)), "{order}, {kinds}");
        assert!(
            kinds == 0 || outputs[1].iter().copied().eq(values.iter().map(|&value| i64::from(value >= 0)))
        );
    }
}

#[test]
fn another_reader_finds_the_same_integers() {
    for order in 0..3 {
        let (representation, data) = field(&values(0), order, 0);
        let bytes = message(&representation, &data);
        let read = gribberish::message::read_message(&bytes, 0).unwrap().data().unwrap();
        assert!(
            read.into_iter().map(|value| value as i64).eq(outputs(&representation, &data).remove(0)),
            "{order}"
        );
    }
}

#[test]
fn billions_of_points_are_refused() {
    let (mut representation, _) = field(&values(0), 1, 0);
    representation[5] = 0xff;
    assert!(Groups::new(&representation).is_err());
}
