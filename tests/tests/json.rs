//! JSON Lines, concatenated JSON, and documents with arrays of records.

use strandz_tests::{Compressed, Random, compressor, round_trip, round_trip_with};

const ROWS: u64 = 3000;

fn records(mut record: impl FnMut(u64, &mut Random) -> String) -> Vec<String> {
    let mut random = Random::new(1);
    (0..ROWS).map(|row| record(row, &mut random)).collect()
}

fn lines(record: impl FnMut(u64, &mut Random) -> String) -> Compressed {
    round_trip((records(record).join("\n") + "\n").as_bytes())
}

/// Has 10 + 2 + 12 bits of entropy.
fn order(row: u64, random: &mut Random) -> String {
    let (cents, note) = (random.below(1024), ["a", r#"b\"},{b"#, r"c\\", "é]"][random.below(4) as usize]);
    let (price, x, y) = (format!("{}.{:02}", cents / 100, cents % 100), random.below(64), random.below(64));
    format!(r#"{{"id":{row},"price":{price},"by":{{"note":"{note}"}},"at":[{x},{y}]}}"#)
}

fn pretty(record: &str) -> String {
    record.replace("{\"", "{\n  \"").replace(",\"", ",\n  \"").replace("\":", "\": ").replace("]}", "]\n}")
}

/// The same records in each layout, with the path that leads to them.
fn layouts(records: &[String]) -> Vec<(String, &'static str)> {
    let spread: Vec<_> = records.iter().map(|record| pretty(record)).collect();
    let (compact, spaced) = (records.join(","), spread.join(",\n"));
    vec![
        (records.join("\n"), ""),
        (format!("\u{feff}{}\r\n\r\n", records.join("\r\n")), ""),
        (format!("\x1e{}\n", records.join("\n\x1e")), ""),
        (records.concat(), ""),
        (spread.join("\n"), ""),
        (format!("[{compact}]"), "[]."),
        (format!("[\n{spaced}\n]\n"), "[]."),
        (format!(r#"{{"type":"all","bbox":[1,2],"features":[{compact}],"count":3}}"#), "features[]."),
        (format!("{{\n\"data\": {{\"rows\": [\n{spaced}\n]}}\n}}"), "data.rows[]."),
    ]
}

fn rows(compressed: &Compressed, name: &str) -> u64 {
    let columns = compressed.chunks.iter().flat_map(|chunk| &chunk.columns);
    columns.filter(|column| column.name == name).map(|column| column.rows).sum()
}

fn bits_per_row(compressed: &Compressed) -> f64 {
    8.0 * compressed.frame.len() as f64 / ROWS as f64
}

#[test]
fn every_layout_gives_a_column_for_each_path() {
    for (text, prefix) in layouts(&records(order)) {
        let compressed = round_trip(text.as_bytes());
        for name in ["id", "price", "by.note", "at[0]", "at[1]"] {
            assert_eq!(compressed.column(&format!("{prefix}{name}")).rows, ROWS);
        }
        assert_eq!(compressed.notes(), "");
        assert!(bits_per_row(&compressed) < 24.0 + 3.0, "{prefix}: {}", bits_per_row(&compressed));
    }
}

#[test]
fn every_layout_is_cut_between_its_records() {
    for (text, prefix) in layouts(&records(order)) {
        let compressed = round_trip_with(&compressor().chunk_size(15_001), text.as_bytes());
        assert!(compressed.chunks.len() > 2 && compressed.notes().is_empty(), "{}", compressed.notes());
        let names = ["id", "at[1]"].map(|name| format!("{prefix}{name}"));
        assert_eq!(names.each_ref().map(|name| rows(&compressed, name)), [ROWS; 2]);
        for chunk in &compressed.chunks {
            let columns: Vec<_> =
                chunk.columns.iter().filter(|column| names.contains(&column.name)).collect();
            assert!(columns.windows(2).all(|pair| pair[0].rows == pair[1].rows));
        }
    }
}

#[test]
fn a_value_longer_than_a_chunk_loses_no_record() {
    let mut records = records(order);
    records[1500] = format!(r#"{{"id":1500,"text":"{}"}}"#, "long ".repeat(60_000));
    for (text, prefix) in layouts(&records) {
        let compressed = round_trip_with(&compressor().chunk_size(40_000), text.as_bytes());
        assert!(rows(&compressed, &format!("{prefix}id")) >= ROWS - 1, "{}", compressed.notes());
    }
}

#[test]
fn nulls_and_markers_keep_columns_numeric() {
    for marker in ["null", "\"NA\"", "NaN"] {
        let compressed = lines(|row, random| {
            let time = format!("\"2024-03-01T{:02}:{:02}:00Z\"", row / 60 % 24, row % 60);
            let [size, time] = [(1_000_000 + 977 * row).to_string(), time]
                .map(|value| if random.below(8) == 0 { marker.into() } else { value });
            format!(r#"{{"size":{size},"time":{time}}}"#)
        });
        assert_eq!([compressed.codecs("size")[0], compressed.codecs("time")[0]], ["text"; 2]);
        assert!(bits_per_row(&compressed) < 4.0, "{marker}: {}", bits_per_row(&compressed));
    }
}

#[test]
fn many_strings_that_may_be_null_share_one_skeleton() {
    let compressed = lines(|_, random| {
        let field = |key| format!("\"k{key}\":{}", ["null", "\"yes\""][random.below(2) as usize]);
        format!("{{{}}}", (0..20).map(field).collect::<Vec<_>>().join(","))
    });
    assert!(compressed.column("(skeletons)").rows <= 3);
    assert!(bits_per_row(&compressed) < 20.0 + 4.0, "{}", bits_per_row(&compressed));
}

#[test]
fn lists_of_varying_length_are_one_column_and_rows_are_split() {
    let lists = lines(|row, random| format!("{{\"tags\":{:?}}}", vec![random.below(999); row as usize % 4]));
    assert_eq!(lists.names(), ["(skeletons)", "(shapes)", "tags[]"]);
    let table = lines(|row, random| format!("{:?}", vec![row + random.below(9); 20]));
    assert_eq!((table.column("[0]").rows, table.column("[19]").rows), (ROWS, ROWS));
}

#[test]
fn the_keys_of_maps_are_data() {
    let entry = |random: &mut Random| format!(r#""u{}":{{"n":{}}}"#, random.below(1 << 20), random.below(9));
    let nested = lines(|_, random| format!(r#"{{"by":{{{},{}}}}}"#, entry(random), entry(random)));
    assert_eq!(nested.names(), ["(skeletons)", "(shapes)", "by.(key)", "by{}.n"]);
    let outermost = round_trip(format!("{{{}}}", records(|_, random| entry(random)).join(",")).as_bytes());
    assert_eq!(outermost.names(), ["(skeletons)", "(shapes)", "(key)", "{}.n"]);
    // This map starts behind the part that is surveyed first.
    let late = lines(|row, random| match row {
        0..2000 => format!(r#"{{"id":{row},"padding":"{:300}"}}"#, ""),
        _ => format!(r#"{{"by":{{{}}}}}"#, entry(random)),
    });
    assert_eq!((late.names().len(), late.column("by{}.n").rows), (6, 1000));
}

#[test]
fn parsing_goes_on_behind_damage_in_every_layout() {
    let mut records = records(order);
    records[700] = r#"{"id":700,"price":1.00,"by":{"note":"a}}"#.into();
    records[1400] = "<no record>".into();
    records[2100] = "[".repeat(100);
    for (text, prefix) in layouts(&records) {
        let compressed = round_trip(text.as_bytes());
        assert!(compressed.column(&format!("{prefix}at[1]")).rows >= ROWS - 5);
        assert!(compressed.notes().contains("malformed") && compressed.notes().contains("more than 64 deep"));
        assert!(bits_per_row(&compressed) < 24.0 + 5.0, "{prefix}: {}", bits_per_row(&compressed));
    }
}

#[test]
fn any_soup_of_tokens_comes_back() {
    let tokens =
        ["{", "}", "[", "]", ",", ":", "\"", "\\", "\n", "1", "\"a\":", "{\"a\":[{\"b\":1}],", "{\"b\":"];
    let (mut random, compressor) = (Random::new(2), compressor().format("json").unwrap().chunk_size(1024));
    for length in (0..600).map(|case| if case % 20 == 0 { 3000 } else { case % 40 }) {
        let text: String = (0..length).map(|_| tokens[random.below(tokens.len() as u64) as usize]).collect();
        round_trip_with(&compressor, text.as_bytes());
    }
}

fn claims(name: &str, text: &str) -> bool {
    let registry = strandz_frontends::registry();
    registry.iter().any(|frontend| frontend.name() == name && frontend.detect(text.as_bytes()))
}

#[test]
fn json_and_csv_do_not_take_each_other_or_code() {
    let text = |line: fn(u64) -> String| records(|row, _| line(row))[..300].join("\n");
    let mut json: Vec<_> = layouts(&records(order)).into_iter().map(|(text, _)| text).collect();
    json.extend([text(|row| format!("[{row},2,3,4]")), text(|row| format!("[{row}, \"a\", 2.5, null]"))]);
    for text in json {
        assert!(claims("json", &text) && !claims("csv", &text), "{:?}", text.lines().next());
    }
    let others = [
        include_str!("json.rs").to_owned(),
        include_str!("../../Cargo.lock").to_owned(),
        text(|row| format!("{row},red,3")),
        text(|row| format!("[{row}],[2],[3]")),
        text(|row| format!("{{\"id\":{row},\"size\":2}}\t{row}")),
        text(|row| format!("[{row}.5] started")),
        text(|row| format!("[section{row}]")),
        text(|row| format!("{{ call({row}); }}")),
        String::new(),
    ];
    for text in others {
        assert!(!claims("json", &text), "{:?}", text.lines().next());
    }
}
