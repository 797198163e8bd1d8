//! Nulls in and below fields that are not nullable.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::*;
use arrow_buffer::{Buffer, NullBuffer};
use arrow_data::ArrayData;
use arrow_schema::{DataType, Field, FieldRef, UnionFields};
use strandz_arrow::Encoder;

use crate::round_trip::{assert_same, round_trip};

fn required(child: &dyn Array) -> FieldRef {
    Field::new("x", child.data_type().clone(), false).into()
}

/// Four rows, of which the first `count` are null.
fn first_null(count: usize) -> Option<NullBuffer> {
    Some((0..4).map(|row| row >= count).collect())
}

fn structure(child: ArrayRef, nulls: usize) -> ArrayRef {
    Arc::new(StructArray::new(vec![required(&child)].into(), vec![child], first_null(nulls)))
}

/// Each has a null in its first row.
fn leaves() -> [ArrayRef; 3] {
    let numbers = Arc::new(Int32Array::new(vec![1, 2, 3, 4].into(), first_null(1)));
    let keys = Int8Array::new(vec![0, 1, 0, 1].into(), first_null(1));
    let dictionary = DictionaryArray::new(keys, Arc::new(StringArray::from(vec!["a", "b"])));
    let empty = FixedSizeBinaryArray::try_new_with_len(0, Buffer::default(), first_null(1), 4).unwrap();
    [numbers, Arc::new(dictionary), Arc::new(empty)]
}

/// Parents of four rows, each with one row of `child`, validated as the format asks.
fn parents(child: &dyn Array) -> [ArrayData; 4] {
    let (field, numbers) = (required(child), Buffer::from_vec::<i32>);
    [
        (DataType::Struct(vec![field.clone()].into()), vec![]),
        (DataType::FixedSizeList(field.clone(), 1), vec![]),
        (DataType::List(field.clone()), vec![numbers(vec![0, 1, 2, 3, 4])]),
        (DataType::ListView(field), vec![numbers(vec![0, 1, 2, 3]), numbers(vec![1; 4])]),
    ]
    .map(|(data_type, buffers)| {
        ArrayData::try_new(data_type, 4, None, 0, buffers, vec![child.to_data()]).unwrap()
    })
}

#[test]
fn a_grandparent_may_have_more_nulls_than_the_parent() {
    for leaf in leaves() {
        let list = FixedSizeListArray::new(required(&leaf), 1, leaf.clone(), first_null(1));
        for middle in [structure(leaf, 1), Arc::new(list)] {
            let array = structure(middle, 2);
            assert_same(&round_trip(&array), &array);
        }
    }
}

/// Arrow C++ reads Parquet's required structs without a bitmap, and exports them so.
#[test]
fn a_null_may_be_hidden_by_the_grandparent_alone() {
    for leaf in leaves() {
        // SAFETY: the lengths and the types agree. Only the null is not the parent's.
        let middle = unsafe { StructArray::new_unchecked(vec![required(&leaf)].into(), vec![leaf], None) };
        let array = structure(Arc::new(middle), 1);
        assert_same(&round_trip(&array), &array);
    }
}

#[test]
fn a_hidden_number_becomes_zero() {
    let [numbers, ..] = leaves();
    let found = round_trip(&structure(numbers, 2));
    assert_eq!(found.as_struct().column(0).to_data(), Int32Array::from(vec![0, 0, 3, 4]).to_data());
}

#[test]
fn nulls_among_entries_runs_and_variants_are_not_the_fields_own() {
    let [numbers, ..] = leaves();
    let variants = UnionFields::try_new([0], [Field::new("number", DataType::Int32, true)]).unwrap();
    let children: [ArrayRef; 4] = [
        Arc::new(DictionaryArray::new(Int8Array::from(vec![0, 1, 2, 0]), numbers.clone())),
        Arc::new(RunArray::try_new(&Int32Array::from(vec![1, 2, 3, 4]), &numbers).unwrap()),
        Arc::new(UnionArray::try_new(variants, vec![0; 4].into(), None, vec![numbers]).unwrap()),
        Arc::new(NullArray::new(4)),
    ];
    for array in children.iter().flat_map(|child| parents(child)).map(make_array) {
        assert_same(&round_trip(&array), &array);
    }
}

#[test]
fn a_null_that_nothing_hides_is_refused_when_encoding() {
    for leaf in leaves() {
        // SAFETY: the lengths and the types agree. Only the null is not the parent's.
        let array = unsafe { StructArray::new_unchecked(vec![required(&leaf)].into(), vec![leaf], None) };
        let refusal = Encoder::default().encode_array(&array).unwrap_err().to_string();
        assert_eq!(refusal, r#"field "values.x" is not nullable, but has a null"#);
    }
}
