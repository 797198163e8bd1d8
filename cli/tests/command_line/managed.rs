//! `strandz managed`.

use crate::sandbox::{Finish, Sandbox, table};

/// Text of no format, on which a higher level gains.
fn text(number: usize) -> Vec<u8> {
    format!("{number} {}", include_str!("sandbox.rs")).into_bytes()
}

#[test]
fn a_plan_is_trained_promoted_used_and_rolled_back() {
    let sandbox = Sandbox::new();
    sandbox.run("managed status store").fails(1, "store.json is missing");
    let compress = |arguments: &str, number| {
        let outcome = sandbox.filter(&format!("managed compress store notes {arguments}"), &text(number));
        assert!(strandz::decompress(outcome.succeeds()).unwrap() == text(number));
        assert_eq!(outcome.messages(), "");
        outcome.succeeds().len()
    };
    let untrained = compress("--sample", 0);
    sandbox.run("managed retrain store notes").fails(1, "needs two different samples");
    sandbox.filter("managed sample store notes", &text(1)).succeeds();
    sandbox.run("managed promote store notes").fails(1, "retrain first");

    let retrain = || sandbox.run("managed retrain store notes --evaluations 10").text();
    assert!(retrain().contains("trained on 1 sample with 1 held out"));
    assert!(sandbox.run("managed promote store notes").text().contains("wins on 1 held-out sample"));
    assert!(compress("", 0) < untrained);
    let status = sandbox.run("managed status store --json").json();
    assert!(status["drift"] == 0.0 && status["samples"] == 2 && status["plan"] == status["history"][0]);

    retrain();
    let refusal = sandbox.run("managed promote store notes");
    refusal.fails(1, "not promoted");
    assert_eq!(
        String::from_utf8_lossy(&refusal.0.stdout).matches(status["plan"].as_str().unwrap()).count(),
        2
    );

    sandbox.run("managed sample store notes a --max-samples 2").succeeds();
    assert_ne!(sandbox.run("managed status store notes --json").json()["drift"], 0.0);
    assert!(sandbox.run("managed rollback store notes").text().contains("to planner"));
    assert!(sandbox.run("managed status store").text().contains("planner"));
    assert_eq!(compress("", 0), untrained);
}

#[test]
fn processes_at_once_keep_to_the_limits_together() {
    let sandbox = Sandbox::new();
    (0..30).for_each(|number| sandbox.write(format!("{}/{number}", number % 6), &text(number)));
    let start =
        |folder| sandbox.command(&format!("managed sample store notes -r {folder} --max-samples 7")).spawn();
    for child in [0, 1, 2, 3, 4, 5].map(start) {
        child.unwrap().outcome().succeeds();
    }
    assert_eq!(sandbox.names().iter().filter(|name| name.ends_with(".sample")).count(), 7);
}

#[test]
fn a_broken_store_is_a_warning_and_options_work_as_for_compress() {
    let sandbox = Sandbox::new();
    sandbox.write("store/store.json", b"{");
    let outcome = sandbox.run("managed compress store trips a --sample --format generic");
    outcome.succeeds();
    assert_eq!(outcome.messages().matches("store.json is damaged").count(), 1);
    assert!(sandbox.decoded("a.stz") == table());
    assert!(sandbox.read("a.stz") == sandbox.run("compress -c a --format generic").succeeds());
    sandbox.run("managed compress store trips a").fails(1, "exists");
}

#[test]
fn a_bad_name_or_time_is_a_wrong_call() {
    let sandbox = Sandbox::new();
    sandbox.run("managed sample store ../out a").fails(2, "not a use case's name");
    sandbox.run("managed retrain store trips --time nan").fails(2, "above 0");
    assert_eq!(sandbox.names(), ["a"]);
}
