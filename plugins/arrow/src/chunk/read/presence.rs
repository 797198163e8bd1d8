//! Which rows have a value, and how the values get to their rows.

use arrow_array::OffsetSizeTrait;
use arrow_buffer::NullBuffer;

use super::{Reader, check_count, optional_words};
use crate::chunk::bits;
use crate::chunk::directory::Slot;
use crate::error::Result;

pub struct Presence {
    rows: usize,
    /// `None` if every row has a value.
    present: Option<NullBuffer>,
    /// Whether the other rows are null, rather than zero or empty.
    are_nulls: bool,
}

impl Reader {
    pub(super) fn presence(&mut self, rows: usize) -> Result<Presence> {
        let slots = self.slots()?;
        let are_nulls = slots.iter().any(|slot| matches!(slot, Slot::Stored(_)));
        let bits = optional_words(slots, rows, 1u8)?.map(|flags| bits::from_flags(&flags)).transpose()?;
        Ok(Presence { rows, present: bits.map(NullBuffer::new), are_nulls })
    }
}

impl Presence {
    /// Fails unless this many rows have a value.
    pub fn expect(&self, values: usize) -> Result<()> {
        check_count(values, self.rows - self.present.as_ref().map_or(0, NullBuffer::null_count))
    }

    pub fn into_nulls(self) -> Option<NullBuffer> {
        self.present.filter(|_| self.are_nulls)
    }

    /// A value for each row, the default where it has none.
    pub fn spread<T: Copy + Default>(&self, values: Vec<T>) -> Result<Vec<T>> {
        self.expect(values.len())?;
        let Some(present) = &self.present else { return Ok(values) };
        let (mut spread, mut next) = (vec![T::default(); self.rows], 0);
        for (block, mut bits) in spread.chunks_mut(64).zip(present.inner().bit_chunks().iter_padded()) {
            // Nulls tend to be few, or to come together, so whole runs are copied.
            while bits != 0 {
                let start = bits.trailing_zeros() as usize;
                let length = (bits >> start).trailing_ones() as usize;
                match length {
                    1 => block[start] = values[next],
                    _ => block[start..start + length].copy_from_slice(&values[next..next + length]),
                }
                next += length;
                bits &= bits.wrapping_add(1 << start);
            }
        }
        Ok(spread)
    }

    /// [`Self::spread`] for records of `size` bytes.
    pub fn spread_records(&self, bytes: Vec<u8>, size: usize) -> Result<Vec<u8>> {
        self.expect(bytes.len() / size)?;
        let Some(present) = &self.present else { return Ok(bytes) };
        let (mut spread, mut rest) = (vec![0; self.rows * size], &bytes[..]);
        for (start, end) in present.valid_slices() {
            let run;
            (run, rest) = rest.split_at((end - start) * size);
            spread[start * size..end * size].copy_from_slice(run);
        }
        Ok(spread)
    }

    /// Given 0 and the end of each value, gives 0 and the end of each row.
    pub fn spread_offsets<O: OffsetSizeTrait>(&self, offsets: Vec<O>) -> Result<Vec<O>> {
        self.expect(offsets.len() - 1)?;
        let Some(present) = &self.present else { return Ok(offsets) };
        let (mut spread, mut seen) = (vec![O::default(); self.rows + 1], 0);
        for (block, bits) in spread[1..].chunks_mut(64).zip(present.inner().bit_chunks().iter_padded()) {
            for (row, end) in block.iter_mut().enumerate() {
                seen += (bits >> row) as usize & 1;
                *end = offsets[seen];
            }
        }
        Ok(spread)
    }
}
