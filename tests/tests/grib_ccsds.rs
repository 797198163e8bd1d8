//! GRIB 2's CCSDS packing, on messages from a small coder here, which `gribberish` reads back.

use strandz::codec::Ccsds;
use strandz::graph::Graph;
use strandz::stream::Stream;
use strandz_tests::{Compressed, Random, compressor, round_trip};

const COLUMNS: usize = 121;
const ROWS: usize = 91;
const POINTS: usize = COLUMNS * ROWS;
const NAME: &str = "TMP 2 m (CCSDS)";
const CORRECTIONS: &str = "(CCSDS corrections)";

const SIGNED: u8 = 1;
const PREPROCESSED: u8 = 8;
const RESTRICTED: u8 = 16;
const PADDED: u8 = 32;
/// What ecCodes sets.
const USUAL: u8 = 2 | 4 | PREPROCESSED;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Writer {
    Libaec,
    /// Takes the smallest of equally good splits, and never says "the rest of the segment".
    Other,
}

#[derive(Clone, Copy, Debug)]
struct Coder {
    bit_width: usize,
    flags: u8,
    block_size: usize,
    interval: usize,
    writer: Writer,
}

const ECCODES: Coder =
    Coder { bit_width: 16, flags: USUAL, block_size: 32, interval: 128, writer: Writer::Libaec };

fn binary(value: u64, bits: usize) -> Vec<bool> {
    (0..bits).rev().map(|bit| value >> bit & 1 == 1).collect()
}

fn unary(zeros: u64) -> impl Iterator<Item = bool> {
    (0..=zeros).map(move |at| at == zeros)
}

impl Coder {
    fn identifier_bits(self) -> usize {
        match (self.flags & RESTRICTED != 0, self.bit_width) {
            (true, ..=4) => self.bit_width.div_ceil(2),
            (_, bit_width) => bit_width.max(8).next_power_of_two().ilog2() as usize,
        }
    }

    /// The standard's prediction error mapper.
    fn map(self, before: u64, value: u64) -> u64 {
        let size = 1i64 << self.bit_width;
        let least = if self.flags & SIGNED == 0 { 0 } else { -size / 2 };
        let [before, value] = [before, value].map(|bits| (bits as i64 - least) % size + least);
        let (error, room) = (value - before, (before - least).min(least + size - 1 - before));
        (if error.abs() <= room { 2 * error.abs() - i64::from(error < 0) } else { room + error.abs() }) as u64
    }

    /// The identifier and the body of a block that is not all zeros.
    fn block(self, block: &[u64], references: usize, k: &mut usize) -> [Vec<bool>; 2] {
        let (own, bits) = (&block[references..], self.identifier_bits());
        let length = |k: usize| own.iter().map(|value| (value >> k) + 1 + k as u64).sum::<u64>();
        let start = if self.writer == Writer::Libaec { *k } else { 0 };
        let best = (0..(1 << bits) - 2).min_by_key(|&k| (length(k), k.abs_diff(start)));
        *k = best.unwrap_or(0);
        let (split, plain) = (best.map_or(u64::MAX, length), (own.len() * self.bit_width) as u64);
        let pairs = block.chunks(2).map(|pair| (1..=(pair[0] + pair[1]).min(99)).sum::<u64>() + pair[1]);
        let extension = 1 + pairs.clone().map(|number| number + 1).sum::<u64>();
        if extension <= split && extension < plain {
            [binary(1, bits + 1), pairs.flat_map(unary).collect()]
        } else if split < plain {
            let low = own.iter().flat_map(|&value| binary(value, *k));
            [
                binary(*k as u64 + 1, bits),
                own.iter().flat_map(|value| unary(value >> *k)).chain(low).collect(),
            ]
        } else {
            [vec![true; bits], own.iter().flat_map(|&value| binary(value, self.bit_width)).collect()]
        }
    }

    fn interval(self, values: &[u64], k: &mut usize, bits: &mut Vec<bool>) {
        let mut values = values.to_vec();
        values.resize(values.len().next_multiple_of(self.block_size), values[values.len() - 1]);
        let (reference, preprocessed) = (values[0], self.flags & PREPROCESSED != 0);
        if preprocessed {
            values =
                [0].into_iter().chain(values.windows(2).map(|pair| self.map(pair[0], pair[1]))).collect();
        }
        let (blocks, mut at) = (values.chunks(self.block_size).collect::<Vec<_>>(), 0);
        while at < blocks.len() {
            let segment = &blocks[at..blocks.len().min((at + 1).next_multiple_of(64))];
            let run = segment.iter().take_while(|block| block.iter().all(|&value| value == 0)).count();
            let zeros =
                |written: usize| [vec![false; self.identifier_bits() + 1], unary(written as u64).collect()];
            let references = usize::from(preprocessed && at == 0);
            let [identifier, body] = match run {
                0 => self.block(blocks[at], references, k),
                1..=4 => zeros(run - 1),
                _ if run == segment.len() && self.writer == Writer::Libaec => zeros(4),
                _ => zeros(run),
            };
            bits.extend([identifier, binary(reference, references * self.bit_width), body].concat());
            at += run.max(1);
        }
    }

    fn data(self, values: &[u64]) -> Vec<u8> {
        let (mut bits, mut k) = (Vec::new(), 0);
        for values in values.chunks(self.block_size * self.interval) {
            self.interval(values, &mut k, &mut bits);
            if self.flags & PADDED != 0 {
                bits.resize(bits.len().next_multiple_of(8), false);
            }
        }
        let byte = |bits: &[bool]| bits.iter().enumerate().map(|(at, &bit)| u8::from(bit) << (7 - at)).sum();
        bits.chunks(8).map(byte).collect()
    }

    fn message(self, count: u32, data: &[u8]) -> Vec<u8> {
        let words =
            |words: &[usize]| words.iter().flat_map(|&word| (word as u32).to_be_bytes()).collect::<Vec<_>>();
        let section = |parts: &[&[u8]]| [words(&[4 + parts.concat().len()]), parts.concat()].concat();
        let (count, interval) = (count.to_be_bytes(), (self.interval as u16).to_be_bytes());
        let (start, end) = (words(&[COLUMNS, ROWS, 0, 0, 0, 0]), words(&[90_000_000, 120_000_000]));
        let steps = words(&[1_000_000; 2]);
        let coder = [self.bit_width as u8, 0, self.flags, self.block_size as u8];
        let body = [
            section(&[&[1, 0, 98, 0, 0, 2, 1, 1, 7, 232, 1, 1, 0, 0, 0, 0, 1]]),
            section(&[&[3, 0], &count, &[0, 0, 0, 0, 6], &[0; 15], &start, &[48], &end, &steps, &[0x40]]),
            section(&[
                &[4, 0, 0, 0, 0, 0, 0, 2, 0, 96, 0, 0, 0, 1],
                &[0; 4],
                &[103, 0, 0, 0, 0, 2, 255],
                &[0; 5],
            ]),
            section(&[&[5], &count, &[0, 42], &[0; 8], &coder, &interval]),
            section(&[&[6, 255]]),
            section(&[&[7], data]),
        ]
        .concat();
        [b"GRIB\0\0\0\x02", &words(&[0, body.len() + 20])[..], &body, b"7777"].concat()
    }

    /// Bands of rows that are flat, nearly flat, smooth, rough and noise, so that every option wins.
    fn field(self) -> Vec<u64> {
        let (mut random, mut value, size) = (Random::new(1), 0, 1 << self.bit_width);
        let next = |point: usize| {
            let step = match point / COLUMNS {
                ..3 | 10..50 | 80.. => 0,
                3..10 => (random.below(9) == 0).into(),
                // Alike in each row, so that a grid explains more than CCSDS can.
                50..65 => Random::new((point % COLUMNS) as u64).below(7),
                65..=78 => Random::new((point % COLUMNS) as u64).below(300),
                _ => random.below(size),
            };
            value = (value + step) % size;
            value
        };
        (0..POINTS).map(next).collect()
    }

    fn whole_message(self) -> Vec<u8> {
        self.message(POINTS as u32, &self.data(&self.field()))
    }
}

/// The values that the codec finds in `data`, and the size of its corrections.
fn opened(coder: Coder, data: &[u8]) -> (Vec<u64>, usize) {
    let codec = Ccsds::new(POINTS, coder.bit_width as u32, coder.flags, coder.block_size, coder.interval);
    let (sender, receiver) = std::sync::mpsc::channel();
    let graph = Graph::function(move |builder, inputs| {
        let [values, corrections] = builder.split(&codec, &inputs[0])?;
        let numbers = values.stream().numbers()?;
        sender.send(((0..POINTS).map(|at| numbers.get(at)).collect(), corrections.stream().len())).unwrap();
        builder.store(&values)
    });
    compressor().compress_with_graph(&[Stream::Bytes(data.to_vec().into())], &graph).unwrap();
    receiver.try_recv().unwrap()
}

fn has_corrections(compressed: &Compressed) -> bool {
    compressed.names().contains(&CORRECTIONS)
}

#[test]
fn another_reader_finds_the_same_values() {
    for writer in [Writer::Libaec, Writer::Other] {
        for (bit_width, block_size) in [(8, 8), (12, 16), (16, 32), (24, 64)] {
            let coder = Coder { bit_width, block_size, writer, ..ECCODES };
            let message = coder.whole_message();
            let read = gribberish::message::read_message(&message, 0).unwrap().data().unwrap();
            let read: Vec<_> = read.into_iter().map(|value| value as u64).collect();
            assert!(read == coder.field(), "{coder:?}");
            assert!(read == opened(coder, &coder.data(&read)).0, "{coder:?}");
        }
    }
}

#[test]
fn the_choices_of_libaec_cost_nothing_at_any_width_or_flags() {
    let mut random = Random::new(2);
    for case in 0..128 {
        let coder = Coder {
            bit_width: if case < 64 { 1 + case / 2 } else { 1 + random.below(4) as usize },
            flags: (case * 27 % 64) as u8,
            block_size: 8 << random.below(4),
            interval: [1, 5, 100, 4096][random.below(4) as usize],
            writer: Writer::Libaec,
        };
        let (values, data) = (coder.field(), coder.data(&coder.field()));
        assert!(opened(coder, &data) == (values, 0), "{coder:?}");
        round_trip(&coder.message(POINTS as u32, &data));
    }
}

#[test]
fn a_field_becomes_a_column_of_integers() {
    let unusual = Coder { bit_width: 23, flags: SIGNED | PADDED, block_size: 8, interval: 300, ..ECCODES };
    for coder in [ECCODES, unusual] {
        let compressed = round_trip(&coder.whole_message());
        assert_eq!((compressed.column(NAME).rows, has_corrections(&compressed)), (POINTS as u64, false));
    }
}

#[test]
fn other_choices_cost_little() {
    let (message, usual) =
        (Coder { writer: Writer::Other, ..ECCODES }.whole_message(), ECCODES.whole_message());
    let (other, usual) = (round_trip(&message), round_trip(&usual));
    assert!(has_corrections(&other) && other.column(NAME).rows == POINTS as u64);
    assert!(other.frame.len() < usual.frame.len() + 80, "{} and {}", other.frame.len(), usual.frame.len());
}

#[test]
fn filling_padding_and_trailing_bytes_are_kept() {
    let mut data = ECCODES.data(&[ECCODES.field(), vec![1, 2, 3]].concat());
    data.extend(b"\0\0end");
    assert!(opened(ECCODES, &data).0 == ECCODES.field());
    for bit in 0..8 {
        let mut data = data.clone();
        let last = data.len() - 6;
        data[last] |= 1 << bit;
        assert_eq!(round_trip(&ECCODES.message(POINTS as u32, &data)).column(NAME).rows, POINTS as u64);
    }
}

#[test]
fn an_inconsistent_field_passes_through_alone() {
    let data = ECCODES.data(&ECCODES.field());
    // Several, since a small chunk that gains little is kept generic.
    let good = [9, 10, 11, 12, 13].map(|bit_width| Coder { bit_width, ..ECCODES }.whole_message()).concat();
    let cases = [
        (ECCODES.message(POINTS as u32, &data[..data.len() / 2]), "cut short"),
        (ECCODES.message(600_000, &data), "cut short"),
        (ECCODES.message(u32::MAX, &data), "too many points"),
        (Coder { block_size: 0, ..ECCODES }.message(POINTS as u32, &data), "out of range"),
    ];
    for (bad, reason) in cases {
        let compressed = round_trip(&[bad, good.clone()].concat());
        let fields =
            compressed.chunks.iter().flat_map(|chunk| &chunk.columns).filter(|column| column.name == NAME);
        assert_eq!(fields.filter(|column| column.rows == POINTS as u64).count(), 5, "{reason}");
        assert!(compressed.notes().contains(reason), "{}", compressed.notes());
    }
}
