//! Whatever the damage, the chunks that it spares come back, each at its place.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

use strandz::{Compressor, Decompressor, Dictionary, Error};
use strandz_tests::{Compressed, Random, compressor};

use crate::table;

/// Where each loss starts in the output, and its size.
type Losses = Vec<(u64, Option<u64>)>;

fn salvage_with(decompressor: &Decompressor, frames: &[u8]) -> strandz::Result<(Vec<u8>, Losses)> {
    let mut output = Vec::new();
    let losses = decompressor.salvage(Cursor::new(frames), &mut output)?;
    Ok((output, losses.iter().map(|loss| (loss.zeros.start, loss.size)).collect()))
}

fn salvage(frames: &[u8]) -> (Vec<u8>, Losses) {
    salvage_with(&Decompressor::new(), frames).unwrap()
}

struct Sample {
    contents: Vec<u8>,
    frame: Vec<u8>,
    /// Each chunk's place in the frame, and in the contents.
    chunks: Vec<(Range<usize>, Range<usize>)>,
}

impl Sample {
    fn new(contents: Vec<u8>, chunk_size: usize) -> Self {
        let compressed =
            Compressed::inspect(compressor().chunk_size(chunk_size).compress(&contents).unwrap());
        let (mut place, mut offset, mut chunks) = (5, 0, Vec::new());
        for chunk in &compressed.chunks {
            let ends = (place + chunk.compressed_bytes as usize, offset + chunk.original_bytes as usize);
            chunks.push((place..ends.0, offset..ends.1));
            (place, offset) = ends;
        }
        Self { contents, frame: compressed.frame, chunks }
    }

    /// Its chunks are parsed, verbatim, and too plain for their descriptions to be compressed.
    fn mixed() -> Self {
        Self::new([table(200), Random::new(1).bytes(2000), vec![7; 2500]].concat(), 1024)
    }

    fn index(&self) -> usize {
        self.chunks.last().unwrap().0.end
    }

    /// What salvage should give if these chunks are lost.
    fn without(&self, lost: Range<usize>) -> (Vec<u8>, Losses) {
        let (mut contents, range) =
            (self.contents.clone(), self.chunks[lost.start].1.start..self.chunks[lost.end - 1].1.end);
        contents[range.clone()].fill(0);
        (contents, vec![(range.start as u64, Some(range.len() as u64))])
    }

    fn spliced(&self, range: Range<usize>, bytes: &[u8]) -> Vec<u8> {
        [&self.frame[..range.start], bytes, &self.frame[range.end..]].concat()
    }
}

#[test]
fn intact_frames_lose_nothing() {
    let Sample { contents, frame, .. } = Sample::mixed();
    let empty = strandz::compress(b"").unwrap();
    assert!(salvage(&[&frame[..], &empty, &frame].concat()) == (contents.repeat(2), vec![]));
    assert_eq!(salvage(&empty), (vec![], vec![]));
}

#[test]
fn a_changed_byte_costs_its_chunk_and_in_the_header_or_the_index_nothing() {
    let sample = Sample::mixed();
    for place in 0..sample.frame.len() {
        let expected = match sample.chunks.iter().position(|chunk| chunk.0.contains(&place)) {
            Some(chunk) => sample.without(chunk..chunk + 1),
            None => (sample.contents.clone(), vec![]),
        };
        let changed = sample.spliced(place..place + 1, &[sample.frame[place] ^ 1 << (place % 8)]);
        assert!(salvage(&changed) == expected, "byte {place}: {:?}", salvage(&changed).1);
    }
}

#[test]
fn bytes_inserted_removed_or_overwritten_cost_the_chunks_that_they_touch() {
    let (sample, mut random) = (Sample::mixed(), Random::new(2));
    for case in 0..600 {
        let first = random.below(sample.chunks.len() as u64) as usize;
        let last = (first + random.below(3) as usize).min(sample.chunks.len() - 1);
        let mut inside = |chunk: usize| {
            let stored = &sample.chunks[chunk].0;
            stored.start + 3 + random.below(stored.len() as u64 - 6) as usize
        };
        let (one, other) = (inside(first), inside(last));
        let range = one.min(other)..one.max(other) + 1;
        let mut bytes = random.bytes([0, range.len(), range.len() + 20][case % 3]);
        if case % 2 == 0 {
            bytes.fill(0);
        }
        let damaged = sample.spliced(range, &bytes);
        if damaged != sample.frame {
            assert!(
                salvage(&damaged) == sample.without(first..last + 1),
                "{case}: {:?}",
                salvage(&damaged).1
            );
        }
    }
}

#[test]
fn a_frame_cut_at_any_byte_gives_the_chunks_before_the_cut() {
    let sample = Sample::new(table(200), 1024);
    for length in 5..sample.frame.len() {
        let whole = sample.chunks.iter().take_while(|chunk| chunk.0.end <= length);
        let size = whole.last().map_or(0, |chunk| chunk.1.end);
        let losses = if length < sample.index() + 2 { vec![(size as u64, None)] } else { vec![] };
        assert!(salvage(&sample.frame[..length]) == (sample.contents[..size].to_vec(), losses), "{length}");
    }
}

#[test]
fn offsets_stay_right_without_the_header_and_the_index() {
    let sample = Sample::mixed();
    let (contents, mut losses) = sample.without(0..2);
    losses.push((contents.len() as u64, None));
    assert!(salvage(&sample.frame[sample.chunks[1].0.start + 9..sample.index()]) == (contents, losses));
}

#[test]
fn a_frame_is_found_after_one_that_is_cut_short_and_after_junk() {
    let (first, second) = (Sample::mixed(), Sample::new(table(300), 1024));
    let (cut, kept) = (first.chunks[2].0.start + 20, first.chunks[2].1.start);
    let (contents, size) = (&second.contents[..], second.contents.len() as u64);
    let frames = [&first.frame[..cut], &second.frame, b"junk", &second.frame, b"junk"].concat();
    let losses = [0, size, 2 * size].map(|place| (kept as u64 + place, None)).to_vec();
    assert!(salvage(&frames) == ([&first.contents[..kept], contents, contents].concat(), losses));
}

#[test]
fn damage_across_two_frames_does_not_join_them() {
    for contents in [|seed| table(400 + seed), |seed| Random::new(seed).bytes(6000)] {
        let [first, second] = [1, 2].map(|seed| Sample::new(contents(seed), 1024));
        let mut frames = [&first.frame[..], &second.frame].concat();
        frames[first.chunks[1].0.start + 9..first.frame.len() + second.chunks[2].0.start + 9].fill(0);
        let (kept, (rest, losses)) = (first.chunks[0].1.end, second.without(0..3));
        let losses = vec![(kept as u64, None), (kept as u64, losses[0].1)];
        assert!(salvage(&frames) == ([&first.contents[..kept], &rest].concat(), losses));
    }
}

#[test]
fn a_frame_inside_a_damaged_chunk_is_not_taken_for_contents() {
    let mut random = Random::new(3);
    let mut inner = |size| Sample::new(random.bytes(size), 1024).frame;
    let sample = Sample::new([inner(100), inner(9000), inner(300), inner(2500), inner(4000)].concat(), 4096);
    for (number, (stored, contents)) in sample.chunks.iter().enumerate() {
        assert!(stored.len() > contents.len(), "the inner frames lie bare");
        for place in [stored.start, stored.start + 2, stored.end - 1] {
            let changed = sample.spliced(place..place + 1, &[!sample.frame[place]]);
            assert!(salvage(&changed) == sample.without(number..number + 1), "byte {place}");
        }
    }
}

#[test]
fn short_frames_are_found_again_and_need_their_dictionary() {
    let message = |id: u32| format!("level=info service=billing event=invoice_sent customer={id}\n");
    let dictionary = Dictionary::train((0..20).map(message)).unwrap();
    let compressor = Compressor::new().dictionary(dictionary.clone());
    let mut frames = [30, 31, 32].map(|id| compressor.compress(message(id).as_bytes()).unwrap());
    frames[1][7] ^= 0x40;
    let salvaged = salvage_with(&Decompressor::new().dictionary(dictionary), &frames.concat()).unwrap();
    assert_eq!(salvaged, ((message(30) + &message(32)).into_bytes(), vec![(message(30).len() as u64, None)]));
    assert!(matches!(salvage_with(&Decompressor::new(), &frames.concat()), Err(Error::Dictionary { .. })));
}

/// A chunk with these fields and a right stored checksum.
fn sealed(fields: &[u8]) -> Vec<u8> {
    [fields, &(twox_hash::XxHash3_64::oneshot(fields) as u32).to_le_bytes()].concat()
}

#[test]
fn a_false_offset_is_reported_but_not_filled() {
    let frame = strandz::compress(b"abc").unwrap();
    assert_eq!(frame[5..12], *b"\x04\x00\x06\x00abc");
    let far = sealed(&[&[4, 0x80, 0x80, 0x80, 0x80, 0x80, 1], &frame[7..16]].concat());
    assert_eq!(salvage(&far), (b"abc".to_vec(), vec![(0, Some(1 << 35)), (3, None)]));
}

#[test]
fn a_chunk_that_decodes_to_the_wrong_bytes_is_lost() {
    let mut frame = strandz::compress(b"abc").unwrap();
    frame[9] = b'x';
    let frame = [&frame[..5], &sealed(&frame[5..16]), &frame[20..]].concat();
    assert_eq!(salvage(&frame), (vec![0; 3], vec![(0, Some(3))]));
}

#[test]
fn what_is_not_damage_is_an_error() {
    let (plain, sample) = (Decompressor::new(), Sample::mixed());
    let typed = Compressor::new().compress_array(&[1u32, 2, 3]).unwrap();
    assert!(matches!(salvage_with(&plain, &typed), Err(Error::Invalid(_))));
    assert!(matches!(salvage_with(&plain, &sample.contents), Err(Error::NotAFrame { .. })));
    for limited in [plain.clone().output_limit(2000), plain.memory_limit(500)] {
        assert!(matches!(salvage_with(&limited, &sample.frame[20..]), Err(Error::Limit(_))));
    }
}

/// Counts the bytes that are read.
struct Meter(Cursor<Vec<u8>>, usize);

impl Read for Meter {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|amount| self.1 += amount)
    }
}

impl Seek for Meter {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn noise_and_false_heads_are_read_a_bounded_number_of_times() {
    let sample = Sample::new(Random::new(4).bytes(1 << 20), 1 << 18);
    let (lost, expected) = (sample.chunks[0].0.clone(), sample.without(0..1));
    let false_heads = sample.frame[lost.start..][..16].repeat(lost.len() / 16);
    for (junk, times) in [(Random::new(5).bytes(lost.len()), 5), (false_heads, 50)] {
        let mut input = Meter(Cursor::new(sample.spliced(lost.clone(), &junk)), 0);
        let mut output = Vec::new();
        Decompressor::new().threads(2).salvage(&mut input, &mut output).unwrap();
        assert!(output == expected.0);
        assert!(input.1 < times * sample.frame.len(), "{} bytes", input.1);
    }
}
