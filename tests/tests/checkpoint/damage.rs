//! Files that are cut short or changed.

use strandz_tests::{Random, round_trip};

use crate::watch::watch;
use crate::writer::*;

#[test]
fn a_file_that_is_cut_short_keeps_its_whole_elements() {
    let tensors = [Tensor::float("weight", &[100, 50], 1)];
    for write in FORMATS {
        let file = write(&tensors);
        for end in 10_000..10_004 {
            let watched = watch(&file[..end]);
            let kept: Vec<_> = watched.tensors.iter().flat_map(|seen| seen.bytes.clone()).collect();
            assert!(kept.len() > 9500 && tensors[0].data.starts_with(&kept));
        }
    }
}

#[test]
fn damaged_headers_come_back_the_same() {
    let tensors = [Tensor::float("a", &[4, 5], 1), Tensor::brain("b", &[9], 2)];
    let deflated = archive_with(DEFLATE, Sizes::Descriptor, &state_dict(&tensors), &data(&tensors));
    let mut random = Random::new(1);
    for file in FORMATS.map(|write| write(&tensors)).into_iter().chain([deflated]) {
        for at in 0..file.len() {
            let mut changed = file.clone();
            changed[at] = random.bits() as u8;
            round_trip(&changed);
            round_trip(&file[..at]);
        }
    }
}
