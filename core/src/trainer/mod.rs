//! The trainer: a search of minutes for the plans that trade size against speed best.
//!
//! It has three stages. [Clustering](cluster) settles which columns read which, and joins those that
//! are smaller together. Each cluster's graphs then [evolve] on their own, and the clusters'
//! [fronts](front) are merged. The search weighs real sizes, but takes its times from a model, so that
//! it repeats exactly. The plans that come of it are then [judged](judge) with a clock, on other data.

mod cluster;
mod effort;
mod evolve;
mod front;
mod judge;
mod samples;
mod vary;

use std::io::{Read, Seek};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use effort::Effort;
pub use judge::Candidate;
use samples::Samples;

use crate::compressor::Compressor;
use crate::error::{Error, Result};
use crate::planner::Workbench;

/// Searches for [`Plan`](crate::Plan)s that suit some samples.
pub struct Trainer {
    compressor: Compressor,
    samples: Samples,
    effort: Effort,
}

/// What a [`Trainer`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Training {
    /// The plans that no other beats in size and in both speeds, the smallest first. That one is no
    /// larger than the planner's.
    pub front: Vec<Candidate>,
    /// What the planner makes of the same data with no training. Its plan has no columns.
    pub planner: Candidate,
    /// Whether the plans were judged on chunks that the search never saw. With a single chunk, they
    /// are judged on all of it, of which the search saw three quarters of the rows.
    pub is_held_out: bool,
    /// How many codings were tried.
    pub evaluations: u64,
}

impl Trainer {
    /// Trains for the frontends, format and level of `compressor`, on its threads, for a minute from now.
    pub fn new(compressor: &Compressor) -> Self {
        Self { compressor: compressor.clone(), samples: Samples::default(), effort: Effort::new() }
    }

    /// Ends this long after [`Self::new`], reading the samples included. Set it before adding those.
    pub fn time(mut self, time: Duration) -> Self {
        self.effort.time = time;
        self
    }

    /// Tries about this many codings, however long that takes. The smallest plan then depends only
    /// on the samples and the seed.
    pub fn evaluations(mut self, count: u64) -> Self {
        self.effort.evaluations = Some(count);
        self
    }

    /// Starts the search's random choices elsewhere.
    pub fn seed(mut self, seed: u64) -> Self {
        self.effort.seed = seed;
        self
    }

    /// Ends early, with the best plans so far, once `flag` is set.
    pub fn stop_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.effort.stop = flag;
        self
    }

    /// Calls `report` now and then, with the name of the stage and the share of the work that is done.
    pub fn progress(mut self, report: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        self.effort.report = Arc::new(report);
        self
    }

    /// Reads a file from its start. Only a bounded random choice of all the files' chunks is kept.
    pub fn add_sample(&mut self, input: impl Read + Seek) -> Result<()> {
        self.samples.add(&self.compressor, &self.effort, input)
    }

    /// Searches. Fails if there are no samples, or only empty ones.
    pub fn train(self) -> Result<Training> {
        let threads = self.compressor.thread_pool();
        threads.install(move || {
            let Self { compressor, samples, mut effort } = self;
            let (training, held_out) = samples.parse(&compressor)?;
            let is_held_out = !held_out.is_empty();
            let first = training.first().ok_or_else(|| Error::invalid("there is no sample to train on"))?;
            let judge = judge::Judge::new(
                &compressor,
                first.format(&compressor),
                if is_held_out { &held_out } else { &training },
            );
            let started = Instant::now();
            let planner = judge.planner()?;
            effort.reserve_for_judging(started.elapsed());

            let rows = |rows: usize| effort.most_rows().min(if is_held_out { rows } else { rows - rows / 4 });
            let bench = Workbench::new(
                training.iter().map(|piece| piece.columns()).collect(),
                compressor.search_level(),
                rows,
            )?;
            let clusters = cluster::search(&bench, &mut effort)?;
            let fronts = evolve::search(&bench, &clusters, &mut effort)?;
            let plans = front::merge(&fronts)
                .into_iter()
                .map(|choice| clusters.plan(&bench, &fronts, &choice))
                .collect();
            let front = judge.front(plans, &planner, &effort)?;
            Ok(Training { front, planner, is_held_out, evaluations: effort.spent })
        })
    }
}
