//! A frontend that only says where its values lie gets columns, links and its bytes back.

use strandz::frontend::{Chunk, Cut, Cutter, Endian, Frontend, Input, Registry, Spans, ValueType, Window};
use strandz::graph::Graph;
use strandz::{Compressor, Result};
use strandz_tests::{Compressed, Random, round_trip_with};

const ROWS: u64 = 8000;

/// Takes the whole input as one chunk, and has a function report its spans.
#[derive(Clone, Copy)]
struct Reporter(fn(&[u8], &mut Spans));

impl Frontend for Reporter {
    fn name(&self) -> &str {
        "reporter"
    }

    fn summary(&self) -> &str {
        "whatever a test says"
    }

    fn detect(&self, _: &[u8]) -> bool {
        true
    }

    fn open(&self, _: &mut Input) -> Result<Box<dyn Cutter>> {
        Ok(Box::new(*self))
    }
}

impl Cutter for Reporter {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let report = self.0;
        Ok(Cut::parse(window.bytes.len(), move |chunk: &mut Chunk| {
            let mut spans = chunk.spans();
            report(&chunk.bytes(), &mut spans);
            spans.finish(chunk)
        }))
    }
}

fn compress(input: &[u8], report: fn(&[u8], &mut Spans)) -> Compressed {
    let mut registry = Registry::new();
    registry.register(Reporter(report)).unwrap();
    round_trip_with(&Compressor::new().frontends(registry).verify(false), input)
}

fn bits_per_row(compressed: &Compressed) -> f64 {
    8.0 * compressed.frame.len() as f64 / ROWS as f64
}

/// Reads lines of fields, each a letter and a signed number of three big-endian bytes.
fn tagged(bytes: &[u8], spans: &mut Spans) {
    let columns: Vec<_> =
        ('a'..='z').map(|tag| spans.column(tag, ValueType::Signed(3, Endian::Big))).collect();
    let mut at = 0;
    while let Some(&tag) = bytes.get(at) {
        at += if tag == b'\n' { 1 } else { 4 };
        match tag {
            b'\n' => spans.end_record(at),
            _ => spans.value(columns[usize::from(tag - b'a')], at - 3..at),
        }
    }
}

fn lines(mut fields: impl FnMut(&mut Random) -> Vec<(u8, i64)>) -> Vec<u8> {
    let (mut random, mut bytes) = (Random::new(1), Vec::new());
    for _ in 0..ROWS {
        for (tag, value) in fields(&mut random) {
            bytes.push(tag);
            bytes.extend(&value.to_be_bytes()[5..]);
        }
        bytes.push(b'\n');
    }
    bytes
}

#[test]
fn optional_values_are_linked_and_their_presence_is_paid_once() {
    let input = lines(|random| {
        let value = random.below(1024) as i64 - 512;
        [(b'a', value), (b'b', 3 * value)][..1 + random.below(2) as usize].to_vec()
    });
    let compressed = compress(&input, tagged);
    assert_eq!(compressed.names(), ["(skeletons)", "(shapes)", "a", "b"]);
    assert!(bits_per_row(&compressed) < 10.0 + 1.0 + 0.8, "{}", bits_per_row(&compressed));
}

#[test]
fn lists_and_freely_combining_fields_need_few_skeletons() {
    let lists = compress(&lines(|random| vec![(b'a', 7); 1 + random.below(64) as usize]), tagged);
    assert!(lists.column("(skeletons)").rows <= 4 && bits_per_row(&lists) < 9.0, "{}", bits_per_row(&lists));
    let optional =
        lines(|random| (b'a'..b'u').filter(|_| random.below(2) == 0).map(|tag| (tag, 1)).collect());
    let optional = compress(&optional, tagged);
    assert!(bits_per_row(&optional) < 20.0 + 6.0, "{}", bits_per_row(&optional));
}

#[test]
fn misplaced_spans_are_ignored_with_a_warning() {
    let compressed =
        compress(&lines(|random| vec![(b'a', random.below(256) as i64 * 257)]), |bytes, spans| {
            let column = spans.column("a", ValueType::Unsigned(3, Endian::Big));
            for start in (0..bytes.len()).step_by(5) {
                spans.value(column, start + 1..start + 3);
                spans.value(column, start + 1..start + 4);
                spans.value(column, start + 2..start + 5);
                spans.end_record(start + 5);
            }
            spans.value(column, bytes.len()..bytes.len() + 3);
        });
    assert_eq!(compressed.column("a").rows, ROWS);
    assert!(compressed.notes().contains("warning: 16001 spans"), "{}", compressed.notes());
}

#[test]
fn a_pinned_graph_is_used() {
    let mut random = Random::new(2);
    let input: Vec<u8> = (0..ROWS).flat_map(|_| [0x80 | random.below(128) as u8, 1, b';']).collect();
    let compressed = compress(&input, |bytes, spans| {
        let column = spans.column("n", ValueType::ZigzagVarint);
        spans.pin(column, Graph::codec(strandz::codec::Delta::new(3), [Graph::auto()]).unwrap());
        (0..bytes.len()).step_by(3).for_each(|start| spans.value(column, start..start + 2));
    });
    assert_eq!(compressed.codecs("n")[0], "delta");
}
