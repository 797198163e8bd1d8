//! The variants of zip.

use strandz_tests::{Random, compressor, round_trip};

use crate::watch::{watch, watch_with};
use crate::writer::*;

const SIZES: [Sizes; 5] =
    [Sizes::Header, Sizes::Header64, Sizes::Descriptor, Sizes::Descriptor64, Sizes::UnsignedDescriptor];

#[test]
fn members_are_read_stored_or_deflated_wherever_their_sizes_are() {
    for (method, sizes) in [STORE, DEFLATE].into_iter().flat_map(|method| SIZES.map(|sizes| (method, sizes)))
    {
        let watched = watch(&archive_with(method, sizes, &state_dict(&model()), &data(&model())));
        assert_eq!(watched.list(), MODEL, "{method} {sizes:?}");
        assert_eq!(watched.notes, "", "{method} {sizes:?}");
    }
}

#[test]
fn a_member_of_unstated_size_is_followed_across_chunks() {
    let data = float32(26_000, 1);
    for sizes in SIZES {
        let file = [member("a/data/0", STORE, sizes, &data), torch(&model())].concat();
        let watched = watch_with(compressor().chunk_size(20_000), &file);
        let slices = watched.tensors.iter().filter(|seen| seen.name == "a/data/0");
        assert!(slices.flat_map(|seen| &seen.bytes).eq(&data), "{sizes:?}");
        assert!(
            watched.list().ends_with(&MODEL[1..].iter().map(|line| line.to_string()).collect::<Vec<_>>())
        );
    }
}

#[test]
fn signatures_inside_a_member_do_not_end_it() {
    let mut tensors = model();
    let decoy = [b"PK\x07\x08".to_vec(), member("model/data/2", STORE, Sizes::Header, b"decoy")].concat();
    tensors[0].data[100..100 + decoy.len()].copy_from_slice(&decoy);
    assert_eq!(watch(&torch(&tensors)).list(), MODEL);
    assert_eq!(watch(&archive(b"", &data(&tensors))).tensors[0].bytes, tensors[0].data);
}

#[test]
fn large_members_of_other_archives_go_to_their_frontends() {
    let mut random = Random::new(1);
    let rows: String = (0..9000).map(|id| format!("{id},{}.5\n", random.below(900))).collect();
    let table = format!("id,price\n{rows}");
    let alone = round_trip(table.as_bytes()).frame.len();
    for method in [STORE, DEFLATE] {
        let zip =
            round_trip(&[member("a.csv", method, Sizes::Header, table.as_bytes()), directory()].concat());
        assert_eq!(zip.column("a.csv: price").rows, 9000);
        assert!(method == DEFLATE || zip.frame.len() < alone + 300);
    }
}

#[test]
fn other_archives_have_their_deflated_members_opened() {
    let mut random = Random::new(1);
    let text: String = (0..4000).map(|_| format!("line {}\n", random.below(100_000))).collect();
    let members = ["a", "b", "c", "d"]
        .map(|name| member(name, DEFLATE, Sizes::Header, format!("{name}{text}").as_bytes()));
    let file = [members.concat(), directory()].concat();
    let compressed = round_trip(&file);
    assert_eq!(compressed.chunks[0].format, "zip");
    assert!(2 * compressed.frame.len() < file.len(), "{} of {}", compressed.frame.len(), file.len());
}

#[test]
fn members_that_cannot_be_opened_pass_through_with_the_reason() {
    let mut large = member("large", DEFLATE, Sizes::Header, b"short");
    large[22..26].copy_from_slice(&(1u32 << 30).to_le_bytes());
    let mut corrupt = member("corrupt", STORE, Sizes::Header, &[0xff; 100]);
    corrupt[8] = DEFLATE;
    let bzip2 = member("bzip2", 12, Sizes::Descriptor, b"BZh9");
    for (member, reason) in [(large, "over 32 MiB"), (corrupt, "corrupt"), (bzip2, "not with deflate")] {
        let watched = watch(&[member, torch(&model())].concat());
        assert!(watched.notes.contains(reason), "{}", watched.notes);
        assert_eq!(watched.list(), MODEL);
    }
}

#[test]
fn an_archive_may_start_with_the_mark_of_a_split_one() {
    for mark in [b"PK\x07\x08", b"PK00"] {
        let file = [mark, &torch(&model())[..]].concat();
        assert_eq!(round_trip(&file).chunks[0].format, "torch");
        assert_eq!(watch(&file).list(), MODEL);
    }
}

#[test]
fn compressed_numpy_archives_are_inflated() {
    let header = format!("{:117}\n", "{'descr': '<f4', 'fortran_order': False, 'shape': (20000,), }");
    let array = [b"\x93NUMPY\x01\0\x76\0", header.as_bytes(), &float32(20_000, 1)].concat();
    let file = [member("a.npy", DEFLATE, Sizes::Header, &array), directory()].concat();
    let compressed = round_trip(&file);
    assert_eq!(compressed.column("a.npy: array").rows, 20_000);
    assert!(100 * compressed.frame.len() < 95 * file.len(), "{} of {}", compressed.frame.len(), file.len());
}
