//! About how many bytes the rows of an array hold.
//!
//! Arrow's own measures count the whole of every buffer or child that a slice shares, so by them
//! one row of a large batch is as large as the batch.

use arrow_array::cast::AsArray;
use arrow_array::{Array, OffsetSizeTrait, RecordBatch};
use arrow_schema::DataType;

pub fn of_batch(batch: &RecordBatch) -> usize {
    batch.columns().iter().map(|column| of_array(column)).fold(0, usize::saturating_add)
}

fn of_array(array: &dyn Array) -> usize {
    let rows = array.len();
    let of_views = |views: &[u128]| views.iter().map(|&view| 16 + view as u32 as usize).sum();
    match array.data_type() {
        DataType::Utf8 => of_bytes(array.as_string::<i32>().value_offsets()),
        DataType::LargeUtf8 => of_bytes(array.as_string::<i64>().value_offsets()),
        DataType::Binary => of_bytes(array.as_binary::<i32>().value_offsets()),
        DataType::LargeBinary => of_bytes(array.as_binary::<i64>().value_offsets()),
        DataType::Utf8View => of_views(array.as_string_view().views()),
        DataType::BinaryView => of_views(array.as_binary_view().views()),
        DataType::FixedSizeBinary(width) => rows * *width as usize,
        DataType::List(_) => {
            of_lists(array.as_list::<i32>().value_offsets(), array.as_list::<i32>().values())
        }
        DataType::LargeList(_) => {
            of_lists(array.as_list::<i64>().value_offsets(), array.as_list::<i64>().values())
        }
        DataType::Map(..) => of_lists(array.as_map().value_offsets(), array.as_map().entries()),
        DataType::ListView(_) => of_list_views::<i32>(array),
        DataType::LargeListView(_) => of_list_views::<i64>(array),
        DataType::FixedSizeList(..) => of_array(array.as_fixed_size_list().values()),
        DataType::Struct(_) => array.as_struct().columns().iter().map(|child| of_array(child)).sum(),
        DataType::Dictionary(..) => {
            of_array(array.as_any_dictionary().keys()) + of_some(array.as_any_dictionary().values(), rows)
        }
        DataType::Union(..) | DataType::RunEndEncoded(..) => {
            let children = array.to_data().child_data().to_vec().into_iter().map(arrow_array::make_array);
            rows + children.map(|child| of_some(&child, rows)).sum::<usize>()
        }
        other => rows * other.primitive_width().unwrap_or(1),
    }
}

fn of_bytes<O: OffsetSizeTrait>(offsets: &[O]) -> usize {
    size_of_val(&offsets[1..]) + (offsets[offsets.len() - 1] - offsets[0]).as_usize()
}

fn of_lists<O: OffsetSizeTrait>(offsets: &[O], items: &dyn Array) -> usize {
    let (start, end) = (offsets[0].as_usize(), offsets[offsets.len() - 1].as_usize());
    size_of_val(&offsets[1..]) + of_array(&items.slice(start, end - start))
}

fn of_list_views<O: OffsetSizeTrait>(array: &dyn Array) -> usize {
    let lists = array.as_list_view::<O>();
    let items = lists.value_sizes().iter().map(|size| size.as_usize()).sum();
    2 * size_of_val(lists.value_sizes()) + of_some(lists.values(), items)
}

/// Stands for up to `count` elements that may lie anywhere in `array`.
fn of_some(array: &dyn Array, count: usize) -> usize {
    of_array(&array.slice(0, count.min(array.len())))
}
