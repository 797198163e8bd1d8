//! What was measured of one way to compress.

use strandz::Candidate;

use crate::display;

#[derive(Clone, Copy, PartialEq)]
pub enum Series {
    Trained,
    Planner,
    Zstd,
    Xz,
}

impl Series {
    pub fn name(self) -> &'static str {
        match self {
            Self::Trained => "trained",
            Self::Planner => "untrained",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
        }
    }
}

pub struct Point {
    pub series: Series,
    /// A plan's place in the front, or a level.
    pub number: usize,
    pub bytes: u64,
    pub compressed: u64,
    /// Of compressing and of decompressing, in 10^6 original bytes a second.
    pub speeds: [f64; 2],
}

impl Point {
    pub fn of(series: Series, number: usize, candidate: &Candidate) -> Self {
        let speeds = [candidate.compress_mb_s, candidate.decompress_mb_s];
        Self { series, number, bytes: candidate.bytes, compressed: candidate.compressed, speeds }
    }

    pub fn name(&self) -> String {
        match self.series {
            Series::Trained => format!("{:02}.plan", self.number),
            Series::Planner => self.series.name().into(),
            Series::Zstd | Series::Xz => format!("{} -{}", self.series.name(), self.number),
        }
    }

    pub fn ratio(&self) -> f64 {
        display::ratio(self.bytes, self.compressed)
    }
}
