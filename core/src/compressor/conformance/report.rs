//! What a conformance check found.

use std::fmt;

use super::Mutation;
use crate::frame::report::ColumnReport;

/// One fault tends to fail many mutations, so only the first few failures are printed.
const PRINTED_FAILURES: usize = 10;

/// What [`Check::run`](super::Check::run) found. Print it, or assert on it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// How each sample fared as it is, in their order.
    pub samples: Vec<SampleReport>,
    /// How many mutations were tried, over all samples.
    pub mutations: usize,
    /// All that a frontend should never do.
    pub failures: Vec<Failure>,
}

/// How one sample fared, unchanged.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SampleReport {
    /// The frontend that detection gives it to, if any.
    pub detected_as: Option<String>,
    /// Its size.
    pub bytes: u64,
    /// How many of its bytes are values in columns, other than those named in parentheses. It is
    /// exact for spans. Other columns count by the size of their streams, up to that of their chunk.
    pub covered_bytes: u64,
    /// The size of its frame.
    pub compressed_bytes: u64,
    /// The size of its frame with no frontend.
    pub generic_bytes: u64,
    /// The columns in its frame. Rows and bytes are summed over the chunks; the steps are the first's.
    pub columns: Vec<ColumnReport>,
    /// What was not parsed, and why.
    pub notes: Vec<String>,
}

/// A fault in a frontend, and the input that shows it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The index of the sample.
    pub sample: usize,
    /// What was done to it.
    pub mutation: Mutation,
    /// What went wrong.
    pub kind: FailureKind,
    /// The compressor's words for it, or the panic's.
    pub message: String,
}

/// The ways to fail. Refusing an input with an error is none of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// The frontend, or a codec that it called, panicked.
    Panic,
    /// A chunk's graph does not decode to its bytes.
    FailedCheck,
    /// A span or a cut is out of order, out of bounds or of the wrong size.
    Misplaced,
    /// An unchanged sample is not detected, or another frontend takes it first.
    Undetected,
}

impl Report {
    /// Whether nothing failed.
    pub fn passed(&self) -> bool {
        self.failures.is_empty()
    }
}

impl SampleReport {
    /// The share of its bytes that are covered, from 0 to 1.
    pub fn coverage(&self) -> f64 {
        self.covered_bytes as f64 / self.bytes.max(1) as f64
    }

    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<&ColumnReport> {
        self.columns.iter().find(|column| column.name == name)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for (index, sample) in self.samples.iter().enumerate() {
            let SampleReport { bytes, compressed_bytes, generic_bytes, .. } = sample;
            writeln!(
                formatter,
                "sample {index}: {bytes} bytes to {compressed_bytes} ({generic_bytes} with no frontend), \
                 {:.1}% in columns",
                100.0 * sample.coverage()
            )?;
            for ColumnReport { name, rows, bytes, .. } in &sample.columns {
                writeln!(
                    formatter,
                    "  {:<24} {rows:>9} rows {bytes:>9} bytes",
                    name.escape_debug().to_string()
                )?;
            }
            sample
                .notes
                .iter()
                .try_for_each(|note| writeln!(formatter, "  note: {}", note.escape_debug()))?;
        }
        write!(formatter, "{} mutations, {} failures", self.mutations, self.failures.len())?;
        self.failures.iter().take(PRINTED_FAILURES).try_for_each(|failure| write!(formatter, "\n  {failure}"))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "sample {} {}: {}", self.sample, self.mutation, self.message)
    }
}
