//! The kept inputs. Chance decides which come in and the oldest go first, so that they follow recent
//! data, where a classic reservoir would stand for all of history. The folder's listing is the only index.

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;

use crate::checksum::Checksum;
use crate::disk::{self, Lock, Readers};
use crate::error::{Error, Result, if_present};
use crate::store::UseCase;

pub const SAMPLES: &str = "samples";
/// The byte limit leaves room for this many, however large the inputs are.
const FEWEST_SAMPLES: u64 = 4;
const LARGEST_SAMPLE: u64 = 128 << 20;

/// How many inputs are kept as samples. The limits hold for the use case's folder, whoever wrote to it.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    count: usize,
    bytes: u64,
    rate: f64,
}

impl Default for Sampling {
    fn default() -> Self {
        Self { count: 32, bytes: 256 << 20, rate: 0.01 }
    }
}

impl Sampling {
    /// At most 32 samples and 256 MiB, from one input in a hundred.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps at most this many samples.
    pub fn count(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// Keeps at most this many bytes in all.
    pub fn bytes(self, bytes: u64) -> Self {
        Self { bytes, ..self }
    }

    /// The share of inputs, from 0 to 1, that a handle keeps in the long run. It starts higher, to
    /// fill the sample: the n-th input has a chance of at least `count / n`.
    pub fn rate(self, rate: f64) -> Self {
        Self { rate, ..self }
    }

    /// Of a longer input only this many bytes are kept: a quarter of the limit, up to 128 MiB.
    pub fn largest_sample(&self) -> u64 {
        (self.bytes / FEWEST_SAMPLES).min(LARGEST_SAMPLE)
    }

    /// The chance of the input that has `before` others before it.
    pub(crate) fn chance(&self, before: u64) -> f64 {
        (self.count as f64 / (before as f64 + 1.0)).max(self.rate)
    }
}

pub struct Sample {
    /// Milliseconds since 1970, or more where that is needed to follow the one before.
    time: u64,
    pub checksum: Checksum,
    pub bytes: u64,
    path: PathBuf,
}

pub fn parse_name(name: &str) -> Option<(u64, Checksum)> {
    let (time, checksum) = name.strip_suffix(".sample")?.split_once('-')?;
    Some((time.parse().ok()?, Checksum::parse(checksum)?))
}

impl Sample {
    /// `None` if it has been replaced since it was listed, or has not arrived whole.
    pub fn read(&self) -> Result<Option<Vec<u8>>> {
        match disk::read_checked(&self.path, LARGEST_SAMPLE, self.checksum) {
            Err(Error::Missing(_) | Error::Damaged { .. }) => Ok(None),
            other => other.map(Some),
        }
    }
}

impl UseCase {
    /// Keeps `input` as the newest sample, whatever the rate, and drops the oldest to stay within
    /// the limits. It makes the store if there is none. An empty input is not kept.
    pub fn add_sample(&self, input: &[u8], limits: &Sampling) -> Result<()> {
        let _lock = Lock::wait(&self.create_sample_folder()?)?;
        self.write_sample(input, limits)
    }

    /// As [`Self::add_sample`], but gives up rather than wait for another writer.
    pub(crate) fn add_sample_if_free(&self, input: &[u8], limits: &Sampling) -> Result<()> {
        Lock::if_free(&self.create_sample_folder()?)?.map_or(Ok(()), |_lock| self.write_sample(input, limits))
    }

    /// The newest first, and each content once.
    pub(crate) fn samples(&self) -> Result<Vec<Sample>> {
        let (mut samples, mut seen) = (self.sample_files()?, HashSet::new());
        samples.retain(|sample| seen.insert(sample.checksum));
        Ok(samples)
    }

    fn sample_files(&self) -> Result<Vec<Sample>> {
        let folder = self.folder().join(SAMPLES);
        let sample = |name: &String| {
            let ((time, checksum), path) = (parse_name(name)?, folder.join(name));
            let bytes = fs::symlink_metadata(&path).ok().filter(fs::Metadata::is_file)?.len();
            Some(Sample { time, checksum, bytes, path })
        };
        let mut samples: Vec<_> = disk::names(&folder)?.iter().filter_map(sample).collect();
        samples.sort_by_key(|sample| std::cmp::Reverse((sample.time, sample.checksum)));
        Ok(samples)
    }

    fn create_sample_folder(&self) -> Result<PathBuf> {
        self.store.create()?;
        let folder = self.folder().join(SAMPLES);
        disk::create_private(&folder)?;
        Ok(folder)
    }

    /// Makes room first, so that the limits hold at every moment. The caller has the lock.
    fn write_sample(&self, input: &[u8], limits: &Sampling) -> Result<()> {
        let input = &input[..input.len().min(limits.largest_sample() as usize)];
        if input.is_empty() || limits.count == 0 {
            return Ok(());
        }
        let (folder, checksum) = (self.folder().join(SAMPLES), Checksum::of(input));
        let remove = |path: &PathBuf| if_present(fs::remove_file(path).map_err(Error::at(path)));
        // With the lock held, these can only be from a writer that was killed.
        for name in disk::names(&folder)?.iter().filter(|name| name.starts_with(disk::UNFINISHED)) {
            remove(&folder.join(name))?;
        }
        let samples = self.sample_files()?;
        let (mut count, mut bytes) = (1, input.len() as u64);
        for sample in &samples {
            let is_repeated = sample.checksum == checksum;
            if !is_repeated {
                (count, bytes) = (count + 1, bytes.saturating_add(sample.bytes));
            }
            if is_repeated || count > limits.count || bytes > limits.bytes {
                remove(&sample.path)?;
            }
        }
        // Another machine's clock may be ahead of ours.
        let next = samples.first().map_or(0, |newest| newest.time.saturating_add(1));
        let time = next.max(disk::now().as_millis() as u64);
        disk::replace(&folder.join(format!("{time}-{checksum}.sample")), input, Readers::Owner)
    }
}
