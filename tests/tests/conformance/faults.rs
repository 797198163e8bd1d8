//! Frontends with known faults.

use strandz::Result;
use strandz::conformance::{Check, FailureKind, Mutation, Report};
use strandz::frontend::{Chunk, Cut, Cutter, Endian, Frontend, Input, Registry, Spans, ValueType, Window};
use strandz_tests::Random;

/// Records of a mark and three bytes, whose spans a function reports.
#[derive(Clone, Copy)]
struct Marked(fn(&[u8], &mut Spans));

impl Frontend for Marked {
    fn name(&self) -> &str {
        "marked"
    }

    fn summary(&self) -> &str {
        "records of four bytes"
    }

    fn detect(&self, head: &[u8]) -> bool {
        head.starts_with(b"#")
    }

    fn open(&self, _: &mut Input) -> Result<Box<dyn Cutter>> {
        let report = self.0;
        let parse = move |chunk: &mut Chunk| {
            let mut spans = chunk.spans();
            report(&chunk.bytes(), &mut spans);
            spans.finish(chunk)
        };
        Ok(Box::new(move |window: &Window| Ok(Cut::records(window, |_| Some(4), parse))))
    }
}

fn sample() -> Vec<u8> {
    let mut random = Random::new(1);
    (0..2000).flat_map(|row| (0x2300_0000 + 99 * row + random.below(4) as u32).to_be_bytes()).collect()
}

fn check(report: fn(&[u8], &mut Spans), sample: &[u8]) -> Report {
    let mut registry = Registry::new();
    registry.register(Marked(report)).unwrap();
    Check::new(registry, "marked").unwrap().mutations(30).run(&[sample]).unwrap()
}

fn sound(bytes: &[u8], spans: &mut Spans) {
    let column = spans.column("count", ValueType::Unsigned(3, Endian::Big));
    (0..bytes.len() / 4).for_each(|row| spans.value(column, 4 * row + 1..4 * row + 4));
}

#[test]
fn a_sound_frontend_passes_with_its_coverage_and_columns() {
    let report = check(sound, &sample());
    let found = &report.samples[0];
    assert!(report.passed() && found.compressed_bytes < found.generic_bytes / 4, "{report}");
    assert_eq!((found.covered_bytes, found.column("count").unwrap().rows), (6000, 2000));
    assert!(report.to_string().contains("75.0% in columns"), "{report}");
}

#[test]
fn a_panic_is_reported_with_a_mutation_that_repeats_it() {
    let report = check(|bytes, _| assert!(bytes.len().is_multiple_of(4), "half a record"), &sample());
    assert!(!report.passed() && report.to_string().contains("half a record"));
    for failure in report.failures {
        assert_eq!(failure.kind, FailureKind::Panic);
        // Cuts at small chunk sizes fall between records, or they would be among these.
        assert!(!failure.mutation.apply(&sample()).len().is_multiple_of(4), "{failure}");
    }
}

#[test]
fn a_fault_that_needs_a_second_chunk_is_found() {
    let report = check(|bytes, _| assert!(bytes.len() > 4000 || !bytes.starts_with(b"#\x01")), &sample());
    assert!(!report.passed());
    assert!(report.failures.iter().all(|failure| matches!(failure.mutation, Mutation::ChunkSize(_))));
}

#[test]
fn misplaced_spans_and_missed_samples_are_failures() {
    let overrun = |bytes: &[u8], spans: &mut Spans| {
        let column = spans.column("all", ValueType::Text);
        spans.value(column, 0..bytes.len() + 1);
    };
    let first = |report: Report| (report.failures[0].kind, report.failures[0].mutation.clone());
    assert_eq!(first(check(overrun, b"#abc")), (FailureKind::Misplaced, Mutation::None));
    assert_eq!(first(check(sound, b"")), (FailureKind::Undetected, Mutation::None));
}
