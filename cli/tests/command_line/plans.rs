//! `--plan`.

use crate::sandbox::{Sandbox, table};

/// Far worse than the planner's choice for a counter, so that it shows.
const PLAN: &[u8] = b"strandz plan 1\ncolumn \"id\"\n  graph bit_pack\ncolumn \"price\"\ncolumn \"colour\"\n";

#[test]
fn compress_explain_and_bench_follow_a_plan() {
    let sandbox = Sandbox::new();
    sandbox.write("p", PLAN);
    sandbox.run("a --plan p").succeeds();
    let size = sandbox.read("a.stz").len();
    assert!(size > sandbox.run("-c a").succeeds().len() + 3000);
    assert_eq!(sandbox.decoded("a.stz"), table());
    assert_eq!(sandbox.run("explain a --plan p --json").json()["compressed"], size);
    assert_eq!(sandbox.run("bench a --plan p --json").json()["compressed"], size);
}

#[cfg(feature = "convert")]
#[test]
fn convert_follows_a_plan() {
    let sandbox = Sandbox::new();
    sandbox.write("p", PLAN);
    sandbox.run("convert a -o free.stzt").succeeds();
    sandbox.run("convert a -o planned.stzt --plan p").succeeds();
    assert!(sandbox.read("planned.stzt").len() > sandbox.read("free.stzt").len() + 3000);
    let rows = |name| sandbox.run(&format!("convert {name} -o - --to csv")).text();
    assert_eq!(rows("planned.stzt"), rows("free.stzt"));
}

#[test]
fn a_level_flag_overrides_the_plans_level() {
    let sandbox = Sandbox::new();
    sandbox.write("p", b"strandz plan 1\nlevel 1\n");
    sandbox.write("text", include_bytes!("sandbox.rs"));
    let frame = |options| sandbox.run(&format!("-c text {options}")).succeeds().to_vec();
    assert!(frame("--plan p") == frame("-1") && frame("-1") != frame("-5"));
    assert!(frame("-5 --plan p") == frame("-5"));
}

#[test]
fn a_wrong_plan_is_named_with_its_line() {
    let sandbox = Sandbox::new();
    sandbox.write("p", b"strandz plan 1\n\nlevel 12\n");
    sandbox.run("a --plan p").fails(2, "p: line 3");
    sandbox.run("a --plan a").fails(2, "a: line 1");
    sandbox.run("a --plan absent").fails(2, "absent: cannot open");
    assert_eq!(sandbox.names(), ["a", "p"]);
}
