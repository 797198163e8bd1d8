//! Frames do not depend on how they are written, and read back whole or in part.

use std::io::{Cursor, Read, Write};

use strandz::{Decompressor, Level};
use strandz_tests::{Random, compressor, round_trip, round_trip_with};

use crate::table;

#[test]
fn slices_writers_files_and_thread_counts_give_the_same_frame() {
    let input = table(60_000);
    for chunk_size in [100_000, 400_000, input.len(), 16 << 20] {
        let compressor = compressor().chunk_size(chunk_size);
        let frame = round_trip_with(&compressor, &input).frame;
        assert!(compressor.clone().threads(3).verify(true).compress(&input).unwrap() == frame);
        assert!(compressor.compress_seekable(Cursor::new(&input), Vec::new()).unwrap() == frame);
        for piece in [977, input.len()] {
            let mut writer = compressor.writer(Vec::new());
            input
                .chunks(piece)
                .for_each(|piece| writer.write_all(piece).and_then(|()| writer.flush()).unwrap());
            assert!(writer.finish().unwrap() == frame);
        }
        assert!(Decompressor::new().threads(3).decompress(&frame).unwrap() == input);
    }
}

#[test]
fn every_level_round_trips() {
    let input = table(3000);
    for level in 1..=9 {
        assert_eq!(
            round_trip_with(&compressor().level(Level::new(level).unwrap()), &input).names(),
            ["id", "price", "colour"]
        );
    }
    assert!(Level::new(0).is_err() && Level::new(10).is_err());
}

#[test]
fn any_range_of_concatenated_frames_comes_back() {
    let parts = [table(900), Vec::new(), table(500)];
    let frames: Vec<u8> =
        parts.iter().flat_map(|part| compressor().chunk_size(2000).compress(part).unwrap()).collect();
    let (whole, mut random, decompressor) = (parts.concat(), Random::new(1), Decompressor::new());
    assert!(decompressor.decompress(&frames).unwrap() == whole);
    for _ in 0..200 {
        let start = random.below(whole.len() as u64 + 50);
        let end = start + (random.below(9000) >> random.below(14));
        let (mut sought, mut skipped) = (Vec::new(), Vec::new());
        decompressor
            .seeking_reader(Cursor::new(&frames), start..end)
            .unwrap()
            .read_to_end(&mut sought)
            .unwrap();
        decompressor.range_reader(&frames[..], start..end).read_to_end(&mut skipped).unwrap();
        let expected = &whole[whole.len().min(start as usize)..whole.len().min(end as usize)];
        assert!(sought == expected && skipped == expected, "{start}..{end}");
    }
}

#[test]
fn the_index_jumps_over_a_damaged_chunk_before_the_range() {
    let input = table(900);
    let mut frame = compressor().chunk_size(2000).compress(&input).unwrap();
    frame[30] ^= 1;
    let mut tail = Vec::new();
    Decompressor::new()
        .seeking_reader(Cursor::new(&frame), 5000..u64::MAX)
        .unwrap()
        .read_to_end(&mut tail)
        .unwrap();
    assert!(tail == input[5000..]);
}

#[test]
fn a_reader_gives_the_chunks_before_a_cut_and_then_keeps_failing() {
    let input = table(900);
    let frame = compressor().chunk_size(2000).compress(&input).unwrap();
    let (mut reader, mut output) =
        (Decompressor::new().threads(2).reader(&frame[..frame.len() / 2]), Vec::new());
    assert_eq!(reader.read_to_end(&mut output).unwrap_err().kind(), std::io::ErrorKind::UnexpectedEof);
    assert!(output.len() > 2000 && input.starts_with(&output));
    assert!(reader.read(&mut [0]).is_err());
}

#[test]
fn a_small_input_that_cannot_be_compressed_grows_by_at_most_32_bytes() {
    for size in [0, 1, 100, 1024] {
        assert!(round_trip(&Random::new(5).bytes(size)).frame.len() <= size + 32);
    }
}
