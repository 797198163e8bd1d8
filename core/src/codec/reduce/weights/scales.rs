//! What rows and columns say of their values: a scale each, and for a column how often it is negative.

use super::kernel::{level, sign};
use crate::codec::entropy::n_log_n;
use crate::cpu::vectorized;
use crate::stream::Word;

/// The variance of the levels of weights that share a scale.
const NOISE: f32 = 48.0;
/// The bits that a value loses for each unit of variance in its scale, while that is small.
const LOSS: f32 = 0.03;
/// The bits that a stored scale or class takes.
const ENTRY_BITS: f32 = 4.0;
/// A smaller gain, in bits for each value, is not worth the time.
const LEAST_GAIN: f32 = 0.035;
/// Lower levels than this far below the median, such as that of zero, would swamp a mean.
const REACH: u16 = 64;
/// A row's scale is taken from at most this many of its values.
const ROW_SAMPLE: usize = 1024;
/// The shares of negative values that part the classes of columns.
const SHARES: [f32; 12] = [0.002, 0.02, 0.08, 0.2, 0.32, 0.44, 0.56, 0.68, 0.8, 0.92, 0.98, 0.998];

/// Each list is empty, which stands for zeros, or complete. The last row may be short.
#[derive(Default)]
pub struct Scales {
    pub row_length: usize,
    pub rows: Vec<u8>,
    pub columns: Vec<u8>,
    /// The table of each column.
    pub classes: Vec<u8>,
}

impl Scales {
    pub const MAX_TABLES: usize = 16;

    /// Keeps each list only if a sample of the rows promises that it pays.
    pub fn fit<T: Word>(values: &[T], shift: u32, row_length: usize) -> Self {
        let height = values.len().checked_div(row_length).unwrap_or(0);
        if height < 8 {
            return Self::default();
        }
        let mut levels: Vec<u16> =
            values.iter().step_by((values.len() / 64) | 1).map(|&value| level(value, shift)).collect();
        levels.sort_unstable();
        let floor = levels[levels.len() / 2].saturating_sub(REACH);
        let row_mean = |row: &[T]| {
            let row = &row[..row.len().min(ROW_SAMPLE)];
            let sum =
                vectorized!(row.iter().map(|&value| u32::from(level(value, shift).max(floor))).sum::<u32>());
            sum as f32 / row.len() as f32
        };

        let sampled = (height / 16).clamp(48, 1024).min(height);
        let (mut sums, mut negatives, mut row_means) =
            (vec![0u32; row_length], vec![0u16; row_length], Vec::new());
        for index in 0..sampled {
            let row = &values[index * height / sampled * row_length..][..row_length];
            let totals = sums.iter_mut().zip(&mut negatives);
            vectorized!(move for ((sum, negatives), &value) in totals.zip(row) {
                *sum += u32::from(level(value, shift).max(floor));
                *negatives += sign(value);
            });
            row_means.push(row_mean(row));
        }

        let mut scales = Self { row_length, ..Self::default() };
        if scales_pay(&row_means, row_length.min(ROW_SAMPLE), row_length) {
            scales.rows = rounded(&values.chunks(row_length).map(row_mean).collect::<Vec<_>>());
        }
        let column_means: Vec<f32> = sums.iter().map(|&sum| sum as f32 / sampled as f32).collect();
        if scales_pay(&column_means, sampled, height) {
            scales.columns = rounded(&column_means);
        }
        let shares = negatives.iter().map(|&count| f32::from(count) / sampled as f32);
        if classes_pay(shares.clone(), sampled, height) {
            scales.classes =
                shares.map(|share| SHARES.partition_point(|&bound| bound < share) as u8).collect();
        }
        scales
    }

    pub fn size(&self) -> usize {
        self.rows.len() + self.columns.len() + self.classes.len()
    }

    pub fn bits(&self) -> f32 {
        self.size() as f32 * ENTRY_BITS
    }

    pub fn tables(&self) -> usize {
        usize::from(self.classes.iter().copied().max().unwrap_or(0)) + 1
    }

    /// Whether the lists suit `count` values.
    pub fn cover(&self, count: usize) -> bool {
        let has = |list: &[u8], length: usize| list.is_empty() || list.len() == length;
        self.size() == 0
            || self.row_length > 0
                && has(&self.rows, count.div_ceil(self.row_length))
                && has(&self.columns, self.row_length)
                && has(&self.classes, self.row_length)
    }

    /// Gives the sum of the scales, and the class, of each value from `start` on. What is always zero
    /// is left as it is.
    pub fn fill(&self, mut start: usize, mut offsets: &mut [u16], mut classes: &mut [u8]) {
        while self.size() > 0 && !offsets.is_empty() {
            let (row, column) = (start / self.row_length, start % self.row_length);
            let length = offsets.len().min(self.row_length - column);
            let (these, their_classes);
            (these, offsets) = offsets.split_at_mut(length);
            (their_classes, classes) = classes.split_at_mut(length);
            let scale = u16::from(self.rows.get(row).copied().unwrap_or(0));
            match self.columns.get(column..column + length) {
                Some(columns) => vectorized!(move for (offset, &column) in these.iter_mut().zip(columns) {
                    *offset = scale + u16::from(column);
                }),
                None => these.fill(scale),
            }
            if let Some(classes) = self.classes.get(column..column + length) {
                their_classes.copy_from_slice(classes);
            }
            start += length;
        }
    }
}

/// Each mean is of `sampled` levels and would serve `served`. Its error both flatters the variance and
/// spoils the scale, so it counts twice.
fn scales_pay(means: &[f32], sampled: usize, served: usize) -> bool {
    let centre = means.iter().sum::<f32>() / means.len() as f32;
    let variance =
        means.iter().map(|mean| (mean - centre) * (mean - centre)).sum::<f32>() / means.len() as f32;
    LOSS * (variance - 2.0 * NOISE / sampled as f32) - ENTRY_BITS / served as f32 > LEAST_GAIN
}

/// As [`scales_pay`], for the columns' shares of negative values.
fn classes_pay(shares: impl ExactSizeIterator<Item = f32> + Clone, sampled: usize, served: usize) -> bool {
    let entropy = |share: f32| -n_log_n(share) - n_log_n(1.0 - share);
    // Some hundred columns tell as well as all.
    let shares = shares.clone().step_by((shares.len() / 256) | 1);
    let count = shares.len() as f32;
    let gain = entropy(shares.clone().sum::<f32>() / count) - shares.map(entropy).sum::<f32>() / count;
    gain - 1.5 / sampled as f32 - ENTRY_BITS / served as f32 > LEAST_GAIN
}

fn rounded(means: &[f32]) -> Vec<u8> {
    let least = means.iter().copied().fold(f32::MAX, f32::min);
    means.iter().map(|mean| (mean - least + 0.5) as u8).collect()
}
