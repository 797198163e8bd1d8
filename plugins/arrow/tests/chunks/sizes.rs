//! The planner sees the values, so frames are small.

use std::sync::Arc;

use arrow_array::*;
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, Field};
use strandz::{Compressor, Decompressor};
use strandz_arrow::{Decoder, Encoder};

use crate::random::Random;

const ROWS: usize = 10_000;

/// Two columns of 12 bits of noise, and a third that is their sum or is like one.
pub fn fares(seed: u64, is_linked: bool) -> RecordBatch {
    let mut random = Random(seed);
    let [fare, tip, other] = [(); 3].map(|()| Vec::from_iter((0..ROWS).map(|_| random.below(4096) as i64)));
    let total = fare.iter().zip(&tip).map(|(fare, tip)| fare + tip).collect();
    let columns = [("fare", fare), ("tip", tip), ("total", if is_linked { total } else { other })];
    RecordBatch::try_from_iter(
        columns.map(|(name, values)| (name, Arc::new(Int64Array::from(values)) as ArrayRef)),
    )
    .unwrap()
}

/// Between what two and three such columns take.
const LINKED_SIZE: usize = ROWS * 28 / 8;

#[test]
fn a_column_that_others_explain_is_free_unless_links_are_off() {
    let batch = fares(1, true);
    let frame = Encoder::default().encode(&batch).unwrap();
    assert!(frame.len() < LINKED_SIZE, "{}", frame.len());
    assert_eq!(Decoder::default().decode(&frame).unwrap(), batch);
    assert!(Encoder::new(&Compressor::new().links(false)).encode(&batch).unwrap().len() > LINKED_SIZE);
}

#[test]
fn the_plan_is_kept_from_batch_to_batch() {
    for is_linked in [true, false] {
        let mut encoder = Encoder::default();
        encoder.encode(&fares(1, is_linked)).unwrap();
        // Without a new search, a link is used only if the first batch had it.
        assert_eq!(encoder.encode(&fares(2, true)).unwrap().len() < LINKED_SIZE, is_linked);
    }
}

#[test]
fn inspect_names_columns_by_their_paths() {
    let trip: ArrayRef = Arc::new(StructArray::from(fares(1, true)));
    let frame = Encoder::default().encode(&RecordBatch::try_from_iter([("trip", trip)]).unwrap()).unwrap();
    let mut chunks = Vec::new();
    Decompressor::new().inspect(&frame[..], |chunk| chunks.push(chunk)).unwrap();
    assert_eq!(chunks[0].format, "arrow batch");
    assert_eq!(
        Vec::from_iter(chunks[0].columns.iter().map(|column| &column.name)),
        ["trip.fare", "trip.tip", "trip.total"]
    );
}

#[test]
fn values_under_nulls_cost_nothing() {
    let (mut random, nulls) = (Random(1), NullBuffer::from_iter((0..ROWS).map(|row| row < 10)));
    let noise = Int32Array::from_iter_values((0..ROWS).map(|_| random.below(1 << 30) as i32));
    let field = Field::new("x", DataType::Int32, false);
    let hidden = StructArray::new(vec![field].into(), vec![Arc::new(noise.clone())], Some(nulls.clone()));
    for array in [&hidden as &dyn Array, &Int32Array::new(noise.values().clone(), Some(nulls))] {
        let frame = Encoder::default().encode_array(array).unwrap();
        assert!(frame.len() < 500, "{}", frame.len());
        assert_eq!(Decoder::default().decode_array(&frame).unwrap().to_data(), array.to_data());
    }
}

#[test]
fn small_decimals_cost_what_integers_do() {
    let mut random = Random(1);
    let decimals = Decimal128Array::from_iter_values((0..ROWS).map(|_| random.below(256) as i128 - 128));
    assert!(Encoder::default().encode_array(&decimals).unwrap().len() < ROWS + 400);
}
