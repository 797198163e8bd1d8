use std::fs;

use strandz_managed::{Error, Sampling, Store};

use crate::fixture::{Fixture, round_trip};

#[test]
fn nothing_is_written_unless_asked_for() {
    let store = Fixture::new();
    round_trip(&store.handle(), b"private");
    assert_eq!(fs::read_dir(store.folder.path()).unwrap().count(), 0);
}

#[test]
fn the_sample_is_a_random_choice_of_recent_inputs() {
    let kept = || -> Vec<usize> {
        let store = Fixture::new();
        let handle = store.handle().sampling(Sampling::new().count(16).rate(0.05));
        (0..4000).for_each(|number| handle.offer_sample(number.to_string().as_bytes()));
        store.samples().iter().map(|sample| sample.parse().unwrap()).collect()
    };
    let (first, second) = (kept(), kept());
    // The last 16 that were taken span about 320 inputs.
    assert!(first.len() == 16 && (2000..3970).contains(&first[0]) && first != second, "{first:?}");
}

#[test]
fn bytes_are_bounded_and_a_long_input_is_cut() {
    let store = Fixture::new();
    store.write("trips/samples/.partial-killed", "left over");
    for letter in "abcdef".chars() {
        store.trips.add_sample(letter.to_string().repeat(99).as_bytes(), &Sampling::new().bytes(13)).unwrap();
    }
    assert_eq!(store.samples(), ["ccc", "ddd", "eee", "fff"]);
    assert!(!store.path("trips/samples/.partial-killed").exists());
}

#[cfg(unix)]
#[test]
fn only_the_owner_can_read_samples_even_in_a_folder_that_was_open() {
    use std::os::unix::fs::PermissionsExt;
    let store = Fixture::new();
    let folder = store.path("trips/samples");
    fs::create_dir_all(&folder).unwrap();
    fs::set_permissions(&folder, PermissionsExt::from_mode(0o777)).unwrap();
    round_trip(&store.handle().sampling(Sampling::new()), b"private");
    store.write("usual", "");
    let paths = [folder, store.sample_paths().remove(0), store.path("store.json"), store.path("usual")];
    let [folder, sample, marker, usual] =
        paths.map(|path| path.metadata().unwrap().permissions().mode() & 0o777);
    assert_eq!((folder, sample, marker), (0o700, 0o600, usual));
}

#[test]
fn a_name_cannot_leave_the_store_or_stand_for_another() {
    let store = Store::new("store");
    for name in
        ["", ".", "..", "../x", "/x", "a/b", "a\\b", "a\0", "Trips", "-x", "é", "store.json", &"x".repeat(65)]
    {
        assert!(matches!(store.use_case(name), Err(Error::Name(_))), "{name}");
    }
    assert_eq!(store.use_case("2024_trips-eu").unwrap().name(), "2024_trips-eu");
}
