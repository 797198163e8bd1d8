//! Inputs on which a fuzz target once failed, or was slow.

use std::fs;
use std::panic::catch_unwind;

use strandz_tests::fuzz::{TARGETS, sketch};
use strandz_tests::golden;

/// A finding's name is its target, a hyphen, and its cause.
#[test]
fn no_finding_fails_again() {
    let findings = golden::files("../fuzz/findings");
    assert!(!findings.is_empty());
    for (name, input) in findings {
        let is_named = |(target, _): &&(&str, _)| name.split('-').next() == Some(target);
        let (_, target) = TARGETS.iter().find(is_named).expect(&name);
        assert!(catch_unwind(|| target(&input)).is_ok(), "{name}");
    }
}

/// Otherwise the fuzzer would not reach the codecs.
#[test]
fn a_sketch_runs_all_its_steps() {
    let frame = fs::read(golden::path("files/trips.csv-5.stz")).unwrap();
    let frame = sketch::to_frame(&sketch::from_frame(&frame).unwrap());
    let error = strandz::Decompressor::new().check(&frame[..]).unwrap_err();
    assert!(error.to_string().contains("it decodes to the wrong size"), "{error}");
}
