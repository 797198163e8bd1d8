//! Tables: frames whose streams can be read one by one, written with a plan that lasts.

use std::io::{Cursor, Read, Seek, SeekFrom};

use strandz::frontend::Meaning;
use strandz::stream::{Numbers, Stream, Strings};
use strandz::{Compressor, Decompressor, Table, TableDecoder};
use strandz_tests::{Compressed, Random};

const ROWS: usize = 20_000;

/// Two columns of noise, a third that is their sum or their difference, and words.
fn columns(seed: u64, sign: i64) -> Vec<Stream> {
    let mut random = Random::new(seed);
    let [a, b] = [(); 2].map(|()| (0..ROWS).map(|_| 5000 * seed + random.below(4096)).collect::<Vec<_>>());
    let sum: Vec<u64> =
        a.iter().zip(&b).map(|(&a, &b)| (a + (1 << 30)).wrapping_add_signed(sign * b as i64)).collect();
    let words: Strings =
        (0..ROWS).map(|_| ["", "fig", "a pear of some length"][random.below(3) as usize]).collect();
    [a, b, sum].map(|column| Numbers::from(column).into()).into_iter().chain([words.into()]).collect()
}

fn table(columns: &[Stream]) -> Table {
    let mut table = Table::new();
    for (name, column) in ["a", "b", "sum", "word"].into_iter().zip(columns) {
        table.add_column(name, column.clone(), Meaning::Unknown, None);
    }
    table
}

fn decoder(frame: &[u8]) -> strandz::Result<TableDecoder<Cursor<&[u8]>>> {
    Decompressor::new().table_decoder(Cursor::new(frame), 0..frame.len() as u64)
}

/// Two columns of 12 bits and one of 1.6, and a tenth more.
const LINKED_SIZE: usize = ROWS * 28 / 8;

#[test]
fn a_plan_carries_links_to_later_batches_and_gives_way_when_they_break() {
    let mut encoder = Compressor::new().table_encoder("test");
    for (seed, sign) in [(1, 1), (2, 1), (3, -1), (4, -1)] {
        let columns = columns(seed, sign);
        let frame = encoder.encode([table(&columns)]).unwrap();
        assert!(frame.len() < LINKED_SIZE, "batch {seed} takes {}", frame.len());
        assert_eq!(decoder(&frame).unwrap().read(0, &[0, 1, 2, 3]).unwrap(), columns);
        Decompressor::new().check(&frame[..]).unwrap();
    }
}

#[test]
fn a_plan_is_followed_without_a_search() {
    let mut encoder = Compressor::new().table_encoder("test");
    let mut unlinked = columns(1, 1);
    unlinked[2] = columns(2, 1).remove(2);
    encoder.encode([table(&unlinked)]).unwrap();
    // The columns take no more than they did, so nothing says that there is a link to find.
    let frame = encoder.encode([table(&columns(1, 1))]).unwrap();
    assert!(frame.len() > LINKED_SIZE);
}

#[test]
fn a_plan_survives_columns_that_come_go_and_change_type() {
    let (mut encoder, first) = (Compressor::new().table_encoder("test"), columns(1, 1));
    let shuffles: [&[usize]; 5] = [&[0, 1, 2, 3], &[3, 1, 2], &[0], &[2, 3, 0, 1], &[0, 0, 0, 0]];
    for shuffle in shuffles {
        let columns: Vec<_> = shuffle.iter().map(|&column| first[column].clone()).collect();
        let frame = encoder.encode([table(&columns)]).unwrap();
        assert_eq!(decoder(&frame).unwrap().read(0, &Vec::from_iter(0..columns.len())).unwrap(), columns);
        assert!(frame.len() < LINKED_SIZE, "{shuffle:?} takes {}", frame.len());
    }
}

struct Counting<'a>(Cursor<&'a [u8]>, &'a mut usize);

impl Read for Counting<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|count| *self.1 += count)
    }
}

impl Seek for Counting<'_> {
    fn seek(&mut self, position: SeekFrom) -> std::io::Result<u64> {
        self.0.seek(position)
    }
}

#[test]
fn without_links_one_column_is_read_alone() {
    let columns = columns(1, 1);
    let frame = Compressor::new().links(false).table_encoder("test").encode([table(&columns)]).unwrap();
    let report = Compressed::inspect(frame.clone());
    for (stream, column) in report.chunks[0].columns.iter().enumerate() {
        let mut read = 0;
        let input = Counting(Cursor::new(&frame), &mut read);
        let found =
            Decompressor::new().table_decoder(input, 0..frame.len() as u64).unwrap().read(0, &[stream]);
        assert_eq!(found.unwrap(), columns[stream..=stream]);
        assert!(read < column.bytes as usize + 600, "{read} bytes read for {}", column.bytes);
    }
}

#[test]
fn damage_never_gives_other_values() {
    let columns: Vec<_> = columns(1, 1).iter().map(|column| column.slice(0..300)).collect();
    let frame = Compressor::new().table_encoder("test").encode([table(&columns)]).unwrap();
    let read = |frame: &[u8]| decoder(frame)?.read(0, &[2, 3]);
    for at in 0..frame.len() {
        let mut damaged = frame.clone();
        damaged[at] ^= 1 << (at % 8);
        assert!(read(&damaged).ok().is_none_or(|found| found == columns[2..]), "byte {at}");
        assert!(read(&frame[..at]).is_err());
    }
}
