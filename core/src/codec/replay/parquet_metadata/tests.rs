use super::*;
use crate::codec::examples::{Example, Random};

/// Any struct, with ids that Parquet has rules for.
fn random_struct(bytes: &mut Vec<u8>, random: &mut Random, depth: usize) {
    for _ in 0..random.below(9 - 2 * depth) {
        let value_type = random.choose(&[1, 3, 5, 5, 6, 6, 7, 8, 8, 9, 9, 12, 12]);
        if random.one_in(4) {
            bytes.extend([value_type, 2 * random.below(17) as u8]);
        } else {
            bytes.push(random.choose(&[0x10, 0x10, 0x20]) | value_type);
        }
        if value_type != walk::TRUE {
            random_value(bytes, random, value_type, depth);
        }
    }
    bytes.push(walk::STOP);
}

fn random_value(bytes: &mut Vec<u8>, random: &mut Random, value_type: u8, depth: usize) {
    match value_type {
        walk::BYTE => bytes.push(random.next() as u8),
        walk::DOUBLE => bytes.extend(random.bytes_of(8)),
        walk::BINARY => {
            let length = random.choose(&[0, 1, 4, 8, 200]);
            bytes.put_bytes(&random.bytes_of(length));
        }
        walk::LIST => {
            let (length, element_type) = (random.below(4), random.choose(&[3, 6, 8, 12]));
            bytes.push((length as u8) << 4 | element_type);
            (0..length).for_each(|_| random_value(bytes, random, element_type, depth));
        }
        walk::STRUCT => random_struct(bytes, random, (depth + 1).min(4)),
        _ => bytes.put(random.next() >> random.choose(&[0, 40, 58, 62])),
    }
}

pub fn example(random: &mut Random) -> Example {
    let (mut codec, mut bytes, mut context) =
        (ParquetMetadata::new(random.next(), 3), Vec::new(), Vec::new());
    for leaf in 0..random.below(4) {
        let streams = [(); 3].map(|()| !random.one_in(3));
        codec.add_column(leaf, random.choose(&SortOrder::ALL), streams);
        context.extend(streams.iter().filter(|&&is_there| is_there).map(|_| random.stream()));
    }
    for chunk in 0..random.below(6) {
        for piece in Piece::ALL {
            match piece {
                Piece::Bytes => bytes.push(random.next() as u8),
                Piece::PageHeaders => {
                    bytes.extend([0x15, 0, 0x15, 20, 0x15, 20, 0x2c, 0x15, 2 * random.below(60) as u8]);
                    random_struct(&mut bytes, random, 1);
                    bytes.push(walk::STOP);
                }
                Piece::BloomFilter => bytes.extend([&[0x15, 64, 0][..], &random.bytes_of(32)].concat()),
                _ => random_struct(&mut bytes, random, 0),
            }
            codec.push(piece, chunk, 1);
        }
    }
    Example::new(codec, Stream::Bytes(bytes.into())).reading(context)
}

#[test]
fn a_padded_varint_is_refused() {
    let mut codec = ParquetMetadata::new(0, 1);
    codec.push(Piece::Footer, 0, 1);
    assert!(codec.encode(&[Stream::Bytes(vec![0x15, 2, 0].into())], &[]).is_ok());
    assert!(codec.encode(&[Stream::Bytes(vec![0x15, 0x82, 0, 0].into())], &[]).is_err());
}

#[test]
fn bounds_follow_the_sort_order() {
    let floats = [f32::NAN, 0.0, 2.5, -f32::NAN].map(f32::to_bits).to_vec();
    let bounds = SortOrder::Float.bounds(&crate::stream::Numbers::from(floats).into(), 0..4);
    assert_eq!(bounds, [-0.0f32, 2.5].map(|end| Some(end.to_le_bytes().to_vec())));
    let decimals: crate::stream::Strings = [&[0x7f][..], &[0xff], &[1, 0], &[0xfe, 0]].into_iter().collect();
    assert_eq!(SortOrder::Decimal.bounds(&decimals.into(), 0..4), [Some(vec![0xfe, 0]), Some(vec![1, 0])]);
}

#[test]
fn the_model_never_changes() {
    let page = b"\x15\0\x15\x04\x15\x04\x2c\x15\x04\x15\0\x3c\x36\0\x28\x01\x09\x18\x01\x07\0\0\0";
    let index = b"\x19\x1c\x16\0\x15\x32\x16\0\0\0";
    let filter = [&b"\x15\x40\0"[..], &[0x10; 32]].concat();
    let footer = b"\x49\x1c\x19\x1c\x3c\x56\x04\x26\x32\x26\0\x3c\x58\x01\x09\0\0\x16\x32\0\0\0";
    let (mut codec, values) = (ParquetMetadata::new(0, 1), crate::stream::Numbers::from(vec![9u8, 7]));
    codec.add_column(0, SortOrder::Signed, [true, false, false]);
    for piece in [Piece::PageHeaders, Piece::OffsetIndex, Piece::BloomFilter, Piece::Footer] {
        codec.push(piece, 0, 1);
    }
    let input = Stream::Bytes([&page[..], index, &filter, footer].concat().into());
    let outputs = Example::new(codec, input).reading(vec![values.into()]).round_trip().outputs;
    assert_eq!(outputs[1].len(), 32, "only the filter is literal");
    assert_eq!(twox_hash::XxHash64::oneshot(0, outputs[0].as_bytes().unwrap()), 1_633_890_364_952_292_341);
}
