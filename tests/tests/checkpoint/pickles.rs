//! The objects that tensors may lie in, and what happens without a pickle.

use strandz_tests::Random;

use crate::watch::watch;
use crate::writer::*;

/// The tensors of a pickle whose one storage has 600 floats.
fn list(pickle: &[u8]) -> Vec<String> {
    watch(&archive(pickle, &[&float32(600, 1)])).list()
}

fn matrix() -> Vec<u8> {
    whole(&Tensor::float("", &[20, 30], 1), 0)
}

#[test]
fn names_are_paths_through_dictionaries_and_lists() {
    let states =
        [b"}K\x07", &dictionary(&[("moments", [b"](N", &matrix()[..], b"e"].concat())])[..], b"s"].concat();
    let object = dictionary(&[("rate", b"G\x3f\xf0\0\0\0\0\0\0".into()), ("state", states)]);
    assert_eq!(list(&pickle(&object)), ["state.7.moments.1 f32e8 600/30"]);
}

#[test]
fn a_pickled_module_of_unknown_classes_has_the_names_of_its_state_dict() {
    let instance = |state: Vec<u8>| [global("mine", "Net"), b")\x81".into(), state, b"b".into()].concat();
    let parameter = [global("torch._utils", "_rebuild_parameter"), matrix(), b"\x88}\x87R".into()].concat();
    let layer = instance(dictionary(&[("_parameters", dictionary(&[("weight", parameter)]))]));
    let net = instance(dictionary(&[("_modules", dictionary(&[("layer", layer)]))]));
    assert_eq!(list(&pickle(&net)), ["layer.weight f32e8 600/30"]);
}

#[test]
fn an_ordered_dictionary_of_python_2_has_names() {
    let pairs = [b"]](U\x06weight", &matrix()[..], b"ea\x85R"].concat();
    assert_eq!(
        list(&pickle(&[global("collections", "OrderedDict"), pairs].concat())),
        ["weight f32e8 600/30"]
    );
}

#[test]
fn protocol_5_is_read_with_its_frames_and_memo() {
    let opcodes: [&[u8]; 4] = [
        b"\x80\x05\x95\0\0\0\0\0\0\0\0}\x94(\x8c\x01w\x94\x96\x02\0\0\0\0\0\0\0..\x8c\x01s\x8f(C\x01.\x90",
        b"h\x01\x8c\x01m\x8c\x01f\x93((\x8c\x07storage\x8c\x05torch\x8c\x0cFloatStorage\x93",
        b"\x8c\x010\x8c\x03cpu\x8a\x02\x58\x02tQ",
        b"K\0K\x14K\x1e\x86K\x1eK\x01\x86\x89tRu.",
    ];
    assert_eq!(list(&opcodes.concat()), ["w f32e8 600/30"]);
}

#[test]
fn cycles_and_deep_nesting_end() {
    let cycle = [b"]q\0(h\0", &matrix()[..], b"e"].concat();
    assert_eq!(list(&pickle(&cycle)), ["1 f32e8 600/30"]);
    let deep = [matrix(), vec![0x85; 100_000]].concat();
    assert_eq!(list(&pickle(&deep)), ["model/data/0 f32e8 600/0"]);
}

#[test]
fn types_are_inferred_without_a_pickle() {
    let half = |weight: &f32| {
        let bits = (weight.abs() + 1e-4).to_bits();
        ((((bits >> 13) - (112 << 10)) | (weight.to_bits() >> 31 << 15)) as u16).to_le_bytes()
    };
    let storages: [Vec<u8>; 9] = [
        float32(2000, 1),
        bfloat16(2000, 2),
        weights(2000, 3).iter().flat_map(half).collect(),
        weights(2000, 4).iter().flat_map(|&weight| (f64::from(weight) / 3.0).to_le_bytes()).collect(),
        bfloat16(2000, 5).chunks(2).flat_map(|half| [0, 0, half[0], half[1]]).collect(),
        (-1000..1000i64).flat_map(i64::to_le_bytes).collect(),
        (0..2000i32).flat_map(i32::to_le_bytes).collect(),
        Random::new(1).bytes(8000),
        "0.25,17,".repeat(1000).into(),
    ];
    let watched = watch(&archive(b"not a pickle", &storages.each_ref().map(|data| &data[..])));
    let kinds: Vec<_> = watched.tensors.iter().map(|seen| seen.kind.as_str()).collect();
    assert_eq!(kinds, ["f32e8", "f16e8", "f16e5", "f64e11", "f32e8", "i64", "i32"]);
    assert!(watched.tensors.iter().all(|seen| seen.length == 2000));
    assert!(watched.notes.contains("types are inferred"));
}

#[test]
fn floats_behind_a_broken_pickle_are_found_at_any_alignment() {
    for name in ["a", "ab", "abc", "abcd"] {
        let tensor = Tensor::float(name, &[20_000], 1);
        let mut file = legacy(std::slice::from_ref(&tensor));
        file[17] = 0xff;
        let watched = watch(&file);
        assert_eq!(watched.tensors[0].kind, "f32e8");
        assert!(watched.tensors[0].bytes.ends_with(&tensor.data));
    }
}

/// Python 2 writes an integer of over 31 bits so in any protocol, and Python 3 in protocol 1.
#[test]
fn numbers_and_places_in_the_memo_may_be_decimal() {
    for length in [&b"I600\n"[..], b"L600L\n", b"\x8b\x02\0\0\0\x58\x02"] {
        let class = [global("torch", "FloatStorage"), b"p7\n0g7\n".into()].concat();
        let id = tuple(&[text("storage"), class, text("0"), text("cpu"), length.into()]);
        let tensor = view([id, b"Q".into()].concat(), 0, &[20, 30], &[30, 1], b"");
        assert_eq!(list(&pickle(&dictionary(&[("w", tensor)]))), ["w f32e8 600/30"]);
    }
}

#[test]
fn the_older_format_is_recognised_in_protocol_1() {
    let file = [b"L119547037146038801333356L\n.", &legacy(&model())[15..]].concat();
    assert_eq!(watch(&file).list(), MODEL);
}
