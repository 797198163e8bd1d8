//! How `convert` reads CSV: dialects, encodings, types and bad rows.

use std::io::Cursor;

use arrow_array::RecordBatchReader;
use strandz_arrow::FileReader;

use crate::sandbox::{Outcome, Sandbox};

fn to_csv(options: &str, input: impl AsRef<[u8]>) -> Outcome {
    Sandbox::new().filter(&format!("convert - -o - --to csv {options}"), input.as_ref())
}

/// The type of a column with these cells, and the cells as they are written again.
fn typed(cells: &str) -> (String, String) {
    let input =
        format!("row,value\n{}", String::from_iter(cells.split('|').map(|cell| format!("1,{cell}\n"))));
    let file = Sandbox::new().filter("convert - -o - --to stzt", input.as_bytes()).succeeds().to_vec();
    let schema = FileReader::try_new(Cursor::new(&file)).unwrap().schema();
    let text = to_csv("", file).text();
    (
        schema.field(1).data_type().to_string(),
        Vec::from_iter(text.lines().skip(1).map(|line| &line[2..])).join("|"),
    )
}

#[test]
fn plain_values_are_typed_and_come_back() {
    for (cells, data_type) in [
        ("0|-9223372036854775808||9223372036854775807", "Int64"),
        ("12|NA|13", "Int64"),
        ("1.10|-0.50|1000.00", "Decimal128(18, 2)"),
        ("12345678901234567890.123|0.001", "Decimal128(38, 3)"),
        ("1.5|0.30000000000000004|NaN|-inf|-0.0|1e-7", "Float64"),
        ("true||false", "Boolean"),
        ("2024-02-29|0001-01-01|9999-12-31", "Date32"),
        ("00:00:00|23:59:59.250", "Time64(µs)"),
        ("2024-01-01T10:00:00|1500-01-01T00:00:00.000001", "Timestamp(µs)"),
        ("2024-01-01T10:00:00.123456789Z|1969-12-31T23:59:59Z", "Timestamp(ns, \"UTC\")"),
    ] {
        assert_eq!(typed(cells), (data_type.into(), cells.into()));
    }
}

#[test]
fn whatever_a_type_would_alter_stays_text() {
    for cells in [
        "1|007",
        "1|+1",
        "1|12345678901234567890",
        "1.5|10000000000000000000",
        "1.5|9007199254740993",
        "1.10|1.5",
        "1|1e5",
        "1.5|0.30000000000000001",
        "1.5|.5|5.",
        "01/02/2020|02/01/2020",
        "2023-02-28|2023-02-29",
        "23:59:59|23:59:60",
        "2024-01-01T10:00:00Z|2024-01-01T10:00:00",
        "2024-01-01T10:00:00+01:00",
        "1500-01-01T10:00:00.123456789",
        "ZA|NA||null",
        "NA|NA",
        "1|NA|",
        "true|1",
        "a value with a \0 in it|and a value that has none",
        "\"1\"|\"2\"",
    ] {
        assert_eq!(typed(cells), ("Utf8".into(), cells.into()));
    }
}

#[test]
fn the_last_row_of_a_long_file_decides_as_much_as_the_first() {
    let rows = String::from_iter((0..70_000).map(|row| format!("{row},\"two\nlines\"\n")));
    let input = format!("id,note\n{rows}007,Zoë Müller at the café\n");
    let output = to_csv("", encoding_rs::WINDOWS_1252.encode(&input).0).text();
    assert!(
        output.ends_with("\n007,Zoë Müller at the café\n")
            && output.replace('"', "") == input.replace('"', "")
    );
    to_csv("", format!("{input}1,2,3\n")).fails(1, "line 140003 has 3 fields, and the table has 2");
}

#[test]
fn dialects_and_encodings_give_the_same_table() {
    let plain =
        "city,people,note\nZürich,421878,\"a \"\"b\"\", c\"\nMünchen,1512491,schön\nKöln,1084831,größer\n";
    let quoted = "\"city\",\"people\",\"note\"\n\"Zürich\",\"421878\",\"a \"\"b\"\", c\"\n\
                  \"München\",\"1512491\",\"schön\"\n\"Köln\",\"1084831\",\"größer\"";
    let with = |separator: &str| plain.replace(',', separator).replace(&format!("{separator} "), ", ");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(unit));
    let variants: [Vec<u8>; _] = [
        format!("\u{feff}{}", plain.replace('\n', "\r\n")).into(),
        plain.replace('\n', "\r").into(),
        plain.replace('\n', "\n\n").into(),
        plain.replace('\n', ",\n").replacen(",\n", "\n", 1).into(),
        plain.replace("\"\"", "\\\"").into(),
        quoted.into(),
        with("|").into(),
        format!("sep=;\n{}", with(";")).into(),
        format!("Cities, by size\n\n{plain}").into(),
        format!("# one\n# two\n{plain}").into(),
        encoding_rs::WINDOWS_1252.encode(&with(";")).0.into(),
        utf16(&format!("\u{feff}{}", with("\t")), u16::to_le_bytes),
        utf16(plain, u16::to_be_bytes),
    ];
    for variant in variants {
        assert_eq!(to_csv("", &variant).text(), plain, "{}", variant.escape_ascii());
    }
}

#[test]
fn a_value_that_starts_like_a_comment_is_kept() {
    let rows = "blue,3\n".repeat(12);
    let outcome = to_csv("", format!("colour,count\n{rows}#fff,1\n# a remark\n#000,2\n"));
    assert_eq!(outcome.text(), format!("colour,count\n{rows}\"#fff\",1\n\"#000\",2\n"));
    assert!(outcome.messages().contains("left out 1 comment line"));
}

#[test]
fn a_row_that_cannot_be_read_is_an_error_that_names_its_line() {
    for (input, message) in [
        (&b"a,b,c\n1,2,3\n4,5\n6,7,8\n"[..], "line 3 has 2 fields, and the table has 3"),
        (b"a,b\r\n\"x\r\ny\",2\r\n\r\n3,4,5\r\n6,7\r\n", "line 5 has 3 fields"),
        (b"a,b\n1,2,3\n4,5,6\n", "line 2 has 3 fields"),
        (b"a,b\n1,2\n3,4,5\n6,7,8\n9,10,11\n", "line 3 has 3 fields"),
        (b"a,b\n1,2\n3,\"open\n5,6\n", "line 3 has a quote that is not closed"),
        (b"\xef\xbb\xbfa,b\n1,x\n2,\xff\n", "line 3 is not valid UTF-8"),
        (b"\x00\x01\x02\x00\x00\x00", "it is not CSV"),
        (b"", "it is empty"),
    ] {
        to_csv("", input).fails(1, message);
    }
}

#[test]
fn options_overrule_detection() {
    assert_eq!(to_csv("", "1,2\n1,2\n").text(), "column1,column2\n1,2\n1,2\n");
    assert_eq!(to_csv("--header", "1,2\n1,2\n").text(), "1,2\n1,2\n");
    assert_eq!(to_csv("--no-header", "a,b\nc,d\n").text(), "column1,column2\na,b\nc,d\n");
    assert_eq!(to_csv("--skip-lines 1", "unit,K\na,b,c\n1,2,3\n").text(), "a,b,c\n1,2,3\n");
    assert_eq!(to_csv("--separator : --all-text", "a:b\n1:x\n").text(), "a,b\n\"1\",x\n");
    assert_eq!(to_csv("--encoding koi8-r", b"a,b\n1,\xc4\xc1\n").text(), "a,b\n1,да\n");
}

#[test]
fn a_header_that_only_text_follows_is_noted_as_a_guess() {
    let is_noted = |options, input| to_csv(options, input).messages().contains("pass --no-header");
    assert!(is_noted("", "ann,rome\nbob,oslo\ncid,bern\n"));
    assert!(!is_noted("--header", "ann,rome\nbob,oslo\ncid,bern\n"));
    assert!(!is_noted("--all-text", "name,age\nbob,31\ncid,45\n"));
}

#[test]
fn json_is_not_taken_for_csv() {
    for json in ["{\"a\":1,\"b\":2}\n{\"a\":3,\"b\":4}\n", "\u{feff}[\n  {\"a\": 1}\n]", "[[1,2],\n[3,4]]"] {
        to_csv("", json).fails(1, "looks like JSON");
    }
    assert_eq!(to_csv("", "[m],{s}\n1,2\n").text(), "[m],{s}\n1,2\n");
    assert_eq!(to_csv("--separator ,", "[[m]],s\n1,2\n").text(), "[[m]],s\n1,2\n");
}

#[test]
fn options_for_reading_csv_get_a_note_with_other_input() {
    let file = Sandbox::new().filter("convert - -o - --to arrow", b"a,b\n1,2\n").succeeds().to_vec();
    assert!(to_csv("--separator ;", file).messages().contains("it is not CSV"));
}
