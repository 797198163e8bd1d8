//! With the system's own `tar` and `gzip`.

use crate::sandbox::{Finish, Sandbox, table};

#[test]
fn tar_can_use_it_as_its_compressor_and_tables_keep_their_gain() {
    let sandbox = Sandbox::new();
    sandbox.write("folder/a.csv", &table());
    let script = r#"tar --use-compress-program "$STRANDZ" -cf folder.tar.stz folder && mkdir out &&
        tar --use-compress-program "$STRANDZ -d" -xf folder.tar.stz -C out"#;
    sandbox.shell(script).outcome().succeeds();
    assert!(sandbox.read("out/folder/a.csv") == table());
    sandbox.run("a").succeeds();
    assert!(sandbox.read("folder.tar.stz").len() < sandbox.read("a.stz").len() + 600);
}

#[test]
fn what_gzip_writes_costs_little_more_than_its_contents() {
    let sandbox = Sandbox::new();
    sandbox.write("b", &table().repeat(8));
    sandbox.run("b").succeeds();
    for level in [1, 6, 9] {
        sandbox.shell(&format!(r#"gzip -{level} < b > b.gz && "$STRANDZ" -f b.gz"#)).outcome().succeeds();
        assert!(sandbox.decoded("b.gz.stz") == sandbox.read("b.gz"));
        assert!(sandbox.read("b.gz.stz").len() < sandbox.read("b.stz").len() + 400, "level {level}");
    }
}
