//! Arrays and streams come back with their types.

use strandz::stream::{Numbers, Stream, Structs};
use strandz::{Compressor, Decompressor};
use strandz_tests::{Compressed, Random};

#[test]
fn floats_come_back_bit_for_bit() {
    let mut values: Vec<f32> = (0..5000).map(|step| step as f32 / 100.0).collect();
    values.extend([-0.0, f32::INFINITY, f32::from_bits(0x7fc0_1234), f32::MIN_POSITIVE / 2.0]);
    let frame = Compressor::new().verify(false).compress_array(&values).unwrap();
    assert!(frame.len() < 250, "{}", frame.len());
    let back = Decompressor::new().decompress_array::<f32>(&frame).unwrap();
    assert!(back.iter().map(|value| value.to_bits()).eq(values.iter().map(|value| value.to_bits())));
}

#[test]
fn empty_and_many_chunk_arrays_round_trip() {
    for count in [0, 1, 10_000] {
        let values: Vec<i64> = (0..count).map(|step| step * step - 500).collect();
        let frame = Compressor::new().chunk_size(8192).compress_array(&values).unwrap();
        assert_eq!(Decompressor::new().decompress_array::<i64>(&frame).unwrap(), values);
        let strings: Vec<String> = values.iter().map(|value| format!("<{value}>")).collect();
        let frame = Compressor::new().chunk_size(8192).compress_strings(&strings).unwrap();
        assert_eq!(Decompressor::new().decompress_strings(&frame).unwrap(), strings.iter().collect());
    }
}

#[test]
fn one_frame_holds_streams_of_all_four_types_and_any_lengths() {
    let mut random = Random::new(2);
    let streams = [
        Stream::Bytes(random.bytes(9000).into()),
        Stream::Strings((0..777).map(|row| "ab".repeat(row % 9)).collect()),
        Structs::new(3, random.bytes(30)).unwrap().into(),
        Numbers::from((0..5000).collect::<Vec<u16>>()).into(),
        Numbers::from(Vec::<u64>::new()).into(),
    ];
    let frame = Compressor::new().verify(false).chunk_size(4096).compress_streams(&streams).unwrap();
    assert_eq!(Decompressor::new().decompress_streams(&frame).unwrap(), streams);
    assert!(Decompressor::new().check(&frame[..]).unwrap() > 19_000);
    assert!(Compressed::inspect(frame).chunks.len() > 3);
}

#[test]
fn asking_for_the_wrong_kind_of_contents_is_an_error() {
    let (array, file) =
        (Compressor::new().compress_array(&[1.5f32]).unwrap(), strandz::compress(b"text").unwrap());
    let decompressor = Decompressor::new();
    assert_eq!(
        decompressor.decompress_array::<u32>(&array).unwrap_err().to_string(),
        "the frame holds f32, not u32"
    );
    assert_eq!(
        decompressor.decompress_streams(&file).unwrap_err().to_string(),
        "the frame holds a file, not streams"
    );
    assert!(decompressor.decompress(&array).unwrap_err().to_string().contains("typed streams"));
}
