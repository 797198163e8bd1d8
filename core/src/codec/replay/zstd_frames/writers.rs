//! Finds the predictor that suits a frame's writer. Frames state the outcome, so this may change.

use super::coder::Encoder;
use super::finder::{Release, Settings};
use super::frame::Frame;
use super::model::{Model, Predictor};
use super::sequences::{MIN_MATCH, REPEAT_CODES};
use crate::codec::Budget;
use crate::error::Result;

/// The levels that may use `fast` or `dfast`, the commonest first.
const LEVELS: [i8; 9] = [3, 1, 2, 4, -1, -2, -3, -4, -5];
/// A finder that goes wrong sooner than this is no near relative of the writer's.
const PROMISING_HITS: usize = 48;
/// With more plain bytes than this for each new offset, chains take much time and save little.
const SPARSE: usize = 256;
/// Chains may leave out one match in so many as too short. A wider hash then reaches further back.
const TOO_SHORT: usize = 24;

/// A release of libzstd, at one level.
#[derive(Clone, Copy)]
pub struct Writer {
    release: Release,
    level: i8,
}

impl Writer {
    fn all() -> impl Iterator<Item = Self> {
        Release::ALL.into_iter().rev().flat_map(|release| LEVELS.map(|level| Self { release, level }))
    }

    /// What libzstd derives from the level and the size, unless that is another strategy.
    fn settings(self, frame: &Frame) -> Option<Settings> {
        let size = if frame.header.size_bytes() > 0 { frame.plain.len() } else { u32::MAX as usize };
        let class = [16 << 10, 128 << 10, 256 << 10].iter().filter(|&&limit| size > limit).count();
        let (width, short_log, long_log): (u8, u8, u8) = match self.level {
            ..=0 => [(5, 13, 0), (5, 12, 0), (5, 13, 0), (6, 13, 0)][class],
            1 => [(5, 15, 0), (6, 13, 0), (6, 14, 0), (7, 14, 0)][class],
            2 => [(4, 15, 0), (5, 15, 0), (5, 14, 14), (6, 16, 0)][class],
            3 => [(4, 14, 15), (5, 15, 16), (4, 16, 16), (5, 16, 17)][class],
            _ => [None, Some((4, 17, 17)), None, Some((5, 18, 18))][class]?,
        };
        let size_log = (size.max(64) - 1).ilog2() as u8 + 1;
        let release = match (self.release, long_log) {
            (Release::V1_5_7, 0) | (Release::V1_5_1, 1..) => Release::V1_5_4,
            (release, _) => release,
        };
        Some(Settings {
            release,
            width,
            short_log: short_log.min(size_log + u8::from(long_log == 0)),
            long_log: long_log.min(size_log + 1),
            step: self.level.min(-1).unsigned_abs() + 1,
        })
    }
}

/// A frame's sequences, coded.
pub struct Coded {
    pub predictor: Predictor,
    pub bytes: Vec<u8>,
    /// The writer whose every choice was predicted, if that took more than luck.
    pub writer: Option<Writer>,
}

/// Tries each writer until its first miss, `likely` first. If none is exact, the best of them is
/// corrected as it goes, or the sequences are spelled out.
pub fn code(frame: &mut Frame, likely: Option<Writer>) -> Result<Coded> {
    let (mut tried, mut best) = (Vec::new(), (PROMISING_HITS, None));
    let has_sequences = frame.blocks.iter().any(|(_, sequences)| !sequences.is_empty());
    for writer in likely.into_iter().chain(Writer::all()).filter(|_| has_sequences) {
        let Some(settings) = writer.settings(frame).filter(|settings| !tried.contains(settings)) else {
            continue;
        };
        tried.push(settings);
        let predictor = Predictor::Finder(settings);
        match attempt(frame, predictor, |_, _| true)? {
            (hits, Some(bytes)) => {
                return Ok(Coded { predictor, bytes, writer: (hits > PROMISING_HITS).then_some(writer) });
            }
            (hits, None) if hits > best.0 => best = (hits, Some(predictor)),
            _ => {}
        }
    }
    let corrected = match best.1 {
        Some(predictor) => attempt(frame, predictor, |hits, misses| misses > 16 + hits / 4)?.1.zip(best.1),
        None => None,
    };
    let (bytes, predictor) = match corrected {
        Some(corrected) => corrected,
        None => {
            let predictor = chains_for(frame);
            (attempt(frame, predictor, |_, _| false)?.1.unwrap_or_default(), predictor)
        }
    };
    Ok(Coded { predictor, bytes, writer: None })
}

/// The number of sequences predicted, and the coded bytes unless it gave up.
fn attempt(
    frame: &mut Frame,
    predictor: Predictor,
    gives_up: fn(usize, usize) -> bool,
) -> Result<(usize, Option<Vec<u8>>)> {
    let budget = Budget::new(u64::MAX);
    let mut model = Model::new(Encoder::new(), predictor, frame.plain, frame.header.window, &budget)?;
    for (outline, sequences) in &mut frame.blocks {
        if !model.code_block(outline, sequences, gives_up)? {
            return Ok((model.hits, None));
        }
    }
    Ok((model.hits, Some(model.coder.finish())))
}

fn chains_for(frame: &Frame) -> Predictor {
    let mut by_length = [0; 9];
    for sequence in frame.blocks.iter().flat_map(|(_, sequences)| sequences) {
        by_length[sequence.length.min(8) as usize] += usize::from(sequence.offset_code > REPEAT_CODES);
    }
    let shorter_than = |width: usize| by_length[..width].iter().sum::<usize>();
    let total = shorter_than(9);
    if total * SPARSE <= frame.plain.len() {
        return Predictor::None;
    }
    let width = (MIN_MATCH..=8).rfind(|&width| shorter_than(width) * TOO_SHORT <= total);
    Predictor::Chains(width.unwrap_or(MIN_MATCH) as u8)
}
