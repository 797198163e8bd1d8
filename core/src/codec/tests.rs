//! Properties of every codec in the table.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::examples::{Random, decode};
use super::*;

/// `STRANDZ_CASES` raises the number of seeds for a longer search.
fn for_each_codec_and_seed(property: impl Fn(&'static Spec, &mut Random)) {
    let cases = std::env::var("STRANDZ_CASES").map_or(100, |cases| cases.parse().unwrap());
    for spec in TABLE {
        for seed in 0..cases {
            let outcome = catch_unwind(AssertUnwindSafe(|| property(spec, &mut Random(seed))));
            assert!(outcome.is_ok(), "{} fails with seed {seed}", spec.name);
        }
    }
}

#[test]
fn ids_and_names_are_unique() {
    for (index, spec) in TABLE.iter().enumerate() {
        assert!(
            TABLE[..index].iter().all(|other| other.id != spec.id && other.name != spec.name),
            "{}",
            spec.name
        );
    }
}

#[test]
fn every_codec_round_trips() {
    for_each_codec_and_seed(|spec, random| {
        let example = (spec.example)(random);
        assert_eq!(example.codec.spec().id, spec.id);
        example.round_trip();
    });
}

#[test]
fn every_codec_refuses_or_round_trips_streams_not_meant_for_it() {
    for_each_codec_and_seed(|spec, random| {
        let mut example = (spec.example)(random);
        let victim = random.below(example.inputs.len() + example.context.len());
        *example.inputs.iter_mut().chain(&mut example.context).nth(victim).unwrap() = random.stream();
        if Spec::encode(&*example.codec, &example.inputs, &example.context).is_ok() {
            example.round_trip();
        }
    });
}

#[test]
fn no_damage_makes_a_decoder_panic_or_exceed_its_budget() {
    const LIMIT: u64 = 4 << 20;
    for_each_codec_and_seed(|spec, random| {
        let example = (spec.example)(random);
        let intact = Spec::encode(&*example.codec, &example.inputs, &example.context).unwrap();
        for _ in 0..12 {
            let (mut encoded, mut context) = (intact.clone(), example.context.clone());
            let victim = random.below(2 * (encoded.outputs.len() + context.len()) + 1);
            match encoded.outputs.iter_mut().chain(&mut context).nth(victim) {
                Some(stream) => *stream = damage_stream(stream, random),
                None => damage_bytes(&mut encoded.header, random),
            }
            let given: usize = encoded.outputs.iter().chain(&context).map(Stream::footprint).sum();
            for stream in decode(spec, &encoded, &context, LIMIT).unwrap_or_default() {
                assert!(stream.footprint() <= LIMIT as usize + given);
            }
        }
    });
}

fn damage_bytes(bytes: &mut Vec<u8>, random: &mut Random) {
    // Fields that steer decoding tend to come first.
    let reach = random.choose(&[12, usize::MAX]).min(bytes.len());
    let at = random.below(reach.max(1));
    match random.below(5) {
        _ if bytes.is_empty() => bytes.push(random.next() as u8),
        0 => bytes.truncate(at),
        1 => bytes[at] ^= 1 << random.below(8),
        2 => bytes[at] = random.choose(&[0, 1, 0x7f, 0xff]),
        3 => drop(bytes.splice(at..at, vec![0xff; random.choose(&[3, 4, 9])])),
        _ => bytes[at] = random.next() as u8,
    }
}

fn damage_stream(stream: &Stream, random: &mut Random) -> Stream {
    match (random.below(5), stream) {
        (0, _) => random.stream(),
        (1, _) | (_, Stream::Strings(_)) => stream.slice(0..random.below(stream.len() + 1)),
        (2, Stream::Numbers(numbers)) => {
            let width = random.width();
            random.numbers_of(width, numbers.len()).into()
        }
        _ => {
            let mut bytes = stream.as_bytes().unwrap().to_vec();
            let length = bytes.len();
            damage_bytes(&mut bytes, random);
            bytes.resize(length, 0);
            Stream::from_bytes(stream.stream_type(), bytes.into()).unwrap()
        }
    }
}

#[test]
fn the_format_page_lists_the_table() {
    let row = |spec: &&Spec| {
        format!(
            "| {} | `{}` | {} | {} | {} | {} |\n",
            spec.id, spec.name, spec.inputs, spec.context, spec.outputs, spec.since
        )
    };
    let list = "| Id | Codec | Consumes | Reads | Gives | Since |\n|---|---|---|---|---|---|\n".to_owned()
        + &TABLE.iter().map(row).collect::<String>();
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/format.md")).unwrap();
    assert!(page.ends_with(&list), "docs/format.md should end with:\n{list}");
}
