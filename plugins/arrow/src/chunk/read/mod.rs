//! Turns the slots of one or more chunks into arrays, trusting nothing.
//!
//! The slots of several chunks are joined as they are taken, so each array is built once. All arrays
//! come from Arrow's checking constructors.

mod dictionary;
mod flat;
mod nested;
mod presence;
mod strings;

use std::collections::VecDeque;
use std::sync::Arc;

use arrow_array::types::{
    BinaryType, BinaryViewType, LargeBinaryType, LargeUtf8Type, StringViewType, Utf8Type,
};
use arrow_array::{ArrayRef, NullArray};
use arrow_schema::{DataType, IntervalUnit};
use strandz::stream::Stream;

use super::directory::Slot;
use super::layout::{self, MAX_WEIGHT, Word};
use crate::error::{Error, Result, check, damaged};

pub struct Reader {
    /// The slots that each chunk has left.
    chunks: Vec<VecDeque<Slot<Stream>>>,
    /// What the rows still to come may weigh. Nulls need no stream, so nothing else bounds them.
    weight_left: usize,
}

impl Reader {
    pub fn new(chunks: Vec<Vec<Slot<Stream>>>) -> Self {
        let weight_left = chunks.len().saturating_mul(MAX_WEIGHT);
        Self { chunks: chunks.into_iter().map(Into::into).collect(), weight_left }
    }

    /// Takes the slots of the next array.
    pub fn array(&mut self, data_type: &DataType, rows: usize) -> Result<ArrayRef> {
        use DataType::*;
        let left = self.weight_left.checked_sub(layout::weight(data_type, rows));
        self.weight_left = left.ok_or_else(|| damaged("it has more rows than a chunk can hold"))?;
        match data_type {
            Null => Ok(Arc::new(NullArray::new(rows))),
            Boolean => self.booleans(rows),
            Decimal128(..) => self.decimals::<i128, 2>(data_type, rows),
            Decimal256(..) => self.decimals::<arrow_buffer::i256, 4>(data_type, rows),
            Interval(IntervalUnit::DayTime) => self.days_and_times(data_type, rows),
            Interval(IntervalUnit::MonthDayNano) => self.months_days_and_times(data_type, rows),
            FixedSizeBinary(size) => self.records(*size, rows),
            Binary => self.strings::<BinaryType>(rows),
            LargeBinary => self.strings::<LargeBinaryType>(rows),
            Utf8 => self.strings::<Utf8Type>(rows),
            LargeUtf8 => self.strings::<LargeUtf8Type>(rows),
            BinaryView => self.views::<BinaryViewType>(rows),
            Utf8View => self.views::<StringViewType>(rows),
            List(item) | Map(item, _) => self.list::<i32>(data_type, item, rows),
            LargeList(item) => self.list::<i64>(data_type, item, rows),
            ListView(item) => self.list_view::<i32>(data_type, item, rows),
            LargeListView(item) => self.list_view::<i64>(data_type, item, rows),
            FixedSizeList(item, size) => self.fixed_size_list(data_type, item, *size, rows),
            Struct(fields) => self.structure(data_type, fields, rows),
            Union(fields, mode) => self.union(fields, *mode, rows),
            Dictionary(key, value) => self.dictionary(data_type, key, value, rows),
            RunEndEncoded(ends, values) => self.runs(data_type, ends.data_type(), values.data_type(), rows),
            _ => self.numbers(data_type, rows),
        }
    }

    /// The next slot of each chunk.
    fn slots(&mut self) -> Result<Vec<Slot<Stream>>> {
        self.chunks
            .iter_mut()
            .map(|slots| slots.pop_front().ok_or_else(|| damaged("a slot is missing")))
            .collect()
    }

    /// [`Self::slots`] for a slot that has no default.
    fn streams(&mut self) -> Result<Vec<Stream>> {
        let stream = |slot| match slot {
            Slot::Stored(stream) => Ok(stream),
            _ => Err(damaged("a stream is missing")),
        };
        self.slots()?.into_iter().map(stream).collect()
    }

    fn words<T: Word>(&mut self) -> Result<Vec<T>> {
        Ok(join(self.streams()?.into_iter().map(into_words).collect::<Result<_>>()?))
    }
}

/// The `count` words of a slot, or `None` if they all have the default value.
fn optional_words<T: Word>(slots: Vec<Slot<Stream>>, count: usize, default: T) -> Result<Option<Vec<T>>> {
    let length = |slot: &Slot<Stream>| match slot {
        Slot::Stored(stream) | Slot::Hidden(stream) => stream.len(),
        Slot::Default(count) => *count,
    };
    check_count(slots.iter().map(length).fold(0, usize::saturating_add), count)?;
    if slots.iter().all(|slot| matches!(slot, Slot::Default(_))) {
        return Ok(None);
    }
    let words = |slot| match slot {
        Slot::Stored(stream) | Slot::Hidden(stream) => into_words(stream),
        Slot::Default(count) => Ok(vec![default; count]),
    };
    Ok(Some(join(slots.into_iter().map(words).collect::<Result<_>>()?)))
}

fn into_words<T: Word>(stream: Stream) -> Result<Vec<T>> {
    let Stream::Numbers(numbers) = stream else { return Err(wrong_type()) };
    T::unwrap(numbers).ok_or_else(wrong_type)
}

/// Copies nothing if there is one part.
fn join<T: Copy>(mut parts: Vec<Vec<T>>) -> Vec<T> {
    if parts.len() == 1 { parts.swap_remove(0) } else { parts.concat() }
}

fn check_count(found: usize, expected: usize) -> Result<()> {
    check(found == expected, "a stream does not have as many values as there are rows")
}

fn wrong_type() -> Error {
    damaged("a stream has the wrong type")
}

/// Chunks that are sound may still be too much for one array.
fn overflow(what: &str) -> Error {
    Error::Invalid(format!("has more values than its {what} can count: decode it chunk by chunk"))
}
