//! Matching tensors with those of a base.

use std::io::Cursor;

use strandz::{Base, Decompressor};
use strandz_tests::compressor;

use crate::watch::{Watched, watch_with};
use crate::writer::*;

fn against(base: Vec<u8>, file: &[u8]) -> Watched {
    let base = Base::new(Cursor::new(base)).unwrap();
    let watched = watch_with(compressor().chunk_size(20_000).base(base.clone()), file);
    assert!(Decompressor::new().base(base).decompress(&watched.frame).unwrap() == file);
    watched
}

/// Which of the tensors called `earlier` is taken for the one called `name`.
fn matched(name: &str, earlier: &[&str]) -> Option<usize> {
    let base: Vec<_> =
        earlier.iter().zip(1..).map(|(name, seed)| Tensor::float(name, &[8, 8], seed)).collect();
    let watched = against(torch(&base), &safetensors(&[Tensor::float(name, &[8, 8], 0)]));
    base.iter().position(|tensor| Some(&tensor.data) == watched.tensors[0].base.as_ref())
}

#[test]
fn each_slice_gets_the_same_elements_of_a_base_in_any_format() {
    let earlier = [Tensor::brain("bias", &[301], 1), Tensor::float("weight", &[300, 77], 2)];
    let later = [Tensor::float("weight", &[300, 77], 3), Tensor::brain("bias", &[301], 4)];
    for (write_base, write) in FORMATS.into_iter().flat_map(|base| FORMATS.map(|write| (base, write))) {
        let watched = against(write_base(&earlier), &write(&later));
        let excerpts: Vec<_> = watched.tensors.into_iter().flat_map(|seen| seen.base.unwrap()).collect();
        assert!(excerpts == [&earlier[1].data[..], &earlier[0].data].concat());
        assert_eq!(watched.notes, "");
    }
}

#[test]
fn names_may_differ_by_a_prefix() {
    assert_eq!(matched("module.fc.weight", &["out.weight", "fc.weight"]), Some(1));
    assert_eq!(matched("fc.weight", &["bert.out.weight", "bert.fc.weight"]), Some(1));
    assert_eq!(matched("module.fc.weight", &["model.out.weight", "model.fc.weight"]), Some(1));
    assert_eq!(matched("fc.weight", &["average.fc.weight", "fc.weight"]), Some(1));
    assert_eq!(matched("norm.bias", &["norm.gamma", "norm.beta"]), Some(1));
    assert_eq!(matched("head.weight", &["fc.weight"]), None);
    assert_eq!(matched("layer.2.fc.weight", &["layer.0.fc.weight", "layer.1.fc.weight"]), None);
}

#[test]
fn a_base_that_does_not_match_is_noted_and_not_needed() {
    let file = torch(&[Tensor::float("weight", &[20, 30], 1)]);
    for (base, note) in [
        (torch(&[Tensor::float("weight", &[30, 20], 1)]), "no tensor with the name, shape and type"),
        (torch(&[Tensor::brain("weight", &[20, 30], 1)]), "no tensor with the name, shape and type"),
        (file[..1000].to_vec(), "no tensors can be read"),
        (b"plain text".to_vec(), "no tensors can be read"),
        (Vec::new(), "no tensors can be read"),
    ] {
        let watched = against(base, &file);
        assert!(watched.notes.contains(note), "{}", watched.notes);
        assert!(strandz::decompress(&watched.frame).unwrap() == file);
    }
}
