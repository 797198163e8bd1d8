use std::collections::HashSet;
use std::fs::File;
use std::thread;

use strandz_managed::Sampling;

use crate::fixture::{Fixture, problems, round_trip};

#[test]
fn no_update_is_lost_and_no_handle_sees_half_of_one() {
    let store = Fixture::new();
    let plans: Vec<_> = (1..=8).map(|level| format!("strandz plan 1\nlevel {level}\n")).collect();
    store.receive(&plans.iter().map(String::as_str).collect::<Vec<_>>(), None);
    let handle = store.handle().sampling(Sampling::new().count(5).rate(1.0));
    let undone: HashSet<_> = thread::scope(|scope| {
        for thread in 0..3 {
            let handle = &handle;
            scope.spawn(move || {
                for number in 0..30 {
                    round_trip(handle, format!("{thread} {number}").as_bytes());
                    assert_eq!(problems(handle), "");
                }
            });
        }
        let threads = [(); 8].map(|()| scope.spawn(|| store.trips.roll_back().unwrap().from));
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    assert_eq!((undone.len(), handle.plan(), store.samples().len()), (8, None, 5));
}

#[test]
fn a_handle_does_not_wait_for_locks() {
    let store = Fixture::new();
    store.trips.add_sample(b"first", &Sampling::new()).unwrap();
    let locks = ["trips/.lock", "trips/samples/.lock"].map(|name| File::create(store.path(name)).unwrap());
    locks.iter().for_each(|lock| lock.lock().unwrap());
    round_trip(&store.handle().sampling(Sampling::new()), b"second");
    assert_eq!(store.samples(), ["first"]);
}
