use std::fs;

use strandz_managed::{Error, Sampling};

use crate::fixture::{Fixture, WASTEFUL, compressor, early, plan_of, problems, round_trip, trainer};

const OLDER: &str = "strandz plan 1\nlevel 2\n";

#[test]
fn a_broken_store_leaves_a_running_handle_its_plan_and_a_new_one_the_planner() {
    type Damage = fn(&Fixture);
    let cases: [(Damage, &str); 7] = [
        (|store| fs::remove_dir_all(store.path("")).unwrap(), "store.json is missing"),
        (|store| store.write("store.json", r#"{"version": 2, "more": 1}"#), "use a newer strandz"),
        (|store| store.write("store.json", ""), "store.json is damaged"),
        (|store| store.write("trips/pointer.json", r#"{"history": [{"pl"#), "pointer.json is damaged"),
        (|store| store.write("trips/pointer.json", r#"{"history": [{"plan": "../x"}]}"#), "is damaged"),
        (|store| drop(store.receive(&["strandz plan 99\n"], None)), "plan version 99 is newer"),
        (
            |store| {
                fs::remove_dir_all(store.path("trips")).unwrap();
                store.write("trips", "a file");
            },
            "pointer.json",
        ),
    ];
    let (input, untrained) = (early(1), compressor().compress(&early(1)).unwrap());
    for (damage, saying) in cases {
        let store = Fixture::new();
        store.receive(&[WASTEFUL], None);
        let (running, new) = (store.handle(), store.handle());
        let planned = round_trip(&running, &input);
        damage(&store);
        assert!(planned != untrained && round_trip(&running, &input) == planned, "{saying}");
        assert!(round_trip(&new, &input) == untrained, "{saying}");
        assert!(problems(&running).contains(saying) && problems(&new).contains(saying), "{}", problems(&new));
    }
}

#[test]
fn a_plan_that_is_late_or_partial_is_taken_once_it_is_whole() {
    let store = Fixture::new();
    let (plans, handle) = (store.receive(&[WASTEFUL, OLDER], None), store.handle());
    let file = format!("trips/plans/{}.plan", plans[0]);
    fs::remove_file(store.path(&file)).unwrap();
    assert!(plan_of(&handle).unwrap() == plans[1] && problems(&handle).contains("is missing"));
    // This much of it is a plan too.
    store.write(&file, "strandz plan 1\n");
    assert!(plan_of(&handle).unwrap() == plans[1] && problems(&handle).contains("checksum mismatch"));
    assert_eq!(store.trips.status(&compressor()).unwrap().problems.len(), 1);
    store.write(&file, WASTEFUL);
    assert!(plan_of(&handle).unwrap() == plans[0] && handle.problems().is_empty());
    fs::remove_file(store.path("trips/pointer.json")).unwrap();
    assert!(plan_of(&handle).unwrap() == plans[0] && problems(&handle).contains("pointer.json is missing"));
}

#[test]
fn conflict_copies_and_partial_samples_are_passed_over() {
    let store = Fixture::new();
    let plans = store.receive(&[OLDER], None);
    (0..2).for_each(|seed| store.trips.add_sample(&early(seed), &Sampling::new()).unwrap());
    fs::write(&store.sample_paths()[1], &early(1)[..100]).unwrap();
    let copies = ["pointer (conflicted copy).json", "plans/x.sync-conflict-1.plan", "samples/1-2 (1).sample"];
    copies.iter().for_each(|name| store.write(&format!("trips/{name}"), "{"));
    let status = store.trips.status(&compressor()).unwrap();
    assert!(status.problems.is_empty() && status.ignored == copies);
    assert_eq!(status.recent.unwrap().bytes as usize, early(0).len());
    assert_eq!(plan_of(&store.handle()).unwrap(), plans[0]);
}

#[test]
fn a_newer_store_and_a_damaged_pointer_are_not_written_to() {
    let store = Fixture::new();
    store.receive(&[OLDER], None);
    store.write("trips/pointer.json", "{");
    assert!(matches!(store.trips.roll_back(), Err(Error::Damaged { .. })));
    store.write("store.json", r#"{"version": 2}"#);
    round_trip(&store.handle().sampling(Sampling::new()), b"input");
    assert!(matches!(store.trips.retrain(trainer()), Err(Error::Newer { version: 2, .. })));
    assert!(!store.path("trips/samples").exists());
    assert_eq!(fs::read(store.path("trips/pointer.json")).unwrap(), b"{");
}

#[test]
fn a_store_that_takes_no_samples_still_gives_its_plan() {
    let store = Fixture::new();
    let plans = store.receive(&[OLDER], None);
    store.write("trips/samples", "in the way");
    let handle = store.handle().sampling(Sampling::new());
    round_trip(&handle, b"input");
    assert!(plan_of(&handle).unwrap() == plans[0] && problems(&handle).contains("samples"));
}

#[cfg(unix)]
#[test]
fn a_read_only_store_still_gives_its_plan() {
    use std::os::unix::fs::PermissionsExt;
    let store = Fixture::new();
    let plans = store.receive(&[OLDER], None);
    let set_mode = |mode| fs::set_permissions(store.path("trips"), PermissionsExt::from_mode(mode)).unwrap();
    set_mode(0o555);
    // Modes do not bind root.
    let is_refused = fs::write(store.path("trips/probe"), "").is_err();
    let handle = store.handle().sampling(Sampling::new());
    round_trip(&handle, b"input");
    assert_eq!(plan_of(&handle).unwrap(), plans[0]);
    assert_eq!(problems(&handle).contains("denied"), is_refused);
    set_mode(0o755);
}
