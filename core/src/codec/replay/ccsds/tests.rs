use super::model::Code;
use super::*;
use crate::codec::examples::{Example, Random};

/// Codes `values` with the choices that `choose` makes of the model's.
fn written(codec: Ccsds, values: &[u64], filling: &[u32], mut choose: impl FnMut(u32) -> u32) -> Vec<u8> {
    let mut bytes = vec![0; 40 * values.len() + 10_000];
    let size = write::values(codec, values, filling, &mut |predicted| Ok(choose(predicted)), &mut bytes);
    bytes[..size.unwrap()].to_vec()
}

/// Any parameters, half the time by a writer with its own choices, filling and ending.
pub fn example(random: &mut Random) -> Example {
    let (count, bit_width) = (random.count(), 1 + random.below(32) as u32);
    let bit_width = random.choose(&[bit_width, bit_width, 2, 4, 32]);
    let (block_size, interval) = (random.choose(&[2, 8, 16, 32, 64, 254]), random.choose(&[1, 3, 70, 4096]));
    let codec = Ccsds::new(count, bit_width, random.next() as u8, block_size, interval);
    let values = random.numbers_of(width_for(bit_width), count).to_u64();
    let odd = usize::from(random.one_in(2));
    let filling: Vec<u32> = (0..odd * block_size).map(|_| random.below(2) as u32).collect();
    let mut bytes = written(codec, &values, &filling, |predicted| {
        let other = match Code::from_choice(codec, predicted) {
            Code::Zeros(_) => random.choose(&[Code::Zeros(0), Code::SecondExtension]),
            Code::Split(k) => random.choose(&[Code::Split(k.saturating_sub(1)), Code::Uncompressed]),
            _ => Code::Uncompressed,
        };
        if odd == 1 && random.one_in(4) { other.choice(codec) } else { predicted }
    });
    bytes.extend((0..odd * random.below(4)).map(|_| random.next() as u8));
    Example::new(codec, Stream::Bytes(bytes.into()))
}

fn open(codec: Ccsds, bytes: &[u8]) -> (Vec<u64>, Vec<u8>) {
    let outputs = Example::new(codec, Stream::Bytes(bytes.to_vec().into())).round_trip().outputs;
    (outputs[0].numbers().unwrap().to_u64(), outputs[1].bytes().unwrap().to_vec())
}

#[test]
fn other_runs_padding_and_endings_are_corrected() {
    let codec = Ccsds::new(16, 8, Ccsds::PREPROCESSED, 8, 128);
    assert_eq!(open(codec, &[0x00, 0x74]), (vec![7; 16], vec![]));
    // Two runs of one block, then six ones and a byte.
    assert_eq!(open(codec, &[0x00, 0x78, 0x7f, 9]), (vec![7; 16], vec![0, 1, 1, 126, 9]));
}

#[test]
fn damaged_codes_are_refused_or_come_back() {
    let (mut random, mut accepted) = (Random(1), 0);
    for _ in 0..1500 {
        let mut example = example(&mut random);
        let mut bytes = example.inputs[0].bytes().unwrap().to_vec();
        bytes.extend(random.bytes_of(40));
        let at = random.below(bytes.len());
        bytes[at] ^= 1 << random.below(8);
        example.inputs[0] = Stream::Bytes(bytes.into());
        if example.codec.encode(&example.inputs, &[]).is_ok() {
            example.round_trip();
            accepted += 1;
        }
    }
    assert!((300..1480).contains(&accepted), "{accepted}");
}

#[test]
fn impossible_parameters_and_counts_are_refused() {
    let input = [Stream::Bytes(vec![0xff; 100].into())];
    let refused = |count, bit_width, block_size, interval| {
        matches!(
            Ccsds::new(count, bit_width, 14, block_size, interval).encode(&input, &[]),
            Err(Error::Refused(_))
        )
    };
    assert!(!refused(8, 8, 8, 1));
    assert!(refused(8, 0, 8, 1) && refused(8, 33, 8, 1) && refused(8, 8, 7, 1) && refused(8, 8, 0, 1));
    assert!(refused(8, 8, 8, 0) && refused(8, 8, 8, 4097));
    assert!(refused(100, 8, 8, 1) && refused(MAX_VALUES, 8, 8, 1) && refused(usize::MAX, 8, 8, 1));
}

/// The stream is what libaec 1.0.6 made of these values: `aec -n 12 -j 8 -r 100`.
#[test]
fn the_model_still_makes_the_choices_in_the_golden_stream() {
    let lengths = [40, 160, 24, 200, 64, 400, 240, 120, 900, 160, 99];
    let spreads = [1, 3, 1, 2, 4096, 1, 12, 300, 1, 5, 1];
    let (mut state, mut value, mut values) = (1u32, 2000, Vec::new());
    for spread in lengths.into_iter().zip(spreads).flat_map(|(length, spread)| vec![spread; length]) {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        if spread != 2 || state >> 30 == 0 {
            value = (value + 4096 + (state >> 16) % spread - spread / 2) % 4096;
        }
        values.push(u64::from(value));
    }
    let codec = Ccsds::new(values.len(), 12, Ccsds::PREPROCESSED, 8, 100);
    assert_eq!(open(codec, include_bytes!("golden.aec")), (values, vec![]));
}
