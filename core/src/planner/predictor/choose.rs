//! Chooses how a series is predicted from its own earlier rows.

use super::Predictor;
use crate::codec::{Encode, Encoded, Layout, Lookup, RunLength, entropy};
use crate::cpu::vectorized;
use crate::graph::Edge;
use crate::planner::estimate::{BIAS, Estimate};
use crate::planner::repeats;
use crate::planner::sample::Sample;
use crate::planner::series::Series;
use crate::stream::{Numbers, Width};

/// What a codec adds to a graph, in bits.
const STEP_COST: f32 = 100.0;
/// A codec must also save this much in each row, for the time it takes to undo.
const STEP_TOLL: f32 = 0.015;
/// With a change in more than this share of the rows, runs are too short to be worth listing.
const MOST_CHANGES: f32 = 0.3;
/// With fewer, nothing but runs is tried.
const FEWEST_CHANGES: f32 = 0.15;
/// The longest period that is looked for, as of interleaved channels or the hours of a day.
const LONGEST_LAG: usize = 48;

/// A predictor, with the estimate of what it leaves.
#[derive(Clone)]
pub struct Choice {
    pub predictor: Predictor,
    /// For each row, everything included.
    pub bits: f32,
    /// What the context of the row before saves, which `bits` counts already.
    pub follows: f32,
    /// `None` if the residuals are not one for each row.
    pub residuals: Option<Estimate>,
}

impl Choice {
    /// For a predictor of so many codecs, which leaves the sampled `residuals`.
    pub fn new(predictor: Predictor, steps: usize, residuals: &[u64], total: usize) -> Self {
        let estimate = Estimate::new(residuals, total);
        let follows = estimate.classes.gain_from_previous(total);
        Self {
            predictor,
            bits: estimate.bits - follows + toll(steps, total),
            follows,
            residuals: Some(estimate),
        }
    }

    fn of_whole(predictor: Predictor, bits: f32) -> Self {
        Self { predictor, bits, follows: 0.0, residuals: None }
    }
}

pub fn toll(steps: usize, total: usize) -> f32 {
    steps as f32 * (STEP_TOLL + STEP_COST / total as f32)
}

/// The predictors worth considering, the best first. [`Predictor::None`] is among them.
pub fn choices(series: &Series, sample: &Sample) -> Vec<Choice> {
    let (codes, total) = (&series.codes, sample.total);
    let values = sample.take(codes, 0);
    let plain = Choice::new(Predictor::None, 0, &values, total);
    let (plain_bits, dictionary_gain) =
        plain.residuals.as_ref().map_or((0.0, 0.0), |plain| (plain.bits, plain.dictionary_gain));
    let mut choices = vec![plain];
    let best = |choices: &[Choice]| choices.iter().map(|choice| choice.bits).fold(f32::MAX, f32::min);

    let share = changes(codes);
    if share < MOST_CHANGES {
        choices.extend(runs(codes));
    }
    let can_skip_gaps = !series.gaps || codes.width() < Width::W64 || codes.bounds().1 < 1 << 63;
    // Where runs are long, their values are predicted in their turn, and from far fewer rows.
    let has_short_runs = share >= FEWEST_CHANGES || series.layout.is_some();
    if has_short_runs && can_skip_gaps {
        let delta = |lags: &[usize], rank: Option<&[u64]>| {
            let predictor = Predictor::Delta { lags: lags.to_vec(), ranked: rank.is_some() };
            Choice::new(
                predictor,
                lags.len() + usize::from(rank.is_some()),
                &differences(series, sample, lags, rank),
                total,
            )
        };
        choices.push(delta(&[1], None));
        let gain = plain_bits - choices[choices.len() - 1].bits;
        if gain > 2.0 && !series.gaps && series.amounts.is_some() {
            choices.push(delta(&[1, 1], None));
        }
        if dictionary_gain > 0.7 && series.amounts.is_some() {
            let mut seen = [values, sample.take(codes, 1)].concat();
            seen.sort_unstable();
            seen.dedup();
            if seen.len() < sample.rows.len() / 3 {
                // The sample misses some of the dictionary's entries.
                let entries = 1.3 * seen.len() as f32;
                let dictionary =
                    entries * (entropy::log2(1.0 + (seen[seen.len() - 1] - seen[0]) as f32 / entries) + 2.0);
                let ranked = delta(&[1], Some(&seen));
                choices
                    .push(Choice { bits: ranked.bits + (dictionary + STEP_COST) / total as f32, ..ranked });
            }
        }
        if let Some(lag) =
            series.layout.as_ref().map(Layout::longest_row).filter(|&length| length > 1 && length < total)
        {
            choices.extend([delta(&[lag], None), delta(&[lag, 1], None)]);
        } else if let Some(lag) = (best(&choices) > 1.0).then(|| period(codes)).flatten() {
            choices.push(delta(&[lag], None));
        }
    }
    // A context follows only 256 symbols, and cannot name a value by its age.
    if plain_bits > 2.0 && share >= FEWEST_CHANGES {
        let fresh = if series.first_seen { codes.bounds().1 as f32 / total as f32 } else { 0.0 };
        let (likely, sequenced) = (
            fresh > 0.01 || (MOST_CHANGES..0.85).contains(&share) && plain_bits > 4.5,
            plain_bits > 5.0 && repeats_pairs(codes),
        );
        let codecs = [(likely, Lookup::recent()), (sequenced, Lookup::last().after_previous())];
        for (_, codec) in codecs.into_iter().filter(|(wanted, _)| *wanted) {
            let run = run_lookup(codec, series, &[])
                .filter(|(_, encoded)| encoded.outputs[1].len() < total / 8 * 7);
            choices.extend(
                run.map(|(bits, _)| Choice::of_whole(Predictor::Lookup { codec, keys: Vec::new() }, bits)),
            );
        }
    }
    let bits = best(&choices);
    if bits > 0.5 {
        // A window must hold enough bits not to recur by chance.
        let window = (64.0 / bits) as usize + 24;
        let repeated = repeats::share(codes.as_bytes(), codes.width().bytes(), window, usize::MAX);
        if repeated > 0.2 {
            choices.push(Choice::of_whole(Predictor::Repeats, bits * (1.1 - repeated)));
        }
    }
    choices.sort_by(|a, b| a.bits.total_cmp(&b.bits));
    choices
}

/// The best of a few cheap predictors.
pub fn quick_choice(series: &Series, sample: &Sample) -> Predictor {
    if changes(&series.codes) < FEWEST_CHANGES && series.layout.is_none() {
        return Predictor::Runs;
    }
    let row =
        series.layout.as_ref().map(Layout::longest_row).filter(|&length| length > 1 && length < sample.total);
    let candidates = match row {
        Some(row) => vec![vec![], vec![1], vec![row], vec![1, 1], vec![row, 1]],
        None => vec![vec![], vec![1]],
    };
    let bits = |lags: &[usize]| {
        let residuals = differences(series, sample, lags, None);
        // The residuals of a grid gather round zero, so their lengths tell enough.
        let length = |&residual: &u64| entropy::log2(residual.abs_diff(BIAS) as i64 as f32 + 0.5);
        toll(lags.len(), sample.total)
            + match row {
                Some(_) => {
                    residuals.iter().filter(|&&residual| residual != 0).map(length).sum::<f32>()
                        / residuals.len() as f32
                }
                None => Estimate::new(&residuals, sample.total).bits,
            }
    };
    match candidates.into_iter().map(|lags| (bits(&lags), lags)).min_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, lags)) if !lags.is_empty() => Predictor::Delta { lags, ranked: false },
        _ => Predictor::None,
    }
}

/// The share of the rows that differ from the one before.
pub fn changes(codes: &Numbers) -> f32 {
    (codes.changes() + 1) as f32 / codes.len() as f32
}

/// Whether a value is often followed by the same other one as last time.
fn repeats_pairs(codes: &Numbers) -> bool {
    const SLOTS: usize = 4096;
    let mut window = vec![0; (codes.len() / 8).min(SLOTS)];
    codes.read(codes.len() / 2, &mut window);
    let (mut followers, mut known, mut same) = ([u16::MAX; SLOTS], 0, 0);
    for pair in window.windows(2) {
        let follower = std::mem::replace(&mut followers[pair[0] as usize % SLOTS], pair[1] as u16);
        known += u32::from(follower != u16::MAX);
        same += u32::from(follower == pair[1] as u16 && pair[0] != pair[1]);
    }
    same > 16 + known / 4
}

/// Runs a lookup on the whole series, and gives its bits for each row.
pub fn run_lookup(codec: Lookup, series: &Series, keys: &[Edge]) -> Option<(f32, Encoded)> {
    let keys: Vec<_> = keys.iter().map(|key| key.stream().clone()).collect();
    let (encoded, total) = (codec.encode(&[series.codes.clone().into()], &keys).ok()?, series.codes.len());
    let (ranks, misses) = (encoded.outputs[0].as_bytes()?, encoded.outputs[1].numbers().ok()?);
    let count = |rank: u8| {
        let in_block =
            move |block: &[u8]| block.iter().fold(0u8, |count, &own| count + u8::from(own == rank));
        vectorized!(move ranks.chunks(224).map(|block| u32::from(in_block(block))).sum::<u32>())
    };
    let ranks = entropy::cost(&(0..codec.ranks()).map(count).collect::<Vec<_>>());
    // A keyed lookup leaves first occurrences among its misses, where they are still cheap.
    let fresh = if series.first_seen && !keys.is_empty() {
        series.codes.bounds().1 as f32 / misses.len().max(1) as f32
    } else {
        0.0
    };
    let spelled = rough_bits(misses) * (1.0 - 0.7 * fresh.min(1.0));
    Some(((ranks + spelled) / total as f32 + toll(1, total) * (0.7 + 0.3 * keys.len() as f32), encoded))
}

/// Runs are too few for a sample to meet them, so they are listed in full.
fn runs(codes: &Numbers) -> Option<Choice> {
    let outputs = RunLength.encode(&[codes.clone().into()], &[]).ok()?.outputs;
    let bits = (rough_bits(outputs[0].numbers().ok()?) + rough_bits(outputs[1].numbers().ok()?))
        / codes.len() as f32;
    Some(Choice::of_whole(Predictor::Runs, bits + 3.0 * STEP_COST / codes.len() as f32))
}

/// About what a side stream will take in all, as it is or as differences.
fn rough_bits(numbers: &Numbers) -> f32 {
    let sample = Sample::of_size(numbers.len(), (numbers.len() / 16).clamp(192, 1024));
    let values = sample.take(numbers, 0);
    let steps = values
        .iter()
        .zip(sample.take(numbers, 1))
        .map(|(value, before)| value.wrapping_sub(before).wrapping_add(BIAS));
    let bits = |values: &[u64]| Estimate::new(values, sample.total.max(1)).bits;
    bits(&values).min(bits(&steps.collect::<Vec<_>>())) * sample.total as f32
}

/// What `delta` would leave at the sampled rows. `rank` lists the values that occur.
fn differences(series: &Series, sample: &Sample, lags: &[usize], rank: Option<&[u64]>) -> Vec<u64> {
    /// How far a prediction looks back over gaps, here.
    const REACH: usize = 16;
    let take = |lag: usize| {
        let mut values = sample.take(&series.codes, lag);
        if series.gaps && lag > 0 {
            for (value, &row) in values.iter_mut().zip(&sample.rows).filter(|(value, _)| **value == 0) {
                let earlier =
                    (2..REACH).map(|step| series.codes.get((row as usize).saturating_sub(step * lag)));
                *value =
                    earlier.chain([series.codes.get(row as usize)]).find(|&value| value != 0).unwrap_or(0);
            }
        }
        if let Some(seen) = rank {
            values.iter_mut().for_each(|value| *value = seen.partition_point(|other| other < value) as u64);
        }
        values
    };
    let mut residuals = vec![BIAS; sample.rows.len()];
    // Each subset of the lags adds its sum's row, with the sign of its size.
    for subset in 0..1u32 << lags.len() {
        let lag = lags.iter().enumerate().map(|(index, lag)| lag * (subset >> index & 1) as usize).sum();
        let sign = if subset.count_ones() % 2 == 0 { 0 } else { u64::MAX };
        residuals
            .iter_mut()
            .zip(take(lag))
            .for_each(|(sum, value)| *sum = sum.wrapping_add((value ^ sign).wrapping_sub(sign)));
    }
    if series.gaps {
        residuals
            .iter_mut()
            .zip(sample.take(&series.codes, 0))
            .filter(|(_, code)| *code == 0)
            .for_each(|(sum, _)| *sum = 0);
    }
    residuals
}

/// A lag at which values lie clearly closer together than at lag 1.
fn period(codes: &Numbers) -> Option<usize> {
    const PROBES: usize = 64;
    let stride = codes.len().checked_sub(LONGEST_LAG + 1)? / PROBES;
    let (mut distances, mut window) = ([0; LONGEST_LAG], [0; LONGEST_LAG + 1]);
    for probe in 0..if stride > 4 { PROBES } else { 0 } {
        codes.read(probe * stride + probe * probe % stride, &mut window);
        let last = window[LONGEST_LAG];
        vectorized!(
            distances
                .iter_mut()
                .zip(window.iter().rev().skip(1))
                .for_each(|(sum, value)| *sum += 64 - value.abs_diff(last).leading_zeros())
        );
    }
    // Of a period and its multiples, which do about as well, the first is the one.
    let least = *distances.iter().min()?;
    let lag = 1 + distances.iter().position(|&distance| distance <= least + PROBES as u32 / 4)?;
    (distances[lag - 1] + PROBES as u32 / 2 < distances[0]).then_some(lag)
}
