//! A frame that is damaged, or whose sound streams make no sense, gives an error or valid arrays.

use std::io::Cursor;

use arrow_array::Int8Array;
use strandz::stream::{Numbers, Stream, Strings};
use strandz::{Compressor, Decompressor, Table};
use strandz_arrow::{Decoder, Encoder, Error};

use crate::random::Random;

fn frame(format: &str, streams: Vec<Stream>) -> Vec<u8> {
    let mut table = Table::new();
    for stream in streams {
        table.add_stream(stream);
    }
    Compressor::new().table_encoder(format).encode([table]).unwrap()
}

fn bytes(bytes: &[u8]) -> Stream {
    Stream::Bytes(bytes.to_vec().into())
}

/// The frame of an array, as the format's page describes it.
fn array_frame(directory: &[u8], data_type: &[u8], streams: &[Stream]) -> Vec<u8> {
    let schema = [&[1, 0, 1], data_type, &[0, 0]].concat();
    frame("arrow array", [&[bytes(directory), bytes(&schema)], streams].concat())
}

#[test]
fn the_documented_layout_decodes() {
    let streams = [vec![7u8, 255], vec![1, 0, 1]].map(|flags| Numbers::from(flags).into());
    let array = Decoder::default().decode_array(&array_frame(&[3, 0, 0], &[2], &streams)).unwrap();
    assert_eq!(array.to_data(), Int8Array::from(vec![Some(7), None, Some(-1)]).into());
}

#[test]
fn impossible_contents_are_named() {
    let huge_record = [38, 0xff, 0xff, 0xff, 0xff, 7];
    let not_text: Stream = Strings::from_iter([[0xff]]).into();
    let cases = [
        (array_frame(&[0x80, 0x80, 0x80, 0x80, 0x80, 1], &[0], &[]), "more rows than a chunk"),
        (array_frame(&[100, 102, 102], &huge_record, &[]), "more rows than a chunk"),
        (array_frame(&[0], &[40, 0, 1].repeat(100_000), &[]), "nested more than 64"),
        (array_frame(&[0], &[49, 29, 29], &[]), "not a valid Arrow type"),
        (array_frame(&[1, 0, 3], &[29], &[not_text]), "UTF"),
    ];
    for (frame, cause) in cases {
        let error = Decoder::default().decode_array(&frame).unwrap_err();
        assert!(matches!(&error, Error::Damaged(text) if text.contains(cause)), "{error}");
    }
}

#[test]
fn another_kind_of_frame_is_refused() {
    let array = Encoder::default().encode_array(&Int8Array::from(vec![1])).unwrap();
    assert!(Decoder::default().decode(&array).unwrap_err().to_string().contains("arrow array"));
    assert!(Decoder::default().decode(&strandz::compress(b"text").unwrap()).is_err());
}

#[test]
fn truncation_is_an_error_and_a_flipped_bit_gives_no_other_values() {
    let batch = (0..).map(|seed| Random(seed).batch(20)).find(|batch| batch.num_columns() == 4).unwrap();
    let (frame, decoder) = (Encoder::default().encode(&batch).unwrap(), Decoder::default());
    let expected = decoder.decode(&frame).unwrap();
    for at in 0..frame.len() {
        let mut damaged = frame.clone();
        damaged[at] ^= 1 << (at % 8);
        assert!(decoder.decode(&damaged).ok().is_none_or(|found| found == expected), "byte {at}");
        assert!(decoder.decode(&frame[..at]).is_err());
    }
}

#[test]
fn altered_streams_with_right_checksums_give_an_error_or_valid_arrays() {
    let mut refused = 0;
    for seed in 0..150 {
        let mut random = Random(seed);
        let sound = Encoder::default().encode(&random.batch(8)).unwrap();
        let mut tables =
            Decompressor::new().table_decoder(Cursor::new(&sound), 0..sound.len() as u64).unwrap();
        let streams: Vec<_> = (0..).map_while(|stream| tables.read(0, &[stream]).ok()?.pop()).collect();
        for _ in 0..20 {
            let mut altered = streams.clone();
            let victim = if random.below(3) == 0 { random.below(2) } else { random.below(streams.len()) };
            altered[victim] = alter(&streams[victim], &mut random)
                .unwrap_or_else(|| streams[random.below(streams.len())].clone());
            match Decoder::default().decode(&frame("arrow batch", altered)) {
                Ok(batch) => {
                    batch.columns().iter().for_each(|array| array.to_data().validate_full().unwrap())
                }
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 1000, "{refused}");
}

fn alter(stream: &Stream, random: &mut Random) -> Option<Stream> {
    let mut raw = stream.as_bytes().filter(|raw| !raw.is_empty())?.to_vec();
    let at = random.below(raw.len());
    raw[at] = [raw[at] ^ 1, random.below(52) as u8, 255][random.below(3)];
    Some(match stream {
        _ if random.below(5) == 0 => stream.slice(1..stream.len()),
        Stream::Bytes(_) => bytes(&raw),
        Stream::Numbers(Numbers::U8(_)) => Numbers::from(raw).into(),
        Stream::Numbers(Numbers::U32(_)) => {
            Numbers::from(bytemuck::pod_collect_to_vec::<u8, u32>(&raw)).into()
        }
        _ => return None,
    })
}
