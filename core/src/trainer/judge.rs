//! Runs whole plans on whole chunks, with a clock.

use std::time::{Duration, Instant};

use super::effort::Effort;
use super::front;
use super::samples::Piece;
use crate::compressor::Compressor;
use crate::error::Result;
use crate::planner::{Cost, Level, Plan};

/// A plan is timed again while all its runs have taken less than this, three times at the most.
const QUICK: Duration = Duration::from_millis(150);

/// A plan, and what it made of the data that it was judged on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// The plan.
    pub plan: Plan,
    /// The size of that data.
    pub bytes: u64,
    /// The size of its chunks' bodies.
    pub compressed: u64,
    /// On one thread, without the check, in 10^6 original bytes a second.
    pub compress_mb_s: f64,
    /// On one thread, in 10^6 original bytes a second.
    pub decompress_mb_s: f64,
}

pub struct Judge<'a> {
    compressor: &'a Compressor,
    format: Option<String>,
    pieces: &'a [Piece],
}

impl<'a> Judge<'a> {
    pub fn new(compressor: &'a Compressor, format: Option<String>, pieces: &'a [Piece]) -> Self {
        Self { compressor, format, pieces }
    }

    /// What the planner does untrained.
    pub fn planner(&self) -> Result<Candidate> {
        self.run(Plan::default(), self.compressor.settings_level())
    }

    /// Judges `plans`, which come by falling importance, for as long as there is time.
    pub fn front(&self, plans: Vec<Plan>, planner: &Candidate, effort: &Effort) -> Result<Vec<Candidate>> {
        let usual = self.compressor.search_level();
        let mut trials: Vec<_> = plans.iter().map(|plan| (plan.clone(), usual)).collect();
        // The level decides for all that is not a column of numbers.
        let others =
            [(1, 0, Level::BEST), (3, 1, Level::new(3)?), (5, 2, Level::new(3)?), (7, 4, Level::FAST)];
        for (place, plan, level) in others {
            trials.insert(place.min(trials.len()), (plans[plan.min(plans.len() - 1)].clone(), level));
        }
        trials.insert(trials.len().min(8), (Plan::default(), Level::BEST));
        let (mut candidates, mut longest) = (vec![planner.clone()], Duration::ZERO);
        for (number, (plan, level)) in trials.into_iter().enumerate() {
            // The first is the best so far, which an interruption must still give.
            if number == 0 || effort.allows(if level == Level::BEST { 2 * longest } else { longest }) {
                let started = Instant::now();
                candidates.push(self.run(plan, level)?);
                longest = longest.max(started.elapsed());
                (effort.report)("judging", effort.elapsed().min(1.0));
            }
        }
        let cost = |candidate: &Candidate| Cost {
            bytes: candidate.compressed,
            encode_ns: (1e9 / candidate.compress_mb_s) as u64,
            decode_ns: (1e9 / candidate.decompress_mb_s) as u64,
        };
        // Of plans of one size the first stays, so that the smallest does not depend on the clock.
        candidates.sort_by_key(|candidate| candidate.compressed);
        candidates.dedup_by_key(|candidate| candidate.compressed);
        let mut front = front::best(candidates, cost, usize::MAX);
        front.sort_by_key(|candidate| candidate.compressed);
        Ok(front)
    }

    fn run(&self, plan: Plan, level: Level) -> Result<Candidate> {
        let mut plan = Plan { format: self.format.clone(), level: Some(level), ..plan };
        let compressor = self.compressor.clone().plan(plan.clone()).verify(false);
        let (started, mut best, mut compressed) = (Instant::now(), [Duration::MAX; 2], 0);
        for _ in (0..3).take_while(|&run| run == 0 || started.elapsed() < QUICK) {
            let mut times = [Duration::ZERO; 2];
            compressed = 0;
            for piece in self.pieces {
                let (encoding, draft) = (Instant::now(), piece.draft.clone());
                let (body, followed) =
                    crate::parallel::serially(|| compressor.encode_draft(&piece.bytes, draft))?;
                times[0] += encoding.elapsed() + piece.parse_time;
                compressed += body.len() as u64;
                let decoding = Instant::now();
                crate::parallel::serially(|| compressor.decode_body(body.into()))?;
                times[1] += decoding.elapsed();
                plan.expect(&followed);
            }
            best = [0, 1].map(|direction| best[direction].min(times[direction]));
        }
        let bytes = self.pieces.iter().map(|piece| piece.bytes.len() as u64).sum();
        let [compress_mb_s, decompress_mb_s] =
            best.map(|time| bytes as f64 / 1e6 / time.as_secs_f64().max(1e-9));
        Ok(Candidate { plan, bytes, compressed, compress_mb_s, decompress_mb_s })
    }
}
