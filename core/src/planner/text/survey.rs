//! Prices the ways to code distinct strings, on a sample. All prices are in bits.

use crate::codec::Terminate;
use crate::codec::entropy::{cost, histogram, log2};
use crate::codec::reduce::zstd;
use crate::codec::transform::prefix::shared_length;
use crate::error::Result;
use crate::planner::Level;
use crate::stream::Strings;

/// The sample is this many runs of neighbours, since prefixes and LZ both live on those.
const RUNS: usize = 4;
/// Bounds on the sample's bytes, which are otherwise a fixed share of the whole.
const SAMPLE_BYTES: (usize, usize) = (8 << 10, 32 << 10);
/// The zstd level for estimates: the lowest that ranks layouts as the higher ones do.
pub const QUICK_EFFORT: i32 = 3;
/// What a frequency table spends on each symbol that it has.
const SYMBOL_BITS: f32 = 6.0;
/// What a stream of its own costs in headers and states.
const STREAM_BITS: f32 = 8.0 * 48.0;
/// Prices are raised by these factors for the time that a step takes.
const PREFIX_TOLL: f32 = 1.02;
const SORT_TOLL: f32 = 1.06;
const POSITIONS_TOLL: f32 = 1.02;
/// Longer strings would make too many streams if each position had one.
const MOST_POSITIONS: usize = 80;

/// How the strings are arranged before they are coded.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    Plain,
    /// Each without the prefix that it shares with the one before.
    Prefixed,
    /// Prefixed in sorted order, with the place of each.
    Sorted,
}

/// What models the strings' bytes.
#[derive(Clone, Copy, PartialEq)]
pub enum Coder {
    Lz,
    /// Each byte given the one before. This is close to LZ where it wins, so both are tried.
    Pairs,
    /// Each byte alone, for random tokens.
    Letters,
    /// Each byte given its position, for strings of one length. With the bytes expected in all.
    Positions {
        size: usize,
    },
}

/// `size` counts the strings' bytes and terminators.
pub fn choose(strings: &Strings, size: usize, level: Level) -> Result<(Layout, Coder)> {
    let mut sample = sample(strings, size);
    let sampled: usize = sample.iter().map(|string| string.len() + 1).sum();
    let shared: usize = shared_lengths(&sample).iter().sum();
    if level.get() <= 2 {
        return Ok((if 5 * shared > sampled { Layout::Prefixed } else { Layout::Plain }, Coder::Lz));
    }
    let survey = Survey { share: sampled as f32 / size as f32 };
    let mut offers = vec![(survey.coded(&sample)?, Layout::Plain)];
    if let Some(length) = one_length(strings, &sample) {
        let bits = survey.positions(&sample, length) * POSITIONS_TOLL;
        offers.push(((bits, Coder::Positions { size: (bits / 8.0 / survey.share) as usize }), Layout::Plain));
    }
    if 16 * shared > sampled {
        let (bits, coder) = survey.prefixed(&sample)?;
        offers.push(((bits * PREFIX_TOLL, coder), Layout::Prefixed));
    }
    if level >= Level::DEFAULT && sample.len() >= 64 {
        sample.sort_unstable();
        // In the whole, places cost more than here, but prefixes grow longer by about as much.
        let ((bits, coder), count) = (survey.prefixed(&sample)?, sample.len() as f32);
        offers.push((((bits + count * log2(count)) * SORT_TOLL, coder), Layout::Sorted));
    }
    let best = offers.into_iter().min_by(|((left, _), _), ((right, _), _)| left.total_cmp(right));
    Ok(best.map_or((Layout::Plain, Coder::Lz), |((_, coder), layout)| (layout, coder)))
}

fn sample(strings: &Strings, size: usize) -> Vec<&[u8]> {
    let quota = (size / 24).clamp(SAMPLE_BYTES.0, SAMPLE_BYTES.1) / RUNS;
    let mut sample = Vec::new();
    for run in 0..RUNS {
        let (mut taken, rows) = (0, run * strings.len() / RUNS..(run + 1) * strings.len() / RUNS);
        for string in rows.map(|row| strings.get(row)) {
            sample.push(&string[..string.len().min(quota)]);
            taken += string.len() + 1;
            if taken >= quota {
                break;
            }
        }
    }
    sample
}

fn shared_lengths(sample: &[&[u8]]) -> Vec<usize> {
    std::iter::once(0).chain(sample.windows(2).map(|pair| shared_length(pair[0], pair[1]))).collect()
}

/// The length of the strings, if they all have the same and it is short.
fn one_length(strings: &Strings, sample: &[&[u8]]) -> Option<usize> {
    let length = sample.first()?.len();
    ((2..=MOST_POSITIONS).contains(&length)
        && strings.spans().iter().all(|span| span.length as usize == length))
    .then_some(length)
}

struct Survey {
    /// The sample's share of the whole, and so of the costs that do not grow with the rows.
    share: f32,
}

impl Survey {
    /// The price of the best coder for strings of any length.
    fn coded(&self, sample: &[&[u8]]) -> Result<(f32, Coder)> {
        let text = Terminate::join(&sample.iter().collect(), 0);
        let lz = 8.0 * zstd::compress(&text, QUICK_EFFORT)?.len() as f32;
        let mut counts = histogram(text.iter().map(|&byte| byte.into()), 256);
        let pairs = pairs(&text, &counts);
        counts[0] -= sample.len() as u32;
        let letters = self.stream(&counts) + self.lengths(sample.iter().map(|string| string.len()));
        // LZ learns as it goes, so it does better on the whole than on the sample.
        let grown = lz * (1.0 + 0.01 * log2(self.share));
        Ok(if letters <= lz.min(pairs) {
            (letters, Coder::Letters)
        } else if pairs < grown {
            (pairs, Coder::Pairs)
        } else {
            (lz, Coder::Lz)
        })
    }

    fn prefixed(&self, sample: &[&[u8]]) -> Result<(f32, Coder)> {
        let shared = shared_lengths(sample);
        let suffixes: Vec<_> =
            sample.iter().zip(&shared).map(|(string, &shared)| &string[shared..]).collect();
        let (bits, coder) = self.coded(&suffixes)?;
        Ok((bits + self.lengths(shared.into_iter()), coder))
    }

    fn positions(&self, sample: &[&[u8]], length: usize) -> f32 {
        let counts = |position: usize| histogram(sample.iter().map(|string| string[position].into()), 256);
        (0..length).map(counts).map(|counts| self.stream(&counts) + unseen(&counts)).sum()
    }

    fn lengths(&self, lengths: impl ExactSizeIterator<Item = usize>) -> f32 {
        self.stream(&histogram(lengths.map(|length| length.min(255)), 256))
    }

    fn stream(&self, counts: &[u32]) -> f32 {
        cost(counts) + self.share * (STREAM_BITS + SYMBOL_BITS * symbols(counts))
    }
}

fn symbols(counts: &[u32]) -> f32 {
    counts.iter().filter(|&&count| count > 0).count() as f32
}

/// By how much a histogram of few rows understates their entropy (the Miller-Madow correction).
fn unseen(counts: &[u32]) -> f32 {
    0.72 * (symbols(counts) - 1.0)
}

/// The price of each byte given the one before. The tables are charged in full: the whole has more
/// pairs than the sample, and drifts.
fn pairs(text: &[u8], counts: &[u32]) -> f32 {
    let (mut ranks, mut alphabet) = ([0; 256], 0);
    for (rank, &count) in ranks.iter_mut().zip(counts) {
        *rank = alphabet;
        alphabet += usize::from(count > 0);
    }
    let pair = |pair: &[u8]| ranks[usize::from(pair[0])] * alphabet + ranks[usize::from(pair[1])];
    let pairs = histogram(text.windows(2).map(pair), alphabet * alphabet);
    pairs.chunks(alphabet.max(1)).map(cost).sum::<f32>() + SYMBOL_BITS * symbols(&pairs)
}
