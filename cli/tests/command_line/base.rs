//! `--base`: a checkpoint coded against an earlier one.

use crate::sandbox::{Sandbox, noise};

const WEIGHTS: usize = 50_000;

/// A safetensors file of one tensor, whose weights `tuning` moves a little.
fn checkpoint(tuning: f32) -> Vec<u8> {
    let header = format!(r#"{{"w":{{"dtype":"F32","shape":[200,250],"data_offsets":[0,{}]}}}}"#, 4 * WEIGHTS);
    let weight = |bytes: &[u8; 4]| {
        let value = i32::from_le_bytes(*bytes) as f32 / 4e10;
        (value * (1.0 + tuning * f32::from(bytes[0] % 8))).to_le_bytes()
    };
    let weights: Vec<u8> = noise(4 * WEIGHTS).as_chunks().0.iter().flat_map(weight).collect();
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &weights].concat()
}

fn models() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, tuning) in [("base", 0.0), ("tuned", 1e-6), ("other", 1e-3)] {
        sandbox.write(name, &checkpoint(tuning));
    }
    sandbox
}

#[test]
fn a_frame_comes_back_with_its_base_and_with_no_other() {
    let sandbox = models();
    sandbox.run("tuned --base base --rm").succeeds();
    assert!(sandbox.read("tuned.stz").len() < 2 * WEIGHTS);
    sandbox.run("-d tuned.stz").fails(1, "needs the base it was compressed against");
    sandbox.run("test tuned.stz").fails(1, "pass --base");
    sandbox.run("-d tuned.stz --base other").fails(1, "another base");
    sandbox.run("-d tuned.stz --base missing").fails(1, "cannot use missing as the base");
    assert_eq!(sandbox.names(), ["a", "base", "other", "tuned.stz"]);
    assert!(sandbox.run("explain tuned.stz").text().contains("needs its base"));
    sandbox.run("test tuned.stz --base base").succeeds();
    sandbox.run("decompress tuned.stz --base base").succeeds();
    assert!(sandbox.read("tuned") == checkpoint(1e-6));
}

#[test]
fn the_base_is_never_replaced_or_coded_against_itself() {
    let sandbox = models();
    sandbox.run("base --base base --rm").fails(1, "is the base itself");
    sandbox.run("tuned --base base -f -o base").fails(1, "is the base");
    assert!(sandbox.read("base") == checkpoint(0.0));
}
