//! Files that are longer than a chunk.

use std::io::Write;

use strandz_tests::compressor;

use crate::watch::watch_with;
use crate::writer::*;

#[test]
fn a_large_tensor_is_cut_between_rows() {
    let tensors = [Tensor::float("weight", &[300, 77], 1)];
    for write in FORMATS {
        let slices = watch_with(compressor().chunk_size(20_000), &write(&tensors)).tensors;
        assert_eq!(slices.len(), 5);
        assert!(slices.iter().all(|slice| slice.row_length == 77 && slice.length % 77 == 0));
        assert!(slices.iter().flat_map(|slice| &slice.bytes).eq(&tensors[0].data));
    }
}

#[test]
fn rows_that_are_longer_than_a_chunk_are_cut_between_elements() {
    let tensors = [Tensor::float("weight", &[2, 12_000], 1)];
    let slices = watch_with(compressor().chunk_size(20_001), &torch(&tensors)).tensors;
    assert!(slices.iter().all(|slice| slice.row_length == 0));
    assert!(slices.iter().flat_map(|slice| &slice.bytes).eq(&tensors[0].data));
}

#[test]
fn headers_and_deflated_members_may_be_longer_than_a_chunk() {
    let mut tensors: Vec<_> =
        (0..400).map(|seed| Tensor::float(&format!("layer.{seed}"), &[3], seed)).collect();
    tensors.push(Tensor::float("last", &[100, 100], 1));
    let deflated: Writer =
        |tensors| archive_with(DEFLATE, Sizes::Descriptor, &state_dict(tensors), &data(tensors));
    for write in FORMATS.into_iter().chain([deflated]) {
        let watched = watch_with(compressor().chunk_size(4096), &write(&tensors));
        let mut names: Vec<_> = watched.tensors.iter().map(|seen| &seen.name).collect();
        names.dedup();
        assert!(names.into_iter().eq(tensors.iter().map(|tensor| &tensor.name)));
    }
}

#[test]
fn a_pipe_gives_the_same_frame() {
    let compressor = compressor().chunk_size(5000);
    for write in FORMATS {
        let (file, mut writer) = (write(&model()), compressor.writer(Vec::new()));
        file.chunks(333).for_each(|piece| writer.write_all(piece).unwrap());
        assert!(writer.finish().unwrap() == compressor.compress(&file).unwrap());
    }
}
