//! What may be written, and what it looks like afterwards.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::time::{Duration, UNIX_EPOCH};

use crate::sandbox::{Finish, Sandbox, noise, table};

#[test]
fn nothing_is_overwritten_without_force() {
    let sandbox = Sandbox::new();
    sandbox.write("a.stz", b"precious");
    sandbox.link("dangling", "nowhere");
    sandbox.run("a").fails(1, "a.stz already exists: pass -f");
    sandbox.run("a -o dangling").fails(1, "already exists");
    assert_eq!(sandbox.read("a.stz"), b"precious");
    sandbox.run("a -f").succeeds();
    assert_eq!(sandbox.decoded("a.stz"), table());
}

#[test]
fn an_output_that_appears_meanwhile_is_not_overwritten() {
    let sandbox = Sandbox::new();
    let child = sandbox.stall(&mut sandbox.command("-o b"));
    sandbox.write("b", b"precious");
    child.outcome().fails(1, "b already exists");
    assert_eq!(sandbox.read("b"), b"precious");
    assert_eq!(sandbox.names(), ["a", "b"]);
}

#[test]
fn mode_and_time_come_back() {
    let sandbox = Sandbox::new();
    let time = UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    File::open(sandbox.path("a")).unwrap().set_modified(time).unwrap();
    fs::set_permissions(sandbox.path("a"), Permissions::from_mode(0o4450)).unwrap();
    sandbox.run("a").succeeds();
    sandbox.run("-d a.stz -o b").succeeds();
    let back = fs::metadata(sandbox.path("b")).unwrap();
    assert_eq!((back.permissions().mode() & 0o7777, back.modified().unwrap()), (0o450, time));
}

#[test]
fn replacing_a_private_file_from_a_pipe_keeps_it_private_throughout() {
    let sandbox = Sandbox::new();
    let mode = |name: &str| fs::metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o777;
    fs::set_permissions(sandbox.path("a"), Permissions::from_mode(0o600)).unwrap();
    let child = sandbox.stall(&mut sandbox.command("-f -o a"));
    assert_eq!(mode(&sandbox.names()[0]), 0o600);
    child.outcome().succeeds();
    assert_eq!(mode("a"), 0o600);
}

#[test]
fn the_input_is_never_the_output() {
    let sandbox = Sandbox::new();
    sandbox.link("a.stz", "a");
    fs::hard_link(sandbox.path("a"), sandbox.path("hard")).unwrap();
    for call in ["a -o a", "a -o ./a --rm", "a", "a -o hard", "a.stz -o a", "-c a >> a", "-o a < a"] {
        sandbox.shell(&format!("\"$STRANDZ\" -f {call}")).outcome().fails(1, "is the input itself");
    }
    assert_eq!(sandbox.read("a"), table());
}

#[test]
fn a_link_is_followed_only_when_it_is_named_as_the_output() {
    let sandbox = Sandbox::new();
    sandbox.write("target", b"precious");
    sandbox.link("a.stz", "target");
    sandbox.link("named", "target");
    sandbox.run("-f a").succeeds();
    assert_eq!(sandbox.read("target"), b"precious");
    sandbox.run("-f a -o named").succeeds();
    assert!(sandbox.path("named").is_symlink());
    assert_eq!(sandbox.decoded("target"), table());
}

#[test]
fn a_named_pipe_is_written_in_place() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkfifo pipe; cat pipe > b & \"$STRANDZ\" a -o pipe; wait").outcome().succeeds();
    assert!(fs::metadata(sandbox.path("pipe")).unwrap().file_type().is_fifo());
    assert_eq!(sandbox.decoded("b"), table());
}

#[test]
fn the_longest_name_can_be_an_output() {
    let (sandbox, name) = (Sandbox::new(), "n".repeat(255));
    sandbox.run(&format!("a -o {name}")).succeeds();
    assert_eq!(sandbox.decoded(name), table());
}

#[test]
fn a_failed_write_names_the_output_and_leaves_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("b", &noise(100_000));
    sandbox.shell("ulimit -f 8; exec \"$STRANDZ\" --rm b").outcome().fails(1, "b: cannot write b.stz");
    sandbox.run("a -o missing/out").fails(1, "cannot create missing/out");
    assert_eq!(sandbox.names(), ["a", "b"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_link_to_standard_output_writes_to_it() {
    let sandbox = Sandbox::new();
    sandbox.link("stdout", "/proc/self/fd/1");
    let script = r#"for _ in 1 2; do "$STRANDZ" a -o stdout; done > b"#;
    sandbox.shell(script).outcome().succeeds();
    assert_eq!(sandbox.decoded("b"), table().repeat(2));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_a_failure_for_every_kind_of_output() {
    let sandbox = Sandbox::new();
    sandbox.run("a").succeeds();
    for call in ["-c a", "-dc a.stz", "-dc --salvage a.stz", "list a.stz", "explain a.stz", "manual"] {
        let full = File::options().write(true).open("/dev/full").unwrap();
        sandbox.command(call).stdout(full).outcome().fails(1, "cannot write standard output: No space");
    }
}
