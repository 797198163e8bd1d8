//! Fits the window and the tables to a sample. That is safe, since every symbol gets a frequency and
//! every level outside the window is listed.

use super::kernel::{Cut, level, sign};
use super::scales::Scales;
use super::zero_bits;
use crate::codec::entropy::cost;
use crate::stream::Word;

/// Neighbours that are sampled together.
const RUN: usize = 32;
/// One in this many values may lie beyond each end of the window: rarer levels would each take a
/// slot of the table that they do not earn.
const TAIL: usize = 2048;
/// Scales lower a level by less than this.
const LARGEST_OFFSET: u16 = 512;
/// What listing a level takes, and what a symbol takes in a table.
const OUTLIER_BITS: f32 = 10.0;
const SYMBOL_BITS: f32 = 4.0;

pub struct Model {
    pub cut: Cut,
    pub scales: Scales,
    /// The histogram of each table, with no zero.
    pub counts: Vec<u32>,
}

impl Model {
    pub fn fit<T: Word>(values: &[T], shift: u32, row_length: usize) -> Self {
        let cut = Cut { shift, zeros: zero_bits(values, shift), first: 0, span: 0 };
        let (plain, scales) =
            (Self::given(values, cut, Scales::default()), Scales::fit(values, shift, row_length));
        let scaled = (scales.size() > 0).then(|| Self::given(values, cut, scales));
        scaled.filter(|scaled| scaled.bits(values.len()) < plain.bits(values.len())).unwrap_or(plain)
    }

    fn given<T: Word>(values: &[T], cut: Cut, scales: Scales) -> Self {
        let (tables, all_runs) = (scales.tables(), values.len().div_ceil(RUN));
        let runs = ((all_runs / 64).clamp(192, 1024) * tables.min(6)).min(all_runs);
        let mut sample = Vec::with_capacity(runs * RUN);
        let mut levels = vec![0u32; (1 << (T::BITS - 1 - cut.shift)) + usize::from(LARGEST_OFFSET)];
        let (mut offsets, mut classes) = ([0; RUN], [0; RUN]);
        for run in 0..runs {
            // Even steps could meet the same columns in every row.
            let (from, to) = (run * all_runs / runs, (run + 1) * all_runs / runs);
            let start = (from + (run.wrapping_mul(0x9e37_79b9) as u32 >> 12) as usize % (to - from)) * RUN;
            let run = &values[start..values.len().min(start + RUN)];
            scales.fill(start, &mut offsets[..run.len()], &mut classes[..run.len()]);
            sample.extend(run.iter().zip(&offsets).zip(&classes).map(|((&value, offset), &class)| {
                (level(value, cut.shift).wrapping_sub(*offset), sign(value) as u8, class)
            }));
        }
        sample.iter().for_each(|(level, ..)| levels[usize::from(level.wrapping_add(LARGEST_OFFSET))] += 1);

        let (first, span) = window(&levels, (sample.len() / TAIL) as u32);
        let cut = Cut { first: (first as u16).wrapping_sub(LARGEST_OFFSET), span: span as u16, ..cut };
        let mut counts = vec![0; tables * cut.alphabet()];
        for (level, sign, class) in sample {
            counts[usize::from(class) * cut.alphabet() + usize::from(cut.symbol(level, sign.into()))] += 1;
        }
        counts.iter_mut().for_each(|count| *count = (*count).max(1));
        Self { cut, scales, counts }
    }

    /// An estimate for `count` values, without their noise.
    fn bits(&self, count: usize) -> f32 {
        let table = |counts: &[u32]| cost(counts) + (counts[0] + counts[1]) as f32 * OUTLIER_BITS;
        let sampled: f32 = self.counts.chunks(self.cut.alphabet()).map(table).sum();
        sampled * count as f32 / self.counts.iter().sum::<u32>() as f32
            + self.counts.len() as f32 * SYMBOL_BITS
            + self.scales.bits()
    }
}

/// The first level and the span of the fullest window, less up to `tail` values at each end.
fn window(levels: &[u32], tail: u32) -> (usize, usize) {
    let (mut held, mut most, mut end) = (0, 0, 0);
    for (index, &count) in levels.iter().enumerate() {
        held += count;
        held -= index.checked_sub(Cut::MAX_SPAN).map_or(0, |left| levels[left]);
        if held > most {
            (most, end) = (held, index + 1);
        }
    }
    let start = end.saturating_sub(Cut::MAX_SPAN);
    let rare = |counts: &mut dyn Iterator<Item = &u32>| {
        let mut sum = 0;
        counts
            .take_while(|&&count| {
                sum += count;
                sum <= tail
            })
            .count()
    };
    let first = start + rare(&mut levels[start..end].iter());
    (first, end - first - rare(&mut levels[first..end].iter().rev()))
}
