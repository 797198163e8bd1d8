//! Names, types and shapes.

use strandz_tests::{compressor, round_trip};

use crate::watch::watch;
use crate::writer::*;

#[test]
fn every_format_gives_names_types_and_rows() {
    for write in FORMATS {
        let watched = watch(&write(&model()));
        assert_eq!(watched.list(), MODEL);
        assert!(watched.tensors.iter().map(|seen| &seen.bytes).eq(data(&model())));
        assert_eq!(watched.notes, "");
    }
}

#[test]
fn formats_are_detected_and_beat_zstd() {
    let tensors = [Tensor::brain("weight", &[300, 200], 1)];
    for (write, format) in FORMATS.into_iter().zip(["torch", "torch", "safetensors"]) {
        let file = write(&tensors);
        let compressed = round_trip(&file);
        assert_eq!(compressed.chunks[0].format, format);
        assert!(100 * compressed.frame.len() < 70 * file.len(), "{}", compressed.frame.len());
    }
}

#[test]
fn formats_take_no_arguments() {
    let error = compressor().format("torch:f32").unwrap().compress(&torch(&model())).unwrap_err();
    assert!(error.to_string().contains("takes no arguments"), "{error}");
}

#[test]
fn an_untyped_storage_has_the_type_of_its_tensor() {
    let tensor = |key, length, dtype| {
        view(storage("UntypedStorage", key, 600), 0, &[10, length], &[length, 1], &global("torch", dtype))
    };
    let object = dictionary(&[("a", tensor(0, 60, "float8_e4m3fn")), ("b", tensor(1, 30, "uint16"))]);
    let file = archive(&pickle(&object), &[&float32(150, 1), &float32(150, 2)]);
    assert_eq!(watch(&file).list(), ["a f8e4 600/60", "b u16 300/30"]);
}

#[test]
fn complex_values_are_pairs_of_floats() {
    let tensor = Tensor {
        kind: ["ComplexFloatStorage", "C64"],
        data: float32(600, 1),
        ..Tensor::float("z", &[10, 30], 1)
    };
    for write in FORMATS {
        assert_eq!(watch(&write(std::slice::from_ref(&tensor))).list(), ["z f32e8 600/60"]);
    }
}

#[test]
fn a_shared_storage_splits_into_its_views() {
    let part = |offset, shape: &[usize], strides: &[usize]| {
        view(storage("FloatStorage", 0, 1000), offset, shape, strides, b"")
    };
    let object = dictionary(&[
        ("query", part(0, &[10, 30], &[30, 1])),
        ("tied", part(0, &[10, 30], &[30, 1])),
        ("transposed", part(400, &[20, 25], &[1, 20])),
        ("sparse", part(900, &[50], &[2])),
        ("outside", part(900, &[101], &[1])),
    ]);
    assert_eq!(
        watch(&archive(&pickle(&object), &[&float32(1000, 1)])).list(),
        ["query f32e8 300/30", "query f32e8 100/0", "transposed f32e8 500/20", "query f32e8 100/0"]
    );
}

#[test]
fn a_tensor_stored_twice_costs_once() {
    let [first, second] = ["embedding", "output"].map(|name| Tensor::float(name, &[200, 100], 1));
    for write in FORMATS {
        let (once, twice) =
            (watch(&write(std::slice::from_ref(&first))), watch(&write(&[first.clone(), second.clone()])));
        assert_eq!(twice.list(), once.list());
        assert!(twice.frame.len() < once.frame.len() + 200);
    }
}

#[test]
fn a_safetensors_entry_that_contradicts_itself_spares_the_others() {
    let mut tensors = model();
    tensors[0].shape[0] += 1;
    assert_eq!(watch(&safetensors(&tensors)).list(), ["conv.weight f32e8 1440/0", MODEL[1], MODEL[2]]);
}

#[test]
fn floats_of_under_a_byte_are_rows_of_bytes() {
    let tensor = |name: &str, dtype, shape: &[usize]| Tensor {
        kind: ["", dtype],
        shape: shape.into(),
        ..Tensor::float(name, &[150], shape[0] as u64)
    };
    let tensors =
        [tensor("a", "F4", &[20, 60]), tensor("b", "F6_E2M3", &[10, 80]), tensor("c", "F4", &[80, 15])];
    assert_eq!(watch(&safetensors(&tensors)).list(), ["a u8 600/30", "b u8 600/60", "c u8 600/0"]);
}
