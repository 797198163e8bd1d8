//! `--dictionary`: small messages, each in a frame of its own.

use crate::sandbox::Sandbox;

#[test]
fn a_message_comes_back_with_its_dictionary_and_with_no_other() {
    let sandbox = Sandbox::new();
    let message = |id: u32| format!("level=info service=billing event=invoice_sent customer={id}\n");
    (0..10).for_each(|id| sandbox.write(format!("m{id}"), message(id).as_bytes()));
    sandbox.run("train m0 m1 m2 m3 m4 m5 m6 m7 --dictionary words").succeeds();
    sandbox.run("train m8 --dictionary other").succeeds();
    sandbox.run("m9 --dictionary words --rm").succeeds();
    assert!(sandbox.read("m9.stz").len() < 30);
    sandbox.run("test m9.stz").fails(1, "pass --dictionary");
    sandbox.run("test m9.stz --dictionary other").fails(1, "another dictionary");
    sandbox.run("test m9.stz --dictionary m0").fails(1, "cannot use m0 as a dictionary");
    sandbox.run("m0 --dictionary words -f -o words").fails(1, "is the dictionary");
    assert!(sandbox.run("explain m9.stz").text().contains("needs the dictionary"));
    sandbox.run("-d m9.stz --dictionary words --dictionary other").succeeds();
    assert_eq!(sandbox.read("m9"), message(9).as_bytes());
}
