//! Being told to stop.

use std::os::unix::process::ExitStatusExt;
use std::process::Child;

use crate::sandbox::{Finish, Sandbox};

fn send(sandbox: &Sandbox, signal: i32, child: &Child) {
    sandbox.shell(&format!("kill -{signal} {}", child.id())).outcome().succeeds();
}

#[test]
fn a_signal_ends_it_and_leaves_no_file() {
    let sandbox = Sandbox::new();
    // A shell starts its background jobs with SIGINT ignored, and these tests may be one.
    let heeds_interrupts = sandbox.shell("kill -INT $$").outcome().0.status.signal().is_some();
    for signal in [libc::SIGTERM].into_iter().chain(heeds_interrupts.then_some(libc::SIGINT)) {
        let mut child = sandbox.stall(&mut sandbox.command("-o b"));
        let _open_input = child.stdin.take();
        send(&sandbox, signal, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(sandbox.names(), ["a"]);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let sandbox = Sandbox::new();
    let child = sandbox.stall(&mut sandbox.shell("trap '' HUP; exec \"$STRANDZ\" -o b"));
    send(&sandbox, libc::SIGHUP, &child);
    child.outcome().succeeds();
    assert_eq!(sandbox.decoded("b"), b"");
}

#[test]
fn a_kill_leaves_the_old_output_and_a_file_that_later_runs_pass_over() {
    let sandbox = Sandbox::new();
    sandbox.write("b.stz", b"precious");
    let mut child = sandbox.stall(&mut sandbox.command("-f -o b.stz"));
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(sandbox.read("b.stz"), b"precious");
    sandbox.run("-r .").succeeds();
    assert_eq!(sandbox.names()[1..], ["a", "a.stz", "b.stz"]);
}
