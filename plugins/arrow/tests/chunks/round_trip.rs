//! What goes in comes out.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int8Type;
use arrow_array::*;
use arrow_schema::{DataType, Field};
use proptest::prelude::*;
use strandz::{Compressor, Decompressor, Level};
use strandz_arrow::{Decoder, Encoder};

use crate::random::{Random, flat_types, show};

pub fn assert_same(found: &dyn Array, expected: &dyn Array) {
    found.to_data().validate_full().unwrap();
    assert_eq!((found.data_type(), found.len()), (expected.data_type(), expected.len()));
    (0..found.len())
        .for_each(|row| assert_eq!(show(found, row), show(expected, row), "{}", found.data_type()));
}

pub fn round_trip(array: &dyn Array) -> ArrayRef {
    Decoder::default().decode_array(&Encoder::default().encode_array(array).unwrap()).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_batch_comes_back(seed: u64) {
        let batch = Random(seed).batch(70);
        let frame = Encoder::default().encode(&batch).unwrap();
        Decompressor::new().check(&frame[..]).unwrap();
        let found = Decoder::default().decode(&frame).unwrap();
        assert_eq!((found.schema(), found.num_rows()), (batch.schema(), batch.num_rows()));
        let order = |batch: &RecordBatch| Vec::from_iter(batch.schema().fields().iter().map(|field| field.dict_is_ordered()));
        assert_eq!(order(&found), order(&batch));
        found.columns().iter().zip(batch.columns()).for_each(|(found, expected)| assert_same(found, expected));
    }

    #[test]
    fn one_encoder_takes_arrays_of_any_types(seed: u64) {
        let (mut random, mut encoder) = (Random(seed), Encoder::default());
        for rows in [30, 0, 1] {
            let data_type = random.data_type(3);
            let array = random.array(&data_type, rows, true);
            assert_same(&Decoder::default().decode_array(&encoder.encode_array(&array).unwrap()).unwrap(), &array);
        }
    }
}

#[test]
fn every_flat_type_comes_back_bit_for_bit() {
    let mut random = Random(1);
    for data_type in flat_types() {
        for rows in [0, 1, 64, 300, 1000] {
            let array = random.array(&data_type, rows, true);
            assert_eq!(round_trip(&array).to_data(), array.to_data());
        }
    }
}

#[test]
fn a_small_dictionary_stays_whole_and_a_slice_of_a_large_one_does_not() {
    for (size, kept) in [(100, 100), (10_000, 2)] {
        let values = StringArray::from_iter_values((0..size).map(|value| value.to_string()));
        let array =
            DictionaryArray::new(Int16Array::from(vec![Some(70), None, Some(3), Some(70)]), Arc::new(values));
        let found = round_trip(&array);
        assert_same(&found, &array);
        assert_eq!(found.as_any_dictionary().values().len(), kept);
    }
}

#[test]
fn a_large_batch_is_cut_into_chunks_and_joined_again() {
    const ROWS: usize = 70;
    let mut random = Random(2);
    // Null records weigh what they will take when decoded, and cost nothing to compress.
    let mut columns: Vec<ArrayRef> = vec![Arc::new(FixedSizeBinaryArray::new_null(1 << 20, ROWS))];
    let names = StringArray::from_iter_values((0..127).map(|value| value.to_string()));
    columns.push(Arc::new(DictionaryArray::new(Int8Array::from_iter_values(57..127), Arc::new(names))));
    for data_type in Vec::from_iter((0..60).map(|_| random.data_type(2))).into_iter().chain(flat_types()) {
        columns.push(random.array(&data_type, ROWS, true));
    }
    let batch = RecordBatch::try_from_iter(columns.into_iter().map(|column| ("x", column))).unwrap();
    let frame = Encoder::new(&Compressor::new().level(Level::new(1).unwrap())).encode(&batch).unwrap();
    let chunks = Decoder::default().decode_chunks(&frame).unwrap();
    assert_eq!(Vec::from_iter(chunks.iter().map(RecordBatch::num_rows)), [35, 35]);
    let joined = Decoder::default().decode(&frame).unwrap();
    assert_eq!(joined.column(0).null_count(), ROWS);
    assert_eq!(joined.column(1).as_dictionary::<Int8Type>().values().len(), 127);
    for (column, expected) in batch.columns().iter().enumerate().skip(1) {
        assert_same(joined.column(column), expected);
        assert_same(chunks[1].column(column), &expected.slice(35, 35));
    }
}

#[test]
fn billions_of_nulls_come_back() {
    assert_eq!(round_trip(&NullArray::new(5_000_000_000)).len(), 5_000_000_000);
}

#[test]
fn what_no_chunk_can_hold_is_refused() {
    let refusal = |array: &dyn Array| Encoder::default().encode_array(array).unwrap_err().to_string();
    assert!(refusal(&FixedSizeBinaryArray::new_null(129 << 20, 1)).contains("row 0 is too large"));
    let nested = |depth| {
        let list = |item, _| DataType::List(Field::new("item", item, true).into());
        new_null_array(&(1..depth).fold(DataType::Int8, list), 1)
    };
    assert_eq!(round_trip(&nested(64)).data_type(), nested(64).data_type());
    assert!(refusal(&nested(65)).contains("nested more than 64 deep"));
}
