//! Sources that cannot be read, or do not hold still.

use std::fs::{self, File};
use std::io::{Read, Write};

use crate::sandbox::{Finish, Outcome, Sandbox, noise, table, wait_until};

/// Compresses the file `b` into a pipe too small for it, and calls `meddle` while that holds it up.
fn compress_while(sandbox: &Sandbox, meddle: impl FnOnce()) -> (Outcome, Vec<u8>) {
    let mut child = sandbox.command("-c --fast b").spawn().unwrap();
    let mut start = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut start).unwrap();
    meddle();
    let outcome = child.outcome();
    let contents = strandz::decompress(&[&start[..], &outcome.0.stdout].concat()).unwrap();
    (outcome, contents)
}

#[test]
fn a_source_that_grows_is_a_failure_but_gives_a_whole_frame() {
    let (sandbox, original) = (Sandbox::new(), noise(2 << 20));
    sandbox.write("b", &original);
    let append = || File::options().append(true).open(sandbox.path("b")).unwrap().write_all(b"more").unwrap();
    let (outcome, contents) = compress_while(&sandbox, append);
    outcome.fails(1, "b: it changed while it was read");
    assert!(contents.starts_with(&original));
}

#[test]
fn with_rm_the_output_of_a_source_that_vanishes_is_kept() {
    let (sandbox, original) = (Sandbox::new(), table().repeat(2_000_000 / table().len()));
    sandbox.write("b", &original);
    // The highest level takes seconds, and the partial output shows that the source is open.
    let child = sandbox.command("--best --format generic --rm b").spawn().unwrap();
    wait_until(|| sandbox.names().iter().any(|name| name.ends_with(".partial")));
    fs::remove_file(sandbox.path("b")).unwrap();
    child.outcome().fails(1, "the output is written, and nothing removed");
    assert!(sandbox.decoded("b.stz") == original);
}

#[test]
fn a_source_that_vanishes_is_still_compressed() {
    let (sandbox, original) = (Sandbox::new(), noise(2 << 20));
    sandbox.write("b", &original);
    let (outcome, contents) = compress_while(&sandbox, || fs::remove_file(sandbox.path("b")).unwrap());
    outcome.succeeds();
    assert!(contents == original);
}

#[test]
fn a_failed_read_leaves_no_output() {
    let sandbox = Sandbox::new();
    // Standard input is open, but only for writing. Permissions would not stop the superuser.
    for command in ["compress", "decompress", "decompress --salvage"] {
        sandbox.shell(&format!("\"$STRANDZ\" {command} -o b 0>> a")).outcome().fails(1, "cannot read");
    }
    assert_eq!(sandbox.names(), ["a"]);
}

#[test]
fn a_named_pipe_is_read_but_not_removed() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkfifo pipe; cat a > pipe & exec \"$STRANDZ\" pipe").outcome().succeeds();
    assert_eq!(sandbox.decoded("pipe.stz"), table());
    sandbox.shell("cat a > pipe & exec \"$STRANDZ\" -f --rm pipe").outcome().fails(1, "leave out --rm");
    assert_eq!(sandbox.names(), ["a", "pipe", "pipe.stz"]);
}
