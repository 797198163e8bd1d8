//! Frames that cannot be decoded.

use crate::sandbox::{Finish, Sandbox, frame, table};

#[test]
fn a_bad_frame_names_its_cause_and_changes_no_file() {
    let (sandbox, whole) = (Sandbox::new(), frame(&table()));
    let changed = |place: usize| {
        let mut frame = whole.clone();
        frame[place] ^= 0x40;
        frame
    };
    for (bytes, cause) in [
        (whole[..whole.len() - 1].to_vec(), "cut short"),
        (changed(whole.len() / 2), "damaged"),
        (changed(4), "use a newer strandz"),
        (table(), "not a strandz frame"),
        ([&whole[..], b"trailing bytes"].concat(), "not a strandz frame"),
        (Vec::new(), "frame"),
    ] {
        sandbox.write("a.stz", &bytes);
        for call in ["decompress -f --rm a.stz", "decompress a.stz -o b", "test a.stz", "list a.stz"] {
            let outcome = sandbox.run(call);
            outcome.fails(1, "strandz: a.stz: ");
            outcome.fails(1, cause);
        }
        assert_eq!(sandbox.names(), ["a", "a.stz"]);
        assert_eq!(sandbox.read("a"), table());
    }
}

#[test]
fn a_cap_on_the_address_space_lowers_the_memory_limit() {
    let sandbox = Sandbox::new();
    // The head of a chunk whose body has 600 MiB.
    sandbox.write("b.stz", b"\xb5STZ\x01\x80\x80\x80\xac\x02\x00\x02");
    sandbox.run("test b.stz").fails(1, "cut short");
    sandbox.shell("ulimit -v 1048576; $STRANDZ test b.stz").spawn().unwrap().outcome().fails(1, "--memory");
}

#[test]
fn the_memory_limit_says_how_to_raise_it() {
    let sandbox = Sandbox::new();
    sandbox.run("a").succeeds();
    sandbox.run("-dc --memory 1K a.stz").fails(1, "--memory");
    assert_eq!(sandbox.run("-dc --memory 64M a.stz").succeeds(), table());
}

#[test]
fn a_typed_frame_passes_the_test_but_is_no_file() {
    let sandbox = Sandbox::new();
    sandbox.write("b.stz", &strandz::Compressor::new().compress_array(&[1i64, 2, 3]).unwrap());
    sandbox.run("test b.stz").succeeds();
    sandbox.run("decompress b.stz").fails(1, "typed streams");
}
