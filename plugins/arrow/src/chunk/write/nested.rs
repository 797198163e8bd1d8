//! Writes lists, structs, unions and runs. Each says which rows of its children are to be written.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int16Type, Int32Type, Int64Type, RunEndIndexType};
use arrow_array::{Array, GenericListArray, GenericListViewArray, OffsetSizeTrait, RunArray};
use arrow_buffer::{ArrowNativeType, BooleanBuffer, NullBuffer};
use arrow_schema::{DataType, Field, Fields, UnionFields};
use strandz::frontend::Meaning;
use strandz::stream::Numbers;

use super::{Node, Refusal, Result, Rows, Writer};
use crate::chunk::layout;

impl Writer {
    pub(super) fn list<O: OffsetSizeTrait>(
        &mut self,
        node: Node,
        item: &Field,
        array: &GenericListArray<O>,
    ) -> Result {
        let offsets = array.value_offsets();
        self.lengths(node, item, array.values(), |row| offsets[row].as_usize()..offsets[row + 1].as_usize())
    }

    pub(super) fn list_view<O: OffsetSizeTrait>(
        &mut self,
        node: Node,
        item: &Field,
        array: &GenericListViewArray<O>,
    ) -> Result {
        self.lengths(node, item, array.values(), |row| {
            let start = array.value_offset(row).as_usize();
            start..start + array.value_size(row).as_usize()
        })
    }

    pub(super) fn map(&mut self, node: Node, entries: &Field) -> Result {
        let array = node.array.as_map();
        let offsets = array.value_offsets();
        self.lengths(node, entries, array.entries(), |row| offsets[row] as usize..offsets[row + 1] as usize)
    }

    fn lengths(
        &mut self,
        node: Node,
        item: &Field,
        values: &dyn Array,
        extent: impl Fn(usize) -> Range<usize>,
    ) -> Result {
        let (rows, presence) = node.present();
        let (mut lengths, mut items) = (Vec::with_capacity(rows.count()), Rows::default());
        for extent in rows.iter().map(extent) {
            lengths.push(u32::try_from(extent.len()).map_err(|_| Refusal::TooLarge)?);
            items.push(extent);
        }
        self.add_present(node.name("lengths"), Numbers::from(lengths), Meaning::Unsigned, presence);
        self.child(node, item, values, &items, None)
    }

    pub(super) fn fixed_size_list(&mut self, node: Node, item: &Field, size: usize) -> Result {
        self.validity(node, node.nulls().as_ref());
        let items: Rows = node.rows.ranges().map(|rows| rows.start * size..rows.end * size).collect();
        // The child would find this too, but only after a bit has been allocated for each item.
        if layout::weight(item.data_type(), items.count()) > self.limit {
            return Err(Refusal::TooLarge);
        }
        let shown = node.visible().map(|visible| visible.expand(size));
        self.child(node, item, node.array.as_fixed_size_list().values(), &items, shown.as_ref())
    }

    /// The fields keep all rows, so that they can be linked with the columns beside the struct.
    pub(super) fn structure(&mut self, node: Node, fields: &Fields) -> Result {
        self.validity(node, node.nulls().as_ref());
        let (shown, mut columns) = (node.visible(), fields.iter().zip(node.array.as_struct().columns()));
        columns.try_for_each(|(field, array)| self.child(node, field, array, node.rows, shown.as_ref()))
    }

    pub(super) fn union(&mut self, node: Node, fields: &UnionFields) -> Result {
        let array = node.array.as_union();
        let ids = node.rows.gather(array.type_ids(), 1);
        let codes: Vec<u8> = bytemuck::cast_slice(&ids).to_vec();
        self.add(node.name("types"), Numbers::from(codes), Meaning::Unsigned);
        let Some(offsets) = array.offsets() else {
            return fields.iter().try_for_each(|(id, field)| {
                let shown = NullBuffer::new(BooleanBuffer::collect_bool(ids.len(), |row| ids[row] == id));
                self.child(node, field, array.child(id), node.rows, Some(&shown))
            });
        };
        let mut chosen = vec![Rows::default(); 128];
        for (id, offset) in ids.into_iter().zip(node.rows.gather(offsets, 1)) {
            chosen[id as usize].push(offset as usize..offset as usize + 1);
        }
        fields
            .iter()
            .try_for_each(|(id, field)| self.child(node, field, array.child(id), &chosen[id as usize], None))
    }

    pub(super) fn runs(&mut self, node: Node, end_type: &DataType, field: &Field) -> Result {
        // List views and unions can name the same rows more often than the run ends can count.
        if node.rows.count() as u64 > layout::largest(end_type) {
            return Err(Refusal::TooLarge);
        }
        match end_type {
            DataType::Int16 => self.runs_of(node, field, node.array.as_run::<Int16Type>()),
            DataType::Int32 => self.runs_of(node, field, node.array.as_run::<Int32Type>()),
            _ => self.runs_of(node, field, node.array.as_run::<Int64Type>()),
        }
    }

    fn runs_of<R: RunEndIndexType>(&mut self, node: Node, field: &Field, array: &RunArray<R>) -> Result {
        let (ends, mut lengths, mut runs) = (array.run_ends(), Vec::new(), Rows::default());
        for rows in node.rows.ranges() {
            let (first, last) = (ends.get_physical_index(rows.start), ends.get_physical_index(rows.end - 1));
            self.charge((last + 1 - first) * size_of::<u32>())?;
            let mut start = rows.start;
            for end in &ends.values()[first..=last] {
                let end = rows.end.min(end.as_usize() - ends.offset());
                lengths.push((end - start) as u32);
                start = end;
            }
            runs.push(first..last + 1);
        }
        self.add(node.name("run lengths"), Numbers::from(lengths), Meaning::Unsigned);
        self.child(node, field, array.values(), &runs, None)
    }
}
