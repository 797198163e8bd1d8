//! Reads the types whose values have a fixed size.

use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, FixedSizeBinaryArray, make_array};
use arrow_buffer::{ArrowNativeType, Buffer, IntervalDayTime, IntervalMonthDayNano, i256};
use arrow_data::ArrayData;
use arrow_schema::DataType;
use strandz::stream::Stream;

use super::presence::Presence;
use super::{Reader, optional_words, wrong_type};
use crate::chunk::bits;
use crate::chunk::layout::{sign_extension, with_word};
use crate::error::Result;

/// The integer of a decimal of `N` words.
pub trait Wide<const N: usize>: ArrowNativeType {
    fn from_words(words: [u64; N]) -> Self;
}

impl Wide<2> for i128 {
    fn from_words(words: [u64; 2]) -> Self {
        bytemuck::cast(words)
    }
}

impl Wide<4> for i256 {
    fn from_words(words: [u64; 4]) -> Self {
        Self::from_le_bytes(bytemuck::cast(words))
    }
}

impl Reader {
    pub(super) fn numbers(&mut self, data_type: &DataType, rows: usize) -> Result<ArrayRef> {
        with_word!(data_type, T => primitive(data_type, self.words::<T>()?, self.presence(rows)?))
    }

    pub(super) fn booleans(&mut self, rows: usize) -> Result<ArrayRef> {
        let (flags, presence) = (self.words()?, self.presence(rows)?);
        let values = bits::from_flags(&presence.spread(flags)?)?;
        Ok(Arc::new(BooleanArray::new(values, presence.into_nulls())))
    }

    pub(super) fn decimals<T: Wide<N>, const N: usize>(
        &mut self,
        data_type: &DataType,
        rows: usize,
    ) -> Result<ArrayRef> {
        let (low, presence) = (self.words::<u64>()?, self.presence(rows)?);
        presence.expect(low.len())?;
        let mut excess = [const { None }; N];
        for words in &mut excess[1..] {
            *words = optional_words(self.slots()?, low.len(), 0u64)?;
        }
        let value = |(row, &low): (usize, &u64)| {
            T::from_words(std::array::from_fn(|place| match place {
                0 => low,
                _ => sign_extension(low) ^ excess[place].as_ref().map_or(0, |words| words[row]),
            }))
        };
        primitive(data_type, low.iter().enumerate().map(value).collect(), presence)
    }

    pub(super) fn days_and_times(&mut self, data_type: &DataType, rows: usize) -> Result<ArrayRef> {
        let (days, presence, times) = (self.words::<u32>()?, self.presence(rows)?, self.words::<u32>()?);
        [days.len(), times.len()].into_iter().try_for_each(|count| presence.expect(count))?;
        let value = |(days, time)| IntervalDayTime::new(days as i32, time as i32);
        primitive(data_type, days.into_iter().zip(times).map(value).collect(), presence)
    }

    pub(super) fn months_days_and_times(&mut self, data_type: &DataType, rows: usize) -> Result<ArrayRef> {
        let (months, presence) = (self.words::<u32>()?, self.presence(rows)?);
        let (days, times) = (self.words::<u32>()?, self.words::<u64>()?);
        [months.len(), days.len(), times.len()].into_iter().try_for_each(|count| presence.expect(count))?;
        let value =
            |((months, days), time)| IntervalMonthDayNano::new(months as i32, days as i32, time as i64);
        primitive(data_type, months.into_iter().zip(days).zip(times).map(value).collect(), presence)
    }

    pub(super) fn records(&mut self, size: i32, rows: usize) -> Result<ArrayRef> {
        let bytes = |stream| match stream {
            Stream::Structs(records) if records.size() == size as usize => Ok(records.bytes().clone()),
            _ => Err(wrong_type()),
        };
        let (bytes, presence) = match size {
            0 => (Vec::new(), self.presence(rows)?),
            _ => {
                let parts = self.streams()?.into_iter().map(|stream| Ok(bytes(stream)?.into_vec()));
                let (bytes, presence) = (super::join(parts.collect::<Result<_>>()?), self.presence(rows)?);
                (presence.spread_records(bytes, size as usize)?, presence)
            }
        };
        Ok(Arc::new(FixedSizeBinaryArray::try_new_with_len(
            size,
            Buffer::from_vec(bytes),
            presence.into_nulls(),
            rows,
        )?))
    }
}

fn primitive<T: ArrowNativeType>(
    data_type: &DataType,
    values: Vec<T>,
    presence: Presence,
) -> Result<ArrayRef> {
    let values = presence.spread(values)?;
    let data = ArrayData::builder(data_type.clone()).len(values.len()).add_buffer(Buffer::from_vec(values));
    Ok(make_array(data.nulls(presence.into_nulls()).build()?))
}
