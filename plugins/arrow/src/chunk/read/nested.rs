//! Reads lists, structs, unions and runs. Each works out how many rows its children have.

use std::sync::Arc;

use arrow_array::{ArrayRef, OffsetSizeTrait, UnionArray, make_array};
use arrow_buffer::{ArrowNativeType, Buffer, NullBuffer, OffsetBuffer, ScalarBuffer};
use arrow_data::ArrayData;
use arrow_schema::{DataType, FieldRef, Fields, UnionFields, UnionMode};

use super::{Reader, check_count, overflow};
use crate::chunk::layout::{self, with_word};
use crate::error::{Error, Result, check};

impl Reader {
    /// Lists and maps.
    pub(super) fn list<O: OffsetSizeTrait>(
        &mut self,
        data_type: &DataType,
        item: &FieldRef,
        rows: usize,
    ) -> Result<ArrayRef> {
        let (offsets, values, nulls) = self.items::<O>(item, rows)?;
        parent(data_type, rows, vec![offsets.into_inner().into_inner()], &[values], nulls)
    }

    pub(super) fn list_view<O: OffsetSizeTrait>(
        &mut self,
        data_type: &DataType,
        item: &FieldRef,
        rows: usize,
    ) -> Result<ArrayRef> {
        let (offsets, values, nulls) = self.items::<O>(item, rows)?;
        check(item.is_nullable() || values.null_count() == 0, "items that are not nullable have nulls")?;
        let sizes = Buffer::from_vec(offsets.lengths().map(O::usize_as).collect());
        parent(data_type, rows, vec![offsets.inner().slice(0, rows).into_inner(), sizes], &[values], nulls)
    }

    fn items<O: OffsetSizeTrait>(
        &mut self,
        item: &FieldRef,
        rows: usize,
    ) -> Result<(OffsetBuffer<O>, ArrayRef, Option<NullBuffer>)> {
        let (lengths, presence) = (self.words()?, self.presence(rows)?);
        let lengths = presence.spread(lengths)?;
        let total = sum(&lengths);
        let values = self.array(item.data_type(), total)?;
        O::from_usize(total).ok_or_else(|| overflow("offsets"))?;
        let offsets = std::iter::once(O::default()).chain(ends(&lengths)).collect();
        Ok((OffsetBuffer::new(offsets), values, presence.into_nulls()))
    }

    pub(super) fn fixed_size_list(
        &mut self,
        data_type: &DataType,
        item: &FieldRef,
        size: i32,
        rows: usize,
    ) -> Result<ArrayRef> {
        let nulls = self.presence(rows)?.into_nulls();
        let values = self.array(item.data_type(), rows.saturating_mul(size as usize))?;
        parent(data_type, rows, Vec::new(), &[values], nulls)
    }

    pub(super) fn structure(
        &mut self,
        data_type: &DataType,
        fields: &Fields,
        rows: usize,
    ) -> Result<ArrayRef> {
        let nulls = self.presence(rows)?.into_nulls();
        let columns =
            fields.iter().map(|field| self.array(field.data_type(), rows)).collect::<Result<Vec<_>>>()?;
        parent(data_type, rows, Vec::new(), &columns, nulls)
    }

    pub(super) fn union(&mut self, fields: &UnionFields, mode: UnionMode, rows: usize) -> Result<ArrayRef> {
        let ids = self.words::<u8>()?;
        check_count(ids.len(), rows)?;
        let (mut counts, mut offsets) = ([rows; 256], None);
        if mode == UnionMode::Dense {
            counts.fill(0);
            let place = |&id: &u8| {
                counts[usize::from(id)] += 1;
                i32::try_from(counts[usize::from(id)] - 1).map_err(|_| overflow("offsets"))
            };
            offsets = Some(ids.iter().map(place).collect::<Result<Vec<_>, Error>>()?.into());
        }
        let children = fields.iter().map(|(id, field)| self.array(field.data_type(), counts[id as usize]));
        let (ids, children) = (ScalarBuffer::from(Buffer::from_vec(ids)), children.collect::<Result<_>>()?);
        Ok(Arc::new(UnionArray::try_new(fields.clone(), ids, offsets, children)?))
    }

    pub(super) fn runs(
        &mut self,
        data_type: &DataType,
        end_type: &DataType,
        value_type: &DataType,
        rows: usize,
    ) -> Result<ArrayRef> {
        let lengths = self.words()?;
        check(sum(&lengths) == rows && !lengths.contains(&0), "its runs do not add up to its rows")?;
        if rows as u64 > layout::largest(end_type) {
            return Err(overflow("run ends"));
        }
        let ends = with_word!(end_type, T => Buffer::from_vec(ends::<T>(&lengths).collect()));
        let ends = ArrayData::builder(end_type.clone()).len(lengths.len()).add_buffer(ends).build()?;
        let values = self.array(value_type, lengths.len())?.to_data();
        Ok(make_array(
            ArrayData::builder(data_type.clone()).len(rows).child_data(vec![ends, values]).build()?,
        ))
    }
}

/// The constructors of the typed arrays would refuse a child that is not nullable for the nulls among
/// its dictionary's values, its runs or its variants. The format counts only those of its own bitmap.
fn parent(
    data_type: &DataType,
    rows: usize,
    buffers: Vec<Buffer>,
    children: &[ArrayRef],
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef> {
    let children = children.iter().map(|child| child.to_data()).collect();
    let data = ArrayData::builder(data_type.clone()).len(rows).buffers(buffers).child_data(children);
    Ok(make_array(data.nulls(nulls).build()?))
}

fn sum(lengths: &[u32]) -> usize {
    lengths.iter().fold(0, |sum, &length| sum.saturating_add(length as usize))
}

/// The sum of the lengths must fit a `T`.
fn ends<T: ArrowNativeType>(lengths: &[u32]) -> impl Iterator<Item = T> {
    let mut end = 0;
    lengths.iter().map(move |&length| {
        end += length as usize;
        T::usize_as(end)
    })
}
