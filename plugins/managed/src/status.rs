//! How a use case is doing, measured on its recent samples.

use strandz::Compressor;

use crate::checksum::Checksum;
use crate::disk;
use crate::error::{Error, Result};
use crate::plans::PLANS;
use crate::pointer::POINTER;
use crate::samples::{self, SAMPLES};
use crate::store::UseCase;

/// How many samples a plan is measured on. More would steady the figure, and show drift later.
pub const RECENT: usize = 8;

/// What a plan made of some samples, each in its own frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measurement {
    /// The size of the samples.
    pub bytes: u64,
    /// The size of their frames.
    pub compressed: u64,
}

impl Measurement {
    /// How many times smaller the frames are.
    pub fn ratio(&self) -> f64 {
        self.bytes as f64 / self.compressed.max(1) as f64
    }
}

/// What [`UseCase::status`] found.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Status {
    /// The plan that a new handle would use, or `None` for the planner.
    pub plan: Option<Checksum>,
    /// When that was promoted, in seconds since 1970.
    pub promoted_at: Option<u64>,
    /// What it made of the held-out samples then.
    pub promoted: Option<Measurement>,
    /// What it makes of the newest samples that it was not trained on.
    pub recent: Option<Measurement>,
    /// The promoted plans, from the current one back.
    pub history: Vec<Checksum>,
    /// The plan that waits to be promoted.
    pub candidate: Option<Checksum>,
    /// How many samples are kept.
    pub samples: usize,
    /// Their size.
    pub sample_bytes: u64,
    /// Files in the use case's folder that are no part of the store, such as a sync tool's conflict copies.
    pub ignored: Vec<String>,
    /// The plans and samples that could not be read.
    pub problems: Vec<Error>,
}

impl Status {
    /// How the ratio has changed since the promotion: -0.25 is a quarter lower.
    pub fn drift(&self) -> Option<f64> {
        Some(self.recent?.ratio() / self.promoted?.ratio() - 1.0)
    }
}

impl UseCase {
    /// Compresses recent samples with the current plan and the frontends of `compressor`. It writes nothing.
    pub fn status(&self, compressor: &Compressor) -> Result<Status> {
        let (pointer, mut problems) = (self.pointer()?, Vec::new());
        let (promotion, compressor) = self.plan_in_use(&pointer, compressor, &mut problems);
        let mut status = Status {
            plan: promotion.map(|promotion| promotion.trained.plan),
            promoted_at: promotion.map(|promotion| promotion.promoted_at),
            promoted: promotion.map(|then| Measurement { bytes: then.bytes, compressed: then.compressed }),
            history: pointer.history.iter().map(|promotion| promotion.trained.plan).collect(),
            candidate: pointer.candidate.as_ref().map(|candidate| candidate.plan),
            ignored: self.ignored_files(),
            problems,
            ..Status::default()
        };
        // Another user may see the plans, though not the samples.
        let measured = self.samples().and_then(|samples| {
            status.samples = samples.len();
            status.sample_bytes = samples.iter().map(|sample| sample.bytes).sum();
            self.measure([&compressor], promotion.map_or(&[], |promotion| &promotion.trained.trained_on))
        });
        match measured {
            Ok((count, [recent])) => status.recent = (count > 0).then_some(recent),
            Err(problem) => status.problems.push(problem),
        }
        Ok(status)
    }

    /// Runs each compressor on the same samples, the newest that are not `seen`, and counts those.
    pub(crate) fn measure<const N: usize>(
        &self,
        compressors: [&Compressor; N],
        seen: &[Checksum],
    ) -> Result<(usize, [Measurement; N])> {
        let (samples, mut count, mut totals) = (self.samples()?, 0, [Measurement::default(); N]);
        let unseen = samples.iter().filter(|sample| !seen.contains(&sample.checksum));
        for input in unseen.filter_map(|sample| sample.read().transpose()).take(RECENT) {
            let input = input?;
            for (total, compressor) in totals.iter_mut().zip(compressors) {
                total.bytes += input.len() as u64;
                total.compressed += compressor.compress(&input)?.len() as u64;
            }
            count += 1;
        }
        Ok((count, totals))
    }

    fn ignored_files(&self) -> Vec<String> {
        let strangers = |folder: &str, is_ours: fn(&str) -> bool| -> Vec<String> {
            let names = disk::names(&self.folder().join(folder)).unwrap_or_default().into_iter();
            let names = names.filter(|name| !name.starts_with('.') && !is_ours(name));
            names.map(|name| if folder.is_empty() { name } else { format!("{folder}/{name}") }).collect()
        };
        [
            strangers("", |name| [POINTER, PLANS, SAMPLES].contains(&name)),
            strangers(PLANS, |name| name.strip_suffix(".plan").and_then(Checksum::parse).is_some()),
            strangers(SAMPLES, |name| samples::parse_name(name).is_some()),
        ]
        .concat()
    }
}
