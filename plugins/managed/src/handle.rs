//! The side that compresses. No fault of the store reaches its caller as an error, and it waits for no writer.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use strandz::Compressor;

use crate::checksum::Checksum;
use crate::error::{Error, Result};
use crate::samples::Sampling;
use crate::store::UseCase;

/// Compresses under a use case, with its current plan. Threads may share one.
pub struct Handle {
    use_case: UseCase,
    planner: Compressor,
    sampling: Option<Sampling>,
    interval: Duration,
    /// Never held while a file is read.
    state: Mutex<State>,
    /// Held while the store is read, so that an older reading cannot replace a newer one.
    reading: Mutex<()>,
    inputs: AtomicU64,
    /// Its keys are random, so hashing a counter draws lots.
    lots: RandomState,
}

#[derive(Default)]
struct State {
    plan: Option<(Checksum, Compressor)>,
    read_at: Option<Instant>,
    plan_problem: Option<Arc<Error>>,
    sample_problem: Option<Arc<Error>>,
}

impl UseCase {
    /// A handle with the frontends, threads and options of `compressor`, which is used as it is
    /// while there is no plan. It reads the store when it is first used.
    pub fn handle(&self, compressor: Compressor) -> Handle {
        Handle {
            use_case: self.clone(),
            planner: compressor,
            sampling: None,
            interval: Duration::from_secs(1),
            state: Mutex::default(),
            reading: Mutex::default(),
            inputs: AtomicU64::new(0),
            lots: RandomState::new(),
        }
    }
}

impl Handle {
    /// Keeps a random sample of the inputs in the store. Without this, a handle writes nothing there.
    pub fn sampling(self, sampling: Sampling) -> Self {
        Self { sampling: Some(sampling), ..self }
    }

    /// Looks for a new plan at most this often; the default is a second. A look reads two small files.
    pub fn refresh_every(self, interval: Duration) -> Self {
        Self { interval, ..self }
    }

    /// Gives an ordinary frame. It fails only if the compressor would have failed with no store.
    pub fn compress(&self, input: &[u8]) -> strandz::Result<Vec<u8>> {
        self.offer_sample(input);
        let Some((plan, compressor)) = self.current() else { return self.planner.compress(input) };
        compressor.compress(input).or_else(|cause| {
            let frame = self.planner.compress(input)?;
            self.state().plan_problem = Some(Error::damaged(&self.use_case.plan_path(plan), cause).into());
            Ok(frame)
        })
    }

    /// A compressor with the current plan, for streams. Ask again for each stream. What it
    /// compresses is not sampled: see [`Self::offer_sample`].
    pub fn compressor(&self) -> Compressor {
        self.current().map_or_else(|| self.planner.clone(), |(_, compressor)| compressor)
    }

    /// Gives `input` its chance of being kept, as [`Self::compress`] does. It does nothing without
    /// [`Self::sampling`], or while another writer is adding a sample.
    pub fn offer_sample(&self, input: &[u8]) {
        let Some(sampling) = &self.sampling else { return };
        let before = self.inputs.fetch_add(1, Ordering::Relaxed);
        let lot = (self.lots.hash_one(before) >> 11) as f64 / (1u64 << 53) as f64;
        if lot < sampling.chance(before) {
            let problem = self.use_case.add_sample_if_free(input, sampling).err();
            self.state().sample_problem = problem.map(Arc::new);
        }
    }

    /// The plan in use, or `None` for the planner.
    pub fn plan(&self) -> Option<Checksum> {
        self.current().map(|(plan, _)| plan)
    }

    /// Why the last look at the store fell back, and why the last sample was not kept. Each goes
    /// away when a later attempt succeeds.
    pub fn problems(&self) -> Vec<Arc<Error>> {
        let state = self.state();
        state.plan_problem.iter().chain(&state.sample_problem).cloned().collect()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn current(&self) -> Option<(Checksum, Compressor)> {
        let read_at = self.state().read_at;
        if read_at.is_none_or(|read_at| read_at.elapsed() >= self.interval) {
            // Once there has been a reading, one thread takes the next and the others carry on.
            let turn =
                if read_at.is_some() { self.reading.try_lock().ok() } else { self.reading.lock().ok() };
            if turn.is_some() {
                let problem = self.refresh().err().map(Arc::new);
                let mut state = self.state();
                (state.plan_problem, state.read_at) = (problem, Some(Instant::now()));
            }
        }
        self.state().plan.clone()
    }

    /// Takes the newest promoted plan that can be had. If there is none to be had, nothing changes.
    fn refresh(&self) -> Result<()> {
        self.use_case.store.check()?;
        let held = self.state().plan.as_ref().map(|(plan, _)| *plan);
        let history = match self.use_case.read_pointer() {
            // Nothing has been trained yet. But a pointer that vanishes may be half-way through a sync.
            Err(Error::Missing(_)) if held.is_none() => return Ok(()),
            pointer => pointer?.history,
        };
        if history.is_empty() {
            self.state().plan = None;
        }
        let mut outcome = Ok(());
        let plans = history.iter().map(|promotion| promotion.trained.plan);
        for checksum in plans.take_while(|&plan| Some(plan) != held) {
            match self.use_case.read_plan(checksum) {
                Ok(plan) => {
                    self.state().plan = Some((checksum, self.planner.clone().plan(plan)));
                    break;
                }
                Err(problem) => outcome = outcome.and(Err(problem)),
            }
        }
        outcome
    }
}
