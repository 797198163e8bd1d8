//! Batches that a table file gathers into one row group.

use std::io::Cursor;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::*;
use arrow_schema::{DataType, Field};
use proptest::prelude::*;
use strandz_arrow::{FileReader, FileWriter, WriterOptions};

use crate::random::{Random, show};

/// The row groups of a file with one column, to which each array was written as a batch.
fn gathered(arrays: &[ArrayRef]) -> Vec<ArrayRef> {
    let batch =
        |array: &ArrayRef| RecordBatch::try_from_iter_with_nullable([("x", array.clone(), true)]).unwrap();
    let mut writer =
        FileWriter::try_new(Vec::new(), batch(&arrays[0]).schema(), WriterOptions::default()).unwrap();
    arrays.iter().for_each(|array| writer.write(&batch(array)).unwrap());
    let reader = FileReader::try_new(Cursor::new(writer.finish().unwrap())).unwrap();
    reader.map(|batch| batch.unwrap().column(0).clone()).collect()
}

fn rows(arrays: &[ArrayRef]) -> Vec<String> {
    arrays.iter().flat_map(|array| (0..array.len()).map(|row| show(array, row))).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..Default::default() })]

    #[test]
    fn gathering_keeps_the_values_of_any_type(seed: u64) {
        let mut random = Random(seed);
        let data_type = random.data_type(3);
        let arrays = [20, 1, 7].map(|rows| random.array(&data_type, rows, true));
        assert_eq!(rows(&gathered(&arrays)), rows(&arrays), "{data_type}");
    }
}

#[test]
fn an_ordered_dictionary_within_a_struct_keeps_its_order() {
    let data_type = DataType::Dictionary(DataType::Int8.into(), DataType::Utf8.into());
    let field = Arc::new(Field::new("size", data_type, true).with_dict_is_ordered(true));
    let entries = || Arc::new(StringArray::from(vec!["small", "medium", "large"])) as ArrayRef;
    let row = |key: i8, entries: ArrayRef| {
        let sizes = Arc::new(DictionaryArray::new(Int8Array::from(vec![key]), entries)) as ArrayRef;
        Arc::new(StructArray::from(vec![(field.clone(), sizes)])) as ArrayRef
    };
    let shared = entries();
    assert_eq!(gathered(&[row(2, shared.clone()), row(0, shared)]).len(), 1);
    for row_group in gathered(&[row(2, entries()), row(0, entries())]) {
        assert_eq!(row_group.as_struct().column(0).as_any_dictionary().values(), &entries());
    }
}
