//! Reads dictionaries. Each chunk has its own, and those that differ are put end to end.

use arrow_array::{ArrayRef, make_array};
use arrow_buffer::{ArrowNativeType, Buffer};
use arrow_data::ArrayData;
use arrow_schema::DataType;

use super::{Reader, into_words, overflow};
use crate::chunk::directory::Slot;
use crate::chunk::layout::{self, with_word};
use crate::error::{Result, check, damaged};

impl Reader {
    pub(super) fn dictionary(
        &mut self,
        data_type: &DataType,
        key_type: &DataType,
        value_type: &DataType,
        rows: usize,
    ) -> Result<ArrayRef> {
        let size = |slot| match slot {
            Slot::Default(size) => Ok(size),
            _ => Err(damaged("a dictionary has no size")),
        };
        let sizes = self.slots()?.into_iter().map(size).collect::<Result<Vec<_>>>()?;
        let parts = self.streams()?.into_iter().map(into_words::<u32>).collect::<Result<Vec<_>>>()?;
        let presence = self.presence(rows)?;
        presence.expect(parts.iter().map(Vec::len).sum())?;

        let slot_count = layout::slot_count(value_type);
        let is_shared = sizes.iter().all(|&size| size == sizes[0]) && self.chunks_agree(slot_count);
        let values = match is_shared {
            true => self.array_of_first_chunk(value_type, sizes[0], slot_count)?,
            false => self.array(value_type, sizes.iter().copied().fold(0, usize::saturating_add))?,
        };
        let keys = with_word!(key_type, T => {
            let (mut keys, mut start) = (Vec::with_capacity(rows), 0);
            for (part, size) in parts.iter().zip(sizes) {
                if let Some(&highest) = part.iter().max() {
                    check((highest as usize) < size, "a key lies outside its dictionary")?;
                    if start as u64 + u64::from(highest) > layout::largest(key_type) {
                        return Err(overflow("keys"));
                    }
                }
                keys.extend(part.iter().map(|&key| T::usize_as(start + key as usize)));
                start += if is_shared { 0 } else { size };
            }
            Buffer::from_vec(presence.spread(keys)?)
        });
        let data =
            ArrayData::builder(data_type.clone()).len(rows).add_buffer(keys).nulls(presence.into_nulls());
        Ok(make_array(data.add_child_data(values.to_data()).build()?))
    }

    /// Whether the next `count` slots are the same in all chunks.
    fn chunks_agree(&self, count: usize) -> bool {
        self.chunks.windows(2).all(|pair| pair[0].iter().take(count).eq(pair[1].iter().take(count)))
    }

    /// Reads the next array from the first chunk, and skips its slots in the others.
    fn array_of_first_chunk(
        &mut self,
        data_type: &DataType,
        rows: usize,
        slot_count: usize,
    ) -> Result<ArrayRef> {
        let mut others = self.chunks.split_off(1);
        others.iter_mut().for_each(|slots| drop(slots.drain(..slot_count.min(slots.len()))));
        let array = self.array(data_type, rows);
        self.chunks.append(&mut others);
        array
    }
}
