//! Reads and writes the runs of one section.

use crate::codec::parse::unpack::kernel::{SLACK, pack, packed_size, unpack};
use crate::error::{Error, Result, require};
use crate::stream::Word;
use crate::wire::{Fields, Put};

/// The values in a group of a packed run.
pub const GROUP: usize = 8;

/// A run's header: twice the length of a repeated run, or twice the groups of a packed one plus 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run(pub usize);

impl Run {
    pub fn is_packed(self) -> bool {
        self.0 % 2 == 1
    }

    /// The number of values, with any padding.
    pub fn length(self) -> usize {
        self.0 / 2 * if self.is_packed() { GROUP } else { 1 }
    }

    /// Appends the run with `values`, of which there must be at least one.
    pub fn write<T: Word>(self, values: &[T], bit_width: u32, bytes: &mut Vec<u8>) {
        bytes.put_size(self.0);
        if !self.is_packed() {
            return bytes.extend_from_slice(&values[0].widen().to_le_bytes()[..packed_size(1, bit_width)]);
        }
        let start = bytes.len();
        let end = start + packed_size(values.len().next_multiple_of(GROUP), bit_width);
        bytes.resize(end + SLACK, 0);
        pack::<T, false>(values, bit_width, &mut bytes[start..]);
        bytes.truncate(end);
    }
}

/// What a run holds.
pub enum Contents<'a> {
    Repeated(u64),
    Packed(&'a [u8]),
}

impl Contents<'_> {
    pub fn fill<T: Word>(&self, bit_width: u32, values: &mut [T]) {
        match *self {
            Self::Repeated(value) => values.fill(T::narrow(value)),
            Self::Packed(bytes) => unpack::<T, false>(bytes, bit_width, values),
        }
    }
}

/// Visits the runs that hold the first `count` values, each with the range of its values.
pub fn read(
    bytes: &[u8],
    bit_width: u32,
    count: usize,
    mut visit: impl FnMut(Run, Contents, std::ops::Range<usize>),
) -> Result<()> {
    let cut_short = |_| Error::refused("the runs hold too few values");
    let (mut fields, mut start) = (Fields::new(bytes), 0);
    while start < count {
        let run = Run(fields.size().map_err(cut_short)?);
        let length = run.length().min(count - start);
        require(length > 0, "a run is empty")?;
        let contents = if run.is_packed() {
            // Some writers leave out the padding of the last run.
            let rest = fields.rest();
            fields.take(packed_size(length, bit_width)).map_err(cut_short)?;
            Contents::Packed(rest)
        } else {
            let value = fields.take(packed_size(1, bit_width)).map_err(cut_short)?;
            let value = value.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte));
            require(value >> bit_width == 0, "a run's value is too wide")?;
            Contents::Repeated(value)
        };
        visit(run, contents, start..start + length);
        start += length;
    }
    Ok(())
}
