//! NumPy files and arrays with no header.

use strandz::Error;
use strandz_tests::{Compressed, Random, compressor, round_trip, round_trip_with};

/// Rough terrain: each point is near the one before it and the one above it.
fn terrain(rows: usize, row_length: usize, seed: u64) -> Vec<i32> {
    let (mut random, mut points) = (Random::new(seed), vec![0; rows * row_length]);
    for at in 0..points.len() {
        let before = if at % row_length > 0 { points[at - 1] } else { 0 };
        let above = at.checked_sub(row_length).map_or(before, |above| points[above]);
        points[at] = (before + above) / 2 + random.below(41) as i32 - 20;
    }
    points
}

fn bytes<const N: usize>(values: &[i32], write: impl Fn(i32) -> [u8; N]) -> Vec<u8> {
    values.iter().flat_map(|&value| write(value)).collect()
}

fn npy_with(version: u8, dictionary: &str, data: &[u8]) -> Vec<u8> {
    let length = (dictionary.len() as u32 + 1).to_le_bytes();
    let length = &length[..if version == 1 { 2 } else { 4 }];
    [b"\x93NUMPY", &[version, 0][..], length, dictionary.as_bytes(), b"\n", data].concat()
}

fn npy(descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    npy_with(1, &format!("{{'descr': {descr}, 'fortran_order': False, 'shape': ({shape}), }}"), data)
}

#[derive(Clone, Copy, PartialEq)]
enum Sizes {
    Plain,
    Zip64,
    Descriptor,
}

fn member(name: &str, method: u8, sizes: Sizes, data: &[u8]) -> Vec<u8> {
    let both = [(data.len() as u64).to_le_bytes(); 2].concat();
    let (flags, size, extra, descriptor) = match sizes {
        Sizes::Plain => (0, data.len() as u32, Vec::new(), Vec::new()),
        Sizes::Zip64 => (0, u32::MAX, [&[1, 0, 16, 0], &both[..]].concat(), Vec::new()),
        Sizes::Descriptor => (8, 0, Vec::new(), [b"PK\x07\x08\0\0\0\0", &both[..]].concat()),
    };
    let (size, lengths) = (size.to_le_bytes(), [name.len() as u8, 0, extra.len() as u8, 0]);
    let fixed = [b"PK\x03\x04", &[45, 0, flags, 0, method, 0][..], &[0; 8], &size, &size, &lengths].concat();
    [&fixed, name.as_bytes(), &extra, data, &descriptor].concat()
}

/// The names of the first chunk's columns of values, sorted.
fn columns(compressed: &Compressed) -> Vec<&str> {
    let mut names: Vec<_> = compressed.names().into_iter().filter(|name| !name.starts_with('(')).collect();
    names.sort_unstable();
    names
}

#[test]
fn every_version_byte_order_and_memory_order_gives_the_same_grid() {
    // Only the row above can explain the ridges.
    let ridges = Random::new(1).bytes(301).into_iter().cycle();
    let points: Vec<i32> = terrain(200, 301, 1)
        .into_iter()
        .zip(ridges)
        .map(|(point, ridge)| point + 9 * i32::from(ridge))
        .collect();
    let (little, big) = (bytes(&points, i32::to_le_bytes), bytes(&points, i32::to_be_bytes));
    let plain = round_trip(&npy("'<i4'", "200, 301", &little)).frame.len();
    assert!(plain < points.len() * 7 / 8, "{plain}");
    for file in [
        npy_with(2, "{'descr': '>i4', 'fortran_order': False, 'shape': (200L, 301L)}", &big),
        npy_with(3, "{'shape': (301, 1, 200), 'fortran_order': True, \"descr\": '<i4'}", &little),
    ] {
        let compressed = round_trip(&file);
        assert_eq!(columns(&compressed), ["array"]);
        assert!(compressed.frame.len().abs_diff(plain) < 40);
    }
}

#[test]
fn noise_of_both_signs_costs_no_more_as_a_grid_than_as_a_list() {
    // Each seed is another chance for the probes to show a likeness that is not there.
    for seed in 0..8 {
        let mut random = Random::new(seed);
        let mut bell =
            || (0..6).map(|_| random.below(1 << 30) as f64 / f64::from(1 << 30) - 0.5).sum::<f64>();
        let data: Vec<u8> = (0..30_000).flat_map(|_| ((0.7 * bell()) as f32).to_le_bytes()).collect();
        let [grid, list] =
            ["150, 200", "30000,"].map(|shape| round_trip(&npy("'<f4'", shape, &data)).frame.len());
        assert!(grid < list + list / 200, "seed {seed}: {grid} bytes against {list}");
    }
}

#[test]
fn types_and_shapes_decide_the_columns() {
    let data = bytes(&terrain(120, 100, 2), i32::to_le_bytes);
    let cases: [(_, _, &[&str]); 8] = [
        ("'|b1'", "48000,", &["array"]),
        ("'<f2'", "24000,", &["array"]),
        ("'<M8[ns]'", "6000,", &["array"]),
        ("'<c8'", "6000,", &["array.imag", "array.real"]),
        ("'<i4'", "4000, 3", &["array[..., 0]", "array[..., 1]", "array[..., 2]"]),
        ("'<i4'", "2, 6000", &["array[0]", "array[1]"]),
        ("'<i4'", "3, 40, 100", &["array[0]", "array[1]", "array[2]"]),
        ("'<i4'", "12, 10, 100", &["array"]),
    ];
    for (descr, shape, expected) in cases {
        assert_eq!(columns(&round_trip(&npy(descr, shape, &data))), expected, "{descr} {shape}");
    }
}

#[test]
fn records_become_a_table_in_either_byte_order() {
    for order in ['<', '>'] {
        let descr = format!("[(('Time', 't'), '{order}i4'), ('p', [('x', '|u1')], (2,)), ('温', '|S3')]");
        let time = |row: u32| if order == '<' { (row * 77).to_le_bytes() } else { (row * 77).to_be_bytes() };
        let data: Vec<u8> =
            (0..5000).flat_map(|row| [&time(row)[..], &[row as u8, 7], b"abc"].concat()).collect();
        let compressed = round_trip(&npy(&descr, "5000,", &data));
        assert_eq!(columns(&compressed), ["array.p[0].x", "array.p[1].x", "array.t", "array.温"]);
        assert!(compressed.column("array.t").bytes < 100);
    }
}

#[test]
fn a_large_array_is_cut_at_whole_rows_and_a_cut_file_keeps_its_grid() {
    let file = npy("'<i4'", "200, 301", &bytes(&terrain(200, 301, 3), i32::to_le_bytes));
    let compressed = round_trip_with(&compressor().chunk_size(50_000), &file[..file.len() - 501]);
    assert_eq!(compressed.chunks.len(), 5);
    for chunk in &compressed.chunks {
        assert_eq!(chunk.columns.iter().find(|column| column.name == "array").unwrap().rows % 301, 0);
    }
}

#[test]
fn unreadable_arrays_pass_through_with_the_reason() {
    let data = bytes(&terrain(100, 100, 4), i32::to_le_bytes);
    for (file, reason) in [
        (npy("'|O'", "9,", &data), "pickled objects"),
        (npy("'<i4'", "4294967296, 4294967296", &data), "shape is too large"),
        (npy("[('a', '<i4', (99999999999,))]", "1,", &data), "records are too large"),
        (npy("'|S0'", "9,", &data), "records are empty"),
        (npy(&"[".repeat(50_000), "9,", &data), "malformed"),
        ([b"\x93NUMPY\x02\0\xff\xff\xff\xff", &data[..]].concat(), "too long"),
        ([b"\x93NUMPY\x01\0\xff\xff", &data[..]].concat(), "cut short"),
    ] {
        let notes = round_trip(&file).notes();
        assert!(notes.contains(reason), "{reason}: {notes}");
    }
}

fn archive(sizes: Sizes, rows: usize) -> Vec<u8> {
    let grid =
        |seed| npy("'<i4'", &format!("{rows}, 100"), &bytes(&terrain(rows, 100, seed), i32::to_le_bytes));
    [
        member("u.npy", 0, sizes, &grid(5)),
        member("packed.npy", 8, sizes, &Random::new(6).bytes(300)),
        member("k.npy", 0, sizes, &npy("'<i4'", "", &[1, 0, 0, 0])),
        member("v.npy", 0, sizes, &grid(7)),
        [b"PK\x05\x06", &[0; 18][..]].concat(),
    ]
    .concat()
}

#[test]
fn stored_members_are_found_however_their_size_is_stated() {
    for sizes in [Sizes::Plain, Sizes::Zip64, Sizes::Descriptor] {
        let compressed = round_trip(&archive(sizes, 100));
        assert_eq!(columns(&compressed), ["small i32le arrays", "u", "v"]);
        assert_eq!(compressed.notes(), "compressed members pass through");
    }
}

#[test]
fn an_archive_may_end_or_be_cut_into_chunks_anywhere() {
    let file = archive(Sizes::Descriptor, 3);
    for length in (1..file.len()).step_by(13) {
        let compressed = round_trip_with(&compressor().chunk_size(1024 + length % 700), &file[..length]);
        assert!(!compressed.notes().contains("chunk"), "{}", compressed.notes());
    }
}

#[test]
fn the_type_and_row_length_of_a_headerless_array_are_found() {
    let points = terrain(150, 701, 8);
    let mut polar = terrain(150, 1440, 9);
    polar[..30 * 1440].fill(0);
    let sea = |value: i32| if value < -40 { f32::NAN } else { value as f32 * 0.37 + 280.0 };
    for (file, expected) in [
        (bytes(&points, i32::to_le_bytes), "i32le:701"),
        (bytes(&points, |value| (value as i16).to_be_bytes()), "i16be:701"),
        (bytes(&points, |value| (value as u16).wrapping_add(32_768).to_le_bytes()), "u16le:701"),
        (bytes(&points, |value| (f64::from(value) * 0.37).to_be_bytes()), "f64be:701"),
        (bytes(&points, |value| sea(value).to_le_bytes()), "f32le:701"),
        (bytes(&polar, i32::to_le_bytes), "i32le:1440"),
        (bytes(&terrain(12, 16_384, 10), i32::to_le_bytes), "i32le:16384"),
        (bytes(&terrain(1, 100_000, 11), i32::to_le_bytes), "i32le"),
    ] {
        assert_eq!(columns(&round_trip(&file)), [expected]);
    }
}

#[test]
fn other_files_are_not_taken_for_arrays() {
    let mut random = Random::new(12);
    let words = ["the ", "array ", "of ", "числа ", "is\n", "not "];
    let text: String = (0..20_000).map(|_| words[random.below(6) as usize]).collect();
    let registry = strandz_frontends::registry();
    for file in [
        random.bytes(100_000),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().flat_map(|letter| u32::from(letter).to_be_bytes()).collect(),
        text.into_bytes(),
        (0..50_000).map(|_| b'0' + random.below(4) as u8).collect(),
        [b"\x7fELF", &bytes(&terrain(100, 100, 13), i32::to_le_bytes)[..]].concat(),
        member("notes.txt", 0, Sizes::Plain, &random.bytes(20_000)),
        vec![0; 100_000],
    ] {
        let mut arrays = registry.iter().filter(|frontend| ["npy", "npz", "raw"].contains(&frontend.name()));
        let claim = arrays.find(|frontend| frontend.detect(&file));
        assert_eq!(claim.map(|frontend| frontend.name()), None, "{:?}", &file[..16]);
    }
}

#[test]
fn stated_parameters_are_used_and_spare_bytes_are_kept() {
    let file = [bytes(&terrain(100, 300, 14), i32::to_le_bytes), vec![1, 2, 3]].concat();
    let stated = |format| round_trip_with(&compressor().format(format).unwrap(), &file);
    assert_eq!(stated("raw:i32le:299").column("i32le:299").rows, 29_900);
    assert_eq!(columns(&stated("raw:i32le")), ["i32le:300"]);
    assert_eq!(columns(&stated("raw:i32le:2")), ["i32le[..., 0]", "i32le[..., 1]"]);
}

#[test]
fn a_wrong_argument_lists_what_is_accepted() {
    for format in ["raw:i32", "raw:i24le", "raw:i32le:0", "raw:i32le:wide", "raw:u8:3:3"] {
        let result = compressor().format(format).unwrap().compress(&[0; 64]);
        assert!(matches!(result, Err(Error::Invalid(message)) if message.contains("u8, u16le")), "{format}");
    }
}
