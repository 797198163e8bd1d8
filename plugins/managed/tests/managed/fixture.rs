//! A store in a scratch folder, and data for it.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};
use strandz::{Compressor, Trainer};
use strandz_managed::{Handle, Store, UseCase};
use tempfile::TempDir;

/// It loses to the planner on any [`table`], and so shows in a frame's size.
pub const WASTEFUL: &str = "strandz plan 1\nlevel 1\ncolumn \"a\"\ngraph store\ncolumn \"b\"\ngraph store\n";

pub fn compressor() -> Compressor {
    Compressor::new().frontends(strandz_frontends::registry())
}

pub fn trainer() -> Trainer {
    Trainer::new(&compressor()).evaluations(600)
}

/// The last of six columns is a function of four others, which only training finds.
pub fn table(seed: u64, header: &str, noise: u64) -> Vec<u8> {
    let mut state = seed;
    let mut below = |limit: u64| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) % limit
    };
    let row = |_| {
        let [a, b, c, d] = [(); 4].map(|()| below(4));
        let last = 3 * a + 2 * b * b + (c ^ 1) * c + 5 * (d & 1) + u64::from(below(8) == 0);
        format!("{},{a},{b},{c},{d},{last}\n", below(noise))
    };
    format!("{header}\n{}", (0..3000).map(row).collect::<String>()).into_bytes()
}

pub fn early(seed: u64) -> Vec<u8> {
    table(seed, "noise,a,b,c,d,mood", 2)
}

/// Compresses, and checks that the frame decodes with no store.
#[track_caller]
pub fn round_trip(handle: &Handle, input: &[u8]) -> Vec<u8> {
    let frame = handle.compress(input).unwrap();
    assert!(strandz::decompress(&frame).unwrap() == input);
    frame
}

pub fn problems(handle: &Handle) -> String {
    handle.problems().iter().map(ToString::to_string).collect()
}

pub fn plan_of(handle: &Handle) -> Option<String> {
    handle.plan().map(|plan| plan.to_string())
}

pub struct Fixture {
    pub folder: TempDir,
    pub trips: UseCase,
}

impl Fixture {
    /// The store does not exist yet.
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        Self { trips: Store::new(folder.path().join("store")).use_case("trips").unwrap(), folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join("store").join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn handle(&self) -> Handle {
        self.trips.handle(compressor()).refresh_every(Duration::ZERO)
    }

    /// Writes what a sync would bring: these plans, the current one first. Gives their checksums.
    pub fn receive(&self, history: &[&str], candidate: Option<&str>) -> Vec<String> {
        let entry = |text: &str| {
            let plan = format!("{:016x}", twox_hash::XxHash3_64::oneshot(text.as_bytes()));
            self.write(&format!("trips/plans/{plan}.plan"), text);
            json!({ "plan": plan, "trained_on": [], "promoted_at": 0, "bytes": 2, "compressed": 1 })
        };
        let history: Vec<Value> = history.iter().map(|text| entry(text)).collect();
        self.write("store.json", r#"{"version": 1}"#);
        let pointer = json!({ "history": history, "candidate": candidate.map(entry) });
        self.write("trips/pointer.json", pointer.to_string());
        history.iter().map(|entry| entry["plan"].as_str().unwrap().into()).collect()
    }

    /// From the oldest on.
    pub fn sample_paths(&self) -> Vec<PathBuf> {
        let paths = fs::read_dir(self.path("trips/samples")).unwrap().map(|entry| entry.unwrap().path());
        let mut paths: Vec<_> =
            paths.filter(|path| path.extension().is_some_and(|end| end == "sample")).collect();
        paths.sort();
        paths
    }

    pub fn samples(&self) -> Vec<String> {
        self.sample_paths().iter().map(|path| fs::read_to_string(path).unwrap()).collect()
    }
}
