//! The rows of a block while they are being built, and the loops that append to each of them.

use super::BLOCK_ROWS;
use crate::codec::Budget;
use crate::codec::split::delimited::matcher::Matcher;
use crate::codec::split::delimited::padding::Padding;
use crate::codec::split::delimited::quoting::{Marks, Rule};
use crate::error::{Result, check};
use crate::stream::{Span, Word};

/// The size of the blind copy for short cells.
pub const COPY_SIZE: usize = 32;
/// The same for long cells, and so the room that a slot has to spare. A cell that is longer still
/// costs a mispredicted branch.
pub const WIDE_COPY_SIZE: usize = 96;
const CACHE_LINE: usize = 64;

pub struct Slots {
    bytes: Vec<u8>,
    slot_size: usize,
    rows: usize,
    /// Where each row ends so far, in `bytes`.
    ends: [u32; BLOCK_ROWS],
}

impl Default for Slots {
    fn default() -> Self {
        Self { bytes: Vec::new(), slot_size: 0, rows: 0, ends: [0; BLOCK_ROWS] }
    }
}

impl Slots {
    /// Starts on `rows` empty rows, none of which will be longer than `longest`.
    pub fn reset(&mut self, rows: usize, longest: usize, budget: &Budget) -> Result<()> {
        // An odd number of cache lines spreads the slots over all sets of the cache.
        self.slot_size = ((longest + WIDE_COPY_SIZE).div_ceil(CACHE_LINE) | 1) * CACHE_LINE;
        self.rows = rows;
        let size = rows * self.slot_size;
        if size > self.bytes.len() {
            check(size <= u32::MAX as usize, "a row holds 4 GiB or more")?;
            budget.claim(size - self.bytes.len(), 1)?;
            self.bytes.resize(size, 0);
        }
        self.ends[..rows].iter_mut().enumerate().for_each(|(row, end)| *end = (row * self.slot_size) as u32);
        Ok(())
    }

    pub fn rows(&self) -> impl Iterator<Item = &[u8]> {
        let ends = self.ends[..self.rows].iter().enumerate();
        ends.map(|(row, &end)| &self.bytes[row * self.slot_size..end as usize])
    }

    pub fn ends(&self) -> [u32; BLOCK_ROWS] {
        self.ends
    }

    /// Cuts the chosen rows back to where they ended before.
    pub fn take_back(&mut self, before: &[u32; BLOCK_ROWS], chosen: impl Iterator<Item = bool>) {
        for ((end, &before), is_chosen) in self.ends.iter_mut().zip(before).zip(chosen) {
            *end = if is_chosen { before } else { *end };
        }
    }

    /// Puts spaces round the last field of each row, which lies between its start and a terminator.
    pub fn pad(&mut self, starts: &[u32; BLOCK_ROWS], padding: &Padding, unpadded: &[bool; BLOCK_ROWS]) {
        let bytes = &mut self.bytes[..];
        for row in (0..self.rows).filter(|&row| !unpadded[row]) {
            let (line, field) = (row * self.slot_size, starts[row] as usize..self.ends[row] as usize - 1);
            let terminator = bytes[field.end];
            let before = padding.before.spaces(&bytes[line..field.start], &bytes[field.clone()]);
            let (start, end) = (field.start + before, field.end + before);
            bytes.copy_within(field.clone(), start);
            bytes[field.start..start].fill(b' ');
            let after = padding.after.spaces(&bytes[line..end], &bytes[start..end]);
            bytes[end..end + after].fill(b' ');
            bytes[end + after] = terminator;
            self.ends[row] = (end + after + 1) as u32;
        }
    }

    /// Appends the same text to every row.
    #[inline(always)]
    pub fn append_constant(&mut self, text: &[u8]) {
        let bytes = &mut self.bytes[..];
        for part in text.chunks(COPY_SIZE) {
            let mut padded = [0; COPY_SIZE];
            padded[..part.len()].copy_from_slice(part);
            for end in &mut self.ends[..self.rows] {
                let at = *end as usize;
                bytes[at..at + COPY_SIZE].copy_from_slice(&padded);
                *end = (at + part.len()) as u32;
            }
        }
    }

    /// Appends an entry to each row. An entry's last byte is its length.
    #[inline(always)]
    pub fn append_entries<const N: usize>(&mut self, entries: &[[u8; N]], picks: &[impl Word]) {
        let bytes = &mut self.bytes[..];
        for (end, pick) in self.ends.iter_mut().zip(picks) {
            let (at, entry) = (*end as usize, &entries[pick.index()]);
            bytes[at..at + N].copy_from_slice(entry);
            *end = at as u32 + u32::from(entry[N - 1]);
        }
    }

    /// Puts a line end in place of the last byte of each row.
    pub fn replace_terminators(&mut self, line_ends: impl Iterator<Item = &'static [u8]>) {
        for (end, line_end) in self.ends.iter_mut().zip(line_ends) {
            let at = *end as usize - 1;
            (self.bytes[at], self.bytes[at + 1]) = (line_end.first().copied().unwrap_or(0), b'\n');
            *end = (at + line_end.len()) as u32;
        }
    }

    /// Appends a cell and `terminator` to each row.
    #[inline(always)]
    pub fn append_bare<const N: usize>(&mut self, data: &[u8], cells: &[Span], terminator: u8) {
        let bytes = &mut self.bytes[..];
        for (end, &cell) in self.ends.iter_mut().zip(cells) {
            let at = copy::<N>(bytes, *end as usize, data, cell);
            bytes[at] = terminator;
            *end = at as u32 + 1;
        }
    }

    /// [`Self::append_bare`] with quotes where the rule asks for them, or else `flipped` does.
    #[inline(always)]
    pub fn append_quoted<const N: usize>(
        &mut self,
        matcher: impl Matcher,
        (rule, marks, flipped): (Rule, Marks, &[bool; BLOCK_ROWS]),
        data: &[u8],
        cells: &[Span],
        terminator: u8,
    ) {
        let bytes = &mut self.bytes[..];
        for ((end, &cell), &flipped) in self.ends.iter_mut().zip(cells).zip(flipped) {
            let quotes = usize::from(rule.quotes::<N>(matcher, marks, data, cell) != flipped);
            bytes[*end as usize] = marks.quote;
            let at = copy::<N>(bytes, *end as usize + quotes, data, cell);
            bytes[at] = marks.quote;
            bytes[at + quotes] = terminator;
            *end = (at + quotes + 1) as u32;
        }
    }
}

/// Copies a cell to `at`, and perhaps up to `N` bytes after it. Returns where it ends.
#[inline(always)]
fn copy<const N: usize>(bytes: &mut [u8], at: usize, data: &[u8], cell: Span) -> usize {
    let (start, length) = (cell.start as usize, cell.length as usize);
    match data.get(start..start + N) {
        Some(padded) if length <= N => bytes[at..at + N].copy_from_slice(padded),
        _ => copy_exactly(&mut bytes[at..at + length], &data[cell.range()]),
    }
    at + length
}

/// Inlined, this would be merged with the copy of a fixed size into one call of `memcpy`.
#[inline(never)]
pub fn copy_exactly(to: &mut [u8], from: &[u8]) {
    to.copy_from_slice(from);
}
