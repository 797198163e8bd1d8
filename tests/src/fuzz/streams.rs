//! The streams of a record batch's frame, as [pieces](super::pieces). They get sound checksums when
//! they become a frame again, so that a mutation reaches the schema, the directory and the arrays.
//!
//! A piece is a kind and the stream's bytes. Strings each follow a byte for their length.

use std::io::Cursor;

use arrow_array::RecordBatch;
use strandz::stream::{Numbers, Stream, Structs};
use strandz::{Decompressor, Table};

use super::pieces;

/// What the Arrow encoder calls the layout of a batch.
const FORMAT: &str = "arrow batch";

/// The frame, unless no chunk can hold the streams.
pub fn to_frame(input: &[u8]) -> Option<Vec<u8>> {
    let mut table = Table::new();
    for (&kind, bytes) in pieces::split(input).filter_map(<[u8]>::split_first) {
        table.add_stream(stream(kind, bytes));
    }
    super::quick().table_encoder(FORMAT).encode([table]).ok()
}

fn stream(kind: u8, mut bytes: &[u8]) -> Stream {
    fn words<T, const N: usize>(bytes: &[u8], read: fn([u8; N]) -> T) -> Vec<T> {
        bytes.as_chunks().0.iter().copied().map(read).collect()
    }
    match kind {
        0 => Stream::Bytes(bytes.to_vec().into()),
        1 => Stream::Strings(
            std::iter::from_fn(|| {
                let length = *bytes.split_off_first()?;
                bytes.split_off(..usize::from(length))
            })
            .collect(),
        ),
        2 => Numbers::from(bytes.to_vec()).into(),
        3 => Numbers::from(words(bytes, u16::from_le_bytes)).into(),
        4 => Numbers::from(words(bytes, u32::from_le_bytes)).into(),
        5 => Numbers::from(words(bytes, u64::from_le_bytes)).into(),
        _ => {
            let size = usize::from(kind - 5);
            Structs::new(size, bytes[..bytes.len() - bytes.len() % size].to_vec()).unwrap().into()
        }
    }
}

/// Undoes [`to_frame`] for a frame of one chunk, whose strings and records are short.
pub fn from_frame(frame: &[u8]) -> Option<Vec<u8>> {
    let mut decoder = Decompressor::new().table_decoder(Cursor::new(frame), 0..frame.len() as u64).ok()?;
    let piece = |stream: Stream| {
        let kind = match &stream {
            Stream::Strings(strings) => {
                let prefixed = strings.iter().flat_map(|string| [&[string.len() as u8], string].concat());
                return std::iter::once(1).chain(prefixed).collect();
            }
            Stream::Numbers(numbers) => 2 + numbers.width().bytes().ilog2() as u8,
            Stream::Structs(structs) => 5 + structs.size() as u8,
            _ => 0,
        };
        [&[kind], stream.as_bytes().unwrap_or_default()].concat()
    };
    let streams = (0..).map_while(|number| decoder.read(0, &[number]).ok()?.pop());
    Some(pieces::join(&streams.map(piece).collect::<Vec<_>>()))
}

/// Whatever the reader gives must be valid Arrow data.
pub fn validate(batch: RecordBatch) {
    batch.columns().iter().for_each(|column| column.to_data().validate_full().unwrap());
}
