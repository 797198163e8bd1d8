//! Input that does not fit its description.

use strandz_tests::round_trip_with;

use crate::{compress, compressor, elements, rows};

const TAGGED: &str = "magic \"TAGS\"\nrows: {\n tag: u8\n value: match tag { 1: u32 }\n}[..]";

fn tagged(count: u32) -> Vec<u8> {
    [b"TAGS".into(), elements(count, |index, _| [&[1][..], &(index * 999).to_le_bytes()].concat())].concat()
}

#[test]
fn columns_are_kept_up_to_the_byte_that_the_note_names() {
    let mut input = tagged(9000);
    input[4 + 5 * 6000] = 9;
    let compressed = compress(TAGGED, &input);
    assert_eq!((rows(&compressed, "rows.tag"), compressed.chunks.len()), (6001, 2));
    let note = "the input stops matching at byte 30005, in rows.value (line 4): no variant has the tag 9";
    assert!(compressed.notes().contains(note), "{}", compressed.notes());
}

#[test]
fn only_a_failed_magic_leaves_the_input_to_other_frontends() {
    let table: String = (0..3000).map(|row| format!("{row},{}\n", row * 7)).collect();
    assert_eq!(compress(TAGGED, table.as_bytes()).chunks[0].format, "csv");
    assert_eq!(compress("rows: { magic \"R\" a: u8 }[..]", table.as_bytes()).chunks[0].format, "csv");
    assert_ne!(compress("all: u8[..]", table.as_bytes()).chunks[0].format, "csv");
}

#[test]
fn hopeless_counts_and_sizes_end_with_a_reason() {
    for (ending, reason) in [
        ("a: u8[0xffff_ffff_ffff_ffff]", "the input ends too soon"),
        ("a: {}[0xffff_ffff_ffff][0xffff_ffff_ffff]", "the description ends at byte 20004"),
        ("a: {}[..]", "empty elements cannot fill the rest"),
        ("a: u8[-1]", "-1 cannot be a size"),
        ("a: u8[1 / 0]", "divides by 0"),
        ("align 0", "nothing aligns to 0"),
        ("a: { b: u16 size 1 }", "less than the fields before it"),
        ("a: { size 3 b: u32 }", "in a.b (line 1): it runs past the end of its record"),
    ] {
        let notes =
            compress(&format!("pad 4 rows: {{ tag: u8 id: u32 }}[4000] {ending}"), &tagged(4010)).notes();
        assert!(notes.contains(reason), "{ending}: {notes}");
    }
}

#[test]
fn a_cut_or_a_changed_byte_anywhere_loses_nothing() {
    let compressor =
        compressor("rows: { n: u8 remaining n s: string(varint) v: { k: zigzag b: bytes[k] }[..] }[..]");
    let input = b"\x07\x02hi\x04ab\0".repeat(4);
    for at in 0..input.len() {
        round_trip_with(&compressor, &input[..at]);
        for byte in [0, 1, 0xff] {
            round_trip_with(&compressor, &[&input[..at], &[byte], &input[at + 1..]].concat());
        }
    }
}
