//! Frames that were written once and must decode for ever, since the replay codecs' models are part
//! of the format. Each holds a small generated table from the writer that it is named after, or a
//! GRIB field. The match finders of the compression formats have golden cases beside their code.

use strandz_tests::Compressed;
use twox_hash::XxHash3_64;

/// A frame, the XXH3 of its contents, and the codecs that it guards.
const FRAMES: &[(&str, u64, &[&str])] = &[
    ("pyarrow-runs", 0x9b7f_8a99_2b11_1743, &["hybrid", "dictionary", "length_prefixed"]),
    ("polars-runs", 0xa1c6_98cc_249b_5dfe, &["hybrid", "dictionary"]),
    ("duckdb-runs", 0xabf2_34cc_10a8_bcb0, &["hybrid", "dictionary"]),
    ("fastparquet-dictionaries", 0x188d_29ad_ba01_4395, &["hybrid", "dictionary"]),
    (
        "pyarrow-encodings",
        0x5f01_6559_b66e_5e13,
        &["delta_packed", "front_coded", "byte_planes", "wide_integers"],
    ),
    ("duckdb-deltas", 0x47ff_71b9_3373_212a, &["delta_packed", "front_coded", "byte_planes"]),
    ("grib-png", 0x84a5_1907_2760_fb33, &["png", "deflate"]),
];

#[test]
fn golden_frames_still_give_their_files() {
    for &(name, checksum, codecs) in FRAMES {
        let frame = std::fs::read(format!("{}/golden/{name}.stz", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert_eq!(XxHash3_64::oneshot(&strandz::decompress(&frame).expect(name)), checksum, "{name}");
        let chunk = &Compressed::inspect(frame).chunks[0];
        let steps = chunk.columns.iter().chain([&chunk.rest]).flat_map(|column| &column.steps);
        let used: Vec<_> = steps.map(|step| step.codec).collect();
        assert!(codecs.iter().all(|codec| used.contains(codec)), "{name}: {used:?}");
    }
}
