//! Each construct finds its values. A counter costs next to nothing only if it is read rightly.

use crate::{compress, elements, rows};

#[test]
fn numbers_are_read_in_their_width_and_byte_order() {
    let description =
        "order big  rows: { a: u24, b: i32le, inner: { order little  c: u16 }, d: f64, e: u16 }[..]";
    let input = elements(5000, |index, _| {
        let (long, short) = (index * 1001, index as u16 * 13);
        let (a, b, d) =
            (long.to_be_bytes(), (-77 * index as i32).to_le_bytes(), f64::from(index).to_be_bytes());
        [&a[1..], &b, &short.to_le_bytes(), &d, &short.to_be_bytes()].concat()
    });
    let compressed = compress(description, &input);
    assert_eq!(compressed.names()[2..], ["rows.a", "rows.b", "rows.inner.c", "rows.d", "rows.e"]);
    assert!(compressed.frame.len() < 600, "{}", compressed.frame.len());
}

#[test]
fn strings_varints_and_padding_end_where_they_should() {
    let description = "rows: { a: string(u16be) b: string(varint) c: cstring n: varint z: zigzag
                               d: text[n - 200 - z] pad 1 align 8 id: u64 }[..]";
    let input = elements(3000, |index, random| {
        let length = random.below(9) as u8;
        let word = vec![b'w'; length.into()];
        let mut row =
            [&[0, length][..], &word, &[length], &word, &word, &[0, 200 + length, 1, 3], &word, b"dd-"]
                .concat();
        row.resize(row.len().next_multiple_of(8), 0);
        [row, u64::from(index * 999).to_le_bytes().into()].concat()
    });
    let compressed = compress(description, &input);
    assert_eq!((compressed.notes().as_str(), rows(&compressed, "rows.id")), ("", 3000));
    assert!(compressed.column("rows.id").bytes < 100);
}

#[test]
fn a_record_that_gives_its_size_keeps_what_its_fields_leave() {
    let input = elements(4000, |index, random| {
        let extra = random.below(4) as usize;
        [&[5 + extra as u8][..], &(index * 999).to_le_bytes(), &b"xyz"[..extra]].concat()
    });
    for sizing in ["size length", "remaining length - 1"] {
        let compressed = compress(&format!("rows: {{ length: u8 {sizing} id: u32 }}[..]"), &input);
        assert_eq!((compressed.notes().as_str(), rows(&compressed, "rows.id")), ("", 4000));
        assert!(compressed.names().contains(&"rows.(rest)"));
    }
    let compressed = compress("rows: { length: u8 size length id: u32 letters: u8[..] }[..]", &input);
    assert_eq!(rows(&compressed, "rows.letters"), input.len() as u64 - 5 * 4000);
}

#[test]
fn operators_bind_as_in_rust() {
    let description = r#"a: i8  tag: bytes[2]
        check 2 + 3 * 4 == 14  check 20 - 5 - 3 == 12  check 1 << 2 + 1 == 8  check 6 & 3 | 8 == 10
        check -a % 4 == 3  check (a + 1) / 2 == -3  check tag == "ok"  check 0x1_0 >> 2 ^ 1 == 5
        rest: u32[..]"#;
    let input = [b"\xf9ok".to_vec(), elements(4000, |index, _| (index * 999).to_le_bytes().into())].concat();
    let compressed = compress(description, &input);
    assert_eq!((compressed.notes().as_str(), rows(&compressed, "rest")), ("", 4000));
}
