//! Plans steer the compressor, and the trainer finds good ones.

use std::io::Cursor;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use strandz::{Compressor, Plan, Trainer, Training};
use strandz_tests::{Compressed, Random, compressor, round_trip, round_trip_with};

const ROWS: usize = 3000;

/// A table in which `mood` is a noisy function of four columns, which no two contexts can show.
fn table(seed: u64, header: &str) -> Vec<u8> {
    let mut random = Random::new(seed);
    let row = |id| {
        let [a, b, c, d] = [(); 4].map(|()| random.below(4));
        let mood = 3 * a + 2 * b * b + (c ^ 1) * c + 5 * (d & 1) + u64::from(random.below(8) == 0);
        let price = random.below(1000);
        format!("{id},{a},{b},{c},{d},{mood},{price},{}\n", price + 7 * a)
    };
    [format!("{header}\n")].into_iter().chain((0..ROWS).map(row)).collect::<String>().into_bytes()
}

const HEADER: &str = "id,a,b,c,d,mood,price,total";

fn with_plan(plan: &str, input: &[u8]) -> Compressed {
    round_trip_with(&compressor().plan(plan.parse().unwrap()), input)
}

fn train(compressor: &Compressor, samples: u64, set: impl FnOnce(Trainer) -> Trainer) -> Training {
    let mut trainer = set(Trainer::new(compressor).evaluations(1200));
    (0..samples).for_each(|seed| trainer.add_sample(Cursor::new(table(seed, HEADER))).unwrap());
    trainer.train().unwrap()
}

#[test]
fn a_plan_gives_columns_their_links_groups_and_graphs() {
    let plan = r#"strandz plan 1
        column "id"
          graph select changes below 50 (runs (store, store), delta 1 (entropy))
        column "a"
          graph bit_pack
        column "b"
          join "a"
        column "c"
          graph huffman
        column "d"
        column "mood"
          context "a" "b" "c" "d"
          graph mix
        column "price"
          graph transpose 3
        column "total"
          predict sum 1 "price" 7 "a"
    "#;
    let compressed = with_plan(plan, &table(1, HEADER));
    let uses = [
        ("id", "delta"),
        ("a", "concatenate"),
        ("a", "bit_pack"),
        ("c", "huffman"),
        ("mood", "mix"),
        ("price", "transpose"),
        ("total", "linear"),
    ];
    for (column, codec) in uses {
        assert!(compressed.codecs(column).contains(&codec), "{column}: {:?}", compressed.codecs(column));
    }
    assert!(compressed.column("total").bytes < 60);
}

#[test]
fn a_trained_plan_beats_the_planner_on_other_data() {
    let training = train(&compressor(), 3, |trainer| trainer);
    let (smallest, other) = (&training.front[0], table(9, HEADER));
    assert!(training.is_held_out && smallest.compressed < training.planner.compressed);
    assert!(training.front.is_sorted_by_key(|candidate| candidate.compressed));
    let untrained = round_trip(&other).frame.len();
    assert!(with_plan(&smallest.plan.to_string(), &other).frame.len() < untrained);
    for candidate in &training.front {
        assert_eq!(candidate.plan.to_string().parse::<Plan>().unwrap(), candidate.plan);
        assert_eq!(with_plan(&candidate.plan.to_string(), &other).chunks[0].format, "csv");
    }
}

#[test]
fn a_stale_plan_costs_little() {
    let plan = train(&compressor(), 1, |trainer| trainer).front[0].plan.to_string();
    let mut text = String::from_utf8(table(9, HEADER)).unwrap();
    text = text.replace(",2,", ",two,");
    let changed = [
        table(9, "id,a,b,c,d,mood,price,sum"),
        table(9, "total,price,mood,d,c,b,a,id"),
        table(9, "a,a,a,a,a,a,a,a"),
        text.into_bytes(),
        Random::new(1).bytes(50_000),
    ];
    for (case, input) in changed.iter().enumerate() {
        let (stale, fresh) = (with_plan(&plan, input).frame.len(), round_trip(input).frame.len());
        assert!(stale * 100 < fresh * 104, "case {case}: {stale} against {fresh}");
    }
}

#[test]
fn a_seed_and_a_count_repeat_the_search_on_any_threads() {
    let smallest =
        |threads| train(&compressor().threads(threads), 2, |trainer| trainer.seed(7)).front.remove(0).plan;
    assert_eq!(smallest(1), smallest(3));
}

#[test]
fn an_interrupted_search_still_gives_a_plan_no_worse_than_the_planner() {
    let training = train(&compressor(), 1, |trainer| trainer.stop_on(Arc::new(AtomicBool::new(true))));
    assert!(training.evaluations < 100 && training.front[0].compressed <= training.planner.compressed);
}

#[test]
fn samples_without_columns_get_a_level_and_no_samples_an_error() {
    let mut trainer = Trainer::new(&compressor()).evaluations(10);
    trainer.add_sample(Cursor::new(include_bytes!("training.rs"))).unwrap();
    let training = trainer.train().unwrap();
    assert!(training.front[0].compressed < training.planner.compressed);
    assert!(Trainer::new(&compressor()).train().unwrap_err().to_string().contains("no sample"));
}
