//! Random fields for the property tests.

use super::extent::Extent;
use super::glahn::Glahn;
use super::packed::{self, Slack};
use super::packing::Packing;
use super::{Group, Groups, OVERRUN, PRIMARY};
use crate::codec::Budget;
use crate::codec::examples::{Example, Random};
use crate::stream::Stream;

/// Stretches of noise, of equal codes and of missing points, with their overrun.
fn codes(random: &mut Random, points: usize, missing_kinds: u32) -> Vec<u32> {
    let (most_bits, mut codes) = (random.choose(&[3, 9, 29]), vec![1, 2]);
    while codes.len() < points {
        let (limit, missing_odds) = (1 << random.below(most_bits), random.choose(&[1, 5, 1000, 1000]));
        for _ in 0..random.choose(&[3, 20, 90]) {
            let missing = missing_kinds > 0 && random.one_in(missing_odds);
            let number = random.below(if missing { missing_kinds as usize } else { limit }) as u32;
            codes.push(if missing { PRIMARY - number } else { number });
        }
    }
    codes.truncate(points);
    codes.resize(points + OVERRUN, PRIMARY);
    codes
}

fn ends(random: &mut Random, codes: &[u32], missing_kinds: u32) -> Vec<u32> {
    let points = codes.len() - OVERRUN;
    let glahn =
        Glahn { minimum: random.choose(&[10, 14, 5]), maximum: random.choose(&[32, 999]), missing_kinds };
    let mut ends = match random.below(4) {
        0 => (16..points as u32).step_by(16).collect(),
        1 => (1..points as u32).filter(|_| random.one_in(9)).collect(),
        _ => glahn.ends(codes, points).into_iter().filter(|_| !random.one_in(50)).collect::<Vec<_>>(),
    };
    ends.push(points as u32);
    ends.dedup();
    ends
}

pub fn example(random: &mut Random) -> Example {
    let (points, missing_kinds) = (2 + random.count(), random.below(3) as u32);
    let codes = codes(random, points, missing_kinds);
    let (loose_odds, mut start) = (random.choose(&[2, 1000]), 0);
    let group = |end: u32| {
        let length = end - start;
        let extent = Extent::of(&codes[start as usize..], length as usize);
        let width = extent.width(missing_kinds) + u32::from(random.one_in(loose_odds));
        let reference = if extent.is_all_missing() { 0 } else { extent.low };
        start = end;
        Group {
            reference: if width == 0 && extent.is_all_missing() { (1 << 30) - 1 } else { reference },
            width,
            length,
        }
    };
    let groups: Vec<_> =
        ends(&mut Random(points as u64), &codes, missing_kinds).into_iter().map(group).collect();
    let packing = Packing {
        missing_kinds,
        order: random.below(3) as u32,
        descriptor_octets: random.below(5) as u32,
        table_bits: [30, 5, 15],
        width_base: 0,
        length_base: groups.iter().rev().skip(1).map(|group| group.length).min().unwrap_or(0),
        length_step: 1,
    };
    let (descriptors, tail) = (random.bytes_of(packing.descriptors_size()), random.bytes_of(points % 3));
    let slack = Slack {
        last_length: random.below(4) as u64,
        padding: [0; 4].map(|_| random.next() as u32),
        tail: &tail,
    };
    let data =
        packed::write(&packing, &descriptors, &groups, &codes, &slack, &Budget::new(u64::MAX)).unwrap();
    let codec = Groups {
        packing,
        points,
        groups: groups.len(),
        last_length: groups[groups.len() - 1].length,
        models_lengths: !random.one_in(4),
    };
    Example::new(codec, Stream::Bytes(data.into()))
}
