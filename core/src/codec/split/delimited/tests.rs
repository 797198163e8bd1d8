use super::matcher::Portable;
use super::*;
use crate::codec::examples::{self, Example, Random};

/// A table with each kind of quoting and line end, and now and then damage to it.
fn random_table(random: &mut Random) -> (Delimited, Vec<u8>) {
    let mut dialect = Dialect::new(random.choose(b",,;\t "));
    dialect.quote = random.choose(&[Some(b'"'), Some(b'"'), Some(b'"'), Some(b'\''), None]);
    dialect.escape = random.one_in(5).then_some(b'\\');
    dialect.is_aligned = random.one_in(8);
    dialect.double_byte = random.one_in(8).then_some(DoubleByte::ShiftJis);
    let (padding, width) = (random.below(12), random.below(20));
    let (separator, quote) = (dialect.separator, dialect.quote.unwrap_or(b'"'));
    let columns = random.choose(&[1, 2, 3, 7, 40]);
    let styles: Vec<_> = (0..columns).map(|_| (random.below(6), random.choose(&[1, 3, 6, 9]))).collect();
    let (long, awkward) = ([b'x'; 70], [b'a', separator, quote, quote, b'\n']);
    let words: [&[u8]; 9] =
        [b"\x837", b"NA", b"", b"a b", &long[..13], &long[..28], &awkward, &long, &long[..32]];
    let (line_end, mut text) = (random.below(4), Vec::new());
    for _ in 0..random.count().min(6000 / columns) {
        for &(style, choices) in &styles {
            let word = random.choose(&words[..choices]);
            let is_quoted = [false, true, word != b"NA", word == b"a b", word.is_empty(), random.one_in(9)];
            let quotes = &[quote][..usize::from(is_quoted[style] || word == awkward)];
            let field = [quotes, word, quotes].concat();
            let fill = width.saturating_sub(field.len());
            let to_tab_stop = 16 - text.iter().rev().take(200).take_while(|&&byte| byte >= b' ').count() % 16;
            let sides = [(1, 0), (fill, 0), (2, fill), (to_tab_stop, 0)];
            let (before, after) = sides.get(padding).copied().unwrap_or_default();
            text.extend([vec![b' '; before], field, vec![b' '; after], vec![separator]].concat());
        }
        text.pop();
        text.extend(LINE_ENDS[if line_end == 3 { random.below(3) } else { line_end }]);
    }
    for _ in 0..random.choose(&[0, 0, 2, 50]) {
        text.insert(
            random.below(text.len() + 1),
            random.choose(&[separator, quote, b'\n', b'\r', b'\\', b'#']),
        );
    }
    text.truncate(text.len().saturating_sub(random.choose(&[0, 0, 1, 2, 5])));
    let codec = Delimited::new(dialect, columns).preamble(random.choose(&[0, 0, 9]));
    (if random.one_in(3) { codec.comment(b'#').header(b"NA") } else { codec }, text)
}

pub fn example(random: &mut Random) -> Example {
    let (codec, text) = random_table(random);
    Example::new(codec, Stream::Bytes(text.into()))
}

fn encode(codec: Delimited, text: impl Into<Vec<u8>>) -> Vec<Stream> {
    Example::new(codec, Stream::Bytes(text.into().into())).round_trip().outputs
}

fn csv(columns: usize) -> Delimited {
    Delimited::new(Dialect::new(b','), columns)
}

fn strings(strings: &[&str]) -> Stream {
    strings.iter().collect::<Strings>().into()
}

#[test]
fn cells_lose_their_enclosing_quotes_and_nothing_else() {
    let outputs = encode(csv(2).header(b"a,b"), "a,b\r\n\"1,\n2\",\"x\"\"y\"\r\n\r\na,b\r\n3,5\" nail");
    assert_eq!(outputs[0], strings(&["a,b\r\n", "\r\na,b\r\n"]));
    assert_eq!(outputs[4..], [strings(&["1,\n2", "3"]), strings(&["x\"\"y", "5\" nail"])]);
}

#[test]
fn quoting_that_follows_a_rule_leaves_the_side_streams_empty() {
    let rows = "1,\"a\",\"b,c\",NA,\"d e\",\"\"\r\n2,\"f\",g h,\"i\",j,3\r\n4,\"k\",l,\"m\",\"n,\",5\r\n";
    let outputs = encode(csv(6), rows.repeat(500));
    assert_eq!(outputs.iter().map(Stream::len).collect::<Vec<_>>()[..5], [0, 0, 0, 0, 1500]);
}

#[test]
fn a_stray_quote_costs_one_row_at_most() {
    for rows in ["1,\"a\",\"\"\n", "1,a,b\n", "\"1\",\"a,b\",\"c\"\n", "1,\"a\nb\",c\n"] {
        for at in 0..rows.len() {
            let mut text = rows.repeat(40);
            text.insert(10 * rows.len() + at, '"');
            assert!(encode(csv(3), text)[4].len() >= 39, "{rows:?} at {at}");
        }
    }
}

#[test]
fn escapes_stay_in_their_cells() {
    let escaped = Dialect { escape: Some(b'\\'), ..Dialect::new(b',') };
    let outputs = encode(Delimited::new(escaped, 2), r#"a\,b,"c\",d""#);
    assert_eq!(outputs[4..], [strings(&[r"a\,b"]), strings(&[r#"c\",d"#])]);
}

#[test]
fn cells_lose_padding_that_follows_a_rule() {
    let aligned = Dialect { is_aligned: true, ..Dialect::new(b' ') };
    let outputs = encode(Delimited::new(aligned, 3), "  1 é     20\n100 abc    3\n 10 ab   400\n");
    assert_eq!(outputs[3].len(), 0);
    assert_eq!(
        outputs[4..],
        [["1", "100", "10"], ["é", "abc", "ab"], ["20", "3", "400"]].map(|cells| strings(&cells))
    );
}

#[test]
fn spaces_that_align_nothing_stay_in_their_cells() {
    let row = |row: usize| format!("1,{}{}\n", "x".repeat(1 + row % 11), [" ", "", ""][row % 3]);
    let outputs = encode(csv(2), (0..90).map(row).collect::<String>());
    assert_eq!((outputs[3].len(), outputs[5].strings().unwrap().get(0)), (0, &b"x "[..]));
}

#[test]
fn short_and_long_rows_stay_in_the_columns() {
    let outputs = encode(csv(3), "1,2\r\n3,4,5,6\ntitle\n7,8,9\n");
    assert_eq!(outputs[0], strings(&[",6\ntitle\n"]));
    assert_eq!(outputs[4..], [["1", "3", "7"], ["2", "4", "8"], ["", "5", "9"]].map(|cells| strings(&cells)));
}

#[test]
fn every_matcher_finds_the_same_table() {
    for seed in 0..200 {
        let (codec, text) = random_table(&mut Random(seed));
        let best = with_matcher!(matcher => split::split(matcher, &codec, &text));
        assert!(best == split::split(Portable, &codec, &text), "seed {seed}");
    }
}

#[test]
fn columns_picked_from_dictionaries_join_to_the_same_text() {
    for seed in 0..300 {
        let example = example(&mut Random(seed));
        let mut encoded = example.round_trip();
        for column in &mut encoded.outputs[Delimited::SIDE_STREAMS..] {
            let cells: Vec<_> = column.strings().unwrap().iter().collect();
            let mut dictionary = cells.clone();
            dictionary.sort_unstable();
            dictionary.dedup();
            let picks: Vec<_> =
                cells.iter().map(|cell| dictionary.binary_search(cell).unwrap() as u32).collect();
            *column = Strings::from_iter(dictionary).pick(Numbers::narrowest(&picks)).unwrap().into();
        }
        assert!(examples::decode(&SPEC, &encoded, &[], 1 << 30).unwrap() == example.inputs, "seed {seed}");
    }
}

#[test]
fn a_cell_larger_than_a_block_stays_in_its_column() {
    let rows = "1,2\n".repeat(300);
    assert_eq!(encode(csv(2), format!("{rows}3,{}\n{rows}", "x".repeat(3 << 20)))[5].len(), 601);
}
