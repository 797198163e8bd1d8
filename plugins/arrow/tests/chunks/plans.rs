//! A compressor's plan reaches the columns of a batch, by their names.

use strandz::{Compressor, Decompressor};
use strandz_arrow::{Decoder, Encoder};

use crate::sizes::fares;

const PLAN: &str = r#"strandz plan 1
    column "total"
      graph transpose 2
    column "tip"
      graph bit_pack
    column "fare"
      predict sum 1 "total" -1 "tip"
"#;

/// Whether each of `fare`, `tip` and `total` has the codec that [`PLAN`] gives it.
fn followed(encoder: &mut Encoder, seed: u64) -> [bool; 3] {
    let (batch, mut columns) = (fares(seed, true), Vec::new());
    let frame = encoder.encode(&batch).unwrap();
    assert_eq!(Decoder::default().decode(&frame).unwrap(), batch);
    Decompressor::new().inspect(&frame[..], |chunk| columns.extend(chunk.columns)).unwrap();
    [("fare", "linear"), ("tip", "bit_pack"), ("total", "transpose")].map(|(name, codec)| {
        let column = columns.iter().find(|column| column.name == name).unwrap();
        column.steps.iter().any(|step| step.codec == codec)
    })
}

#[test]
fn every_batch_follows_the_plan() {
    let mut encoder = Encoder::new(&Compressor::new().plan(PLAN.parse().unwrap()));
    (1..4).for_each(|seed| assert_eq!(followed(&mut encoder, seed), [true; 3], "batch {seed}"));
    assert!(!followed(&mut Encoder::default(), 1)[2]);
}

#[test]
fn a_plans_links_are_dropped_when_links_are_off() {
    let mut encoder = Encoder::new(&Compressor::new().plan(PLAN.parse().unwrap()).links(false));
    assert!(!followed(&mut encoder, 1)[0]);
}
