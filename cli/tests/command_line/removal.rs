//! `--rm`.

use crate::sandbox::{Finish, Sandbox, table};

#[test]
fn the_source_goes_once_its_output_is_there() {
    let sandbox = Sandbox::new();
    sandbox.run("--rm --no-verify a").succeeds();
    assert_eq!(sandbox.names(), ["a.stz"]);
    sandbox.run("-d --rm a.stz").succeeds();
    assert_eq!(sandbox.names(), ["a"]);
    assert_eq!(sandbox.read("a"), table());
}

#[test]
fn the_last_of_rm_and_keep_wins() {
    let sandbox = Sandbox::new();
    sandbox.run("--rm -k a").succeeds();
    assert_eq!(sandbox.names(), ["a", "a.stz"]);
}

#[test]
fn a_symbolic_link_is_read_but_not_removed() {
    let sandbox = Sandbox::new();
    sandbox.link("link", "a");
    sandbox.run("--rm link").fails(1, "symbolic link");
    sandbox.run("link").succeeds();
    assert_eq!(sandbox.decoded("link.stz"), table());
}

#[test]
fn the_source_stays_if_its_output_is_a_pipe() {
    let sandbox = Sandbox::new();
    let script = "mkfifo pipe; cat pipe & exec \"$STRANDZ\" --rm a -o pipe";
    sandbox.shell(script).outcome().fails(1, "leave out --rm");
    assert_eq!(sandbox.read("a"), table());
}
