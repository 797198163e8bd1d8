//! The end of a frame: the end mark, and an index that can be found from the last byte.

use std::io::{Read, Seek, SeekFrom};

use super::chunk::Extent;
use super::{HEADER_SIZE, MAGIC, checksum};
use crate::error::{Error, Result, check};
use crate::wire::{Fields, Put, read_varint};

/// Stands where the next chunk's size would.
pub const END_MARK: u8 = 0;

/// The stored size and the extent of each chunk of one frame.
#[derive(Clone, Debug)]
pub struct Index {
    pub version: u8,
    pub chunks: Vec<(u64, Extent)>,
}

impl Index {
    pub fn new(version: u8) -> Self {
        Self { version, chunks: Vec::new() }
    }

    /// The bytes that start the frame.
    pub fn header(&self) -> Vec<u8> {
        [&MAGIC[..], &[self.version]].concat()
    }

    /// The bytes that end the frame, from the end mark on.
    pub fn trailer(&self) -> Vec<u8> {
        let mut trailer = vec![END_MARK, self.version];
        for (stored_size, extent) in &self.chunks {
            trailer.put(*stored_size);
            trailer.put(extent.code());
        }
        trailer.extend(checksum(&trailer).to_le_bytes());
        let mut size = Vec::new();
        size.put_size(trailer.len());
        trailer.extend(size.iter().rev());
        trailer
    }

    /// Walks back from the end of `input` to `first`, and gives each frame's position and index.
    pub fn read_all(input: &mut (impl Read + Seek), first: u64) -> Result<Vec<(u64, Self)>> {
        let (mut frames, mut end) = (Vec::new(), input.seek(SeekFrom::End(0))?);
        while end > first || frames.is_empty() {
            let (start, index) = Self::read_before(input, end)?;
            check(start >= first, "the index is damaged")?;
            frames.push((start, index));
            end = start;
        }
        frames.reverse();
        Ok(frames)
    }

    /// The position and the index of the frame that ends at `end`.
    pub fn read_before(input: &mut (impl Read + Seek), end: u64) -> Result<(u64, Self)> {
        /// Enough for two million chunks. A longer frame is read from its start.
        const LARGEST: u64 = 16 << 20;
        let damaged = || Error::damaged("the index is damaged");
        let mut read = |end: u64, size: u64| -> Result<Vec<u8>> {
            let mut bytes = vec![0; size as usize];
            input.seek(SeekFrom::Start(end.checked_sub(size).ok_or_else(damaged)?))?;
            Ok(input.read_exact(&mut bytes).map(|()| bytes)?)
        };
        let mut tail = read(end, 10)?;
        let size = read_varint(|| tail.pop().ok_or_else(damaged))?;
        check((6..=LARGEST).contains(&size), "the index is damaged")?;
        let trailer = read(end, size + 10 - tail.len() as u64)?;
        let (mut index, mut fields) = (Self::new(trailer[1]), Fields::new(&trailer[2..size as usize - 4]));
        let mut start = end - trailer.len() as u64;
        while !fields.rest().is_empty() {
            let stored_size = fields.get()?;
            start = start.checked_sub(stored_size).ok_or_else(damaged)?;
            index.chunks.push((stored_size, Extent::from_code(fields.get()?)));
        }
        check(
            index.trailer() == trailer && read(start, HEADER_SIZE)? == index.header(),
            "the index is damaged",
        )?;
        Ok((start - HEADER_SIZE, index))
    }
}
