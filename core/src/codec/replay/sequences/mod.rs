//! What Snappy and LZ4 share: a page is a list of sequences, each some literals and then a match,
//! which a frozen match finder predicts one at a time.
//!
//! The finder searches from the end of the last sequence, and its match is made as long as it can
//! be. Where that is wrong, a correction gives the sequence. The finder then still searches, but
//! probes nothing at or past the end of that sequence, so that its table keeps up.
//!
//! A correction starts with a byte, and the varints that it calls for follow in this order:
//!
//! | Bits | Meaning |
//! |---|---|
//! | 7 | If set, a varint counts the right predictions since the last correction. Otherwise none. |
//! | 4, 5 | The number of literals. At 3, a varint adds to it. |
//! | 0 to 3 | The match's rank in [`chains`]. At 15, a varint gives its distance, or 0 for no match. |
//! | 6 | If set, a varint gives the match's length. Otherwise it is as long as it can be. |

mod chains;
mod compare;
mod follow;
mod output;
#[cfg(test)]
pub(super) mod samples;

pub(super) use compare::{Comparison, open_all};
pub(super) use follow::Follower;
pub(super) use output::Output;

const HAS_COUNT: u8 = 0x80;
const HAS_LENGTH: u8 = 0x40;
const MANY_LITERALS: usize = 3;
const NO_RANK: usize = 15;

/// The shortest match that a finder finds.
pub(super) const MIN_MATCH: usize = 4;
/// Short copies move this many bytes, since a fixed size needs no call.
const STRIDE: usize = 16;

/// Without a match, `length` and `distance` are 0. A sequence is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sequence {
    pub literals: u32,
    pub length: u32,
    pub distance: u32,
}

impl Sequence {
    #[inline(always)]
    pub fn new(literals: usize, length: usize, distance: usize) -> Self {
        Self { literals: literals as u32, length: length as u32, distance: distance as u32 }
    }

    #[inline(always)]
    pub fn parts(self) -> (usize, usize, usize) {
        (self.literals as usize, self.length as usize, self.distance as usize)
    }
}

/// A writer's match finder, at work on one block. Positions count from the start of the page.
pub(super) trait Finder {
    /// Where the block ends.
    fn end(&self) -> usize;
    /// Where matches end at the latest.
    fn limit(&self) -> usize;
    /// The start and distance of the first match from `position` on, with every probe before `stop`.
    /// Its first [`MIN_MATCH`] bytes are equal and within the limit. `position` is in the block, and
    /// past every earlier probe.
    fn search(&mut self, position: usize, stop: usize) -> Option<(usize, usize)>;
}

#[inline(always)]
pub(super) fn four_bytes(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes[at..at + 4].try_into().expect("four bytes"))
}

#[inline(always)]
pub(super) fn eight_bytes(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + 8].try_into().expect("eight bytes"))
}

/// How many bytes from `start` on repeat those `distance` before.
#[inline(always)]
fn match_length(plain: &[u8], start: usize, distance: usize) -> usize {
    assert!(distance <= start);
    let mut end = start;
    while end + 8 <= plain.len() {
        // SAFETY: both reads start at or after 0, and end at or before `end + 8`.
        let [later, earlier] =
            [end, end - distance].map(|at| unsafe { plain.as_ptr().add(at).cast::<u64>().read_unaligned() });
        let difference = u64::from_le(later ^ earlier);
        if difference != 0 {
            return end - start + difference.trailing_zeros() as usize / 8;
        }
        end += 8;
    }
    while end < plain.len() && plain[end] == plain[end - distance] {
        end += 1;
    }
    end - start
}

/// A page as it is decompressed. The libraries' decoders would not give its sequences.
pub(super) struct Parse {
    /// Of its full size from the start.
    pub plain: Vec<u8>,
    pub filled: usize,
    pub sequences: Vec<Sequence>,
}

impl Parse {
    /// `None` if the size does not fit a [`Sequence`].
    pub fn new(plain_size: usize) -> Option<Self> {
        u32::try_from(plain_size).ok()?;
        Some(Self { plain: vec![0; plain_size], filled: 0, sequences: Vec::new() })
    }

    /// Moves `count` literals from `source` to the plain bytes.
    #[inline(always)]
    pub fn literals(&mut self, source: &mut &[u8], count: usize) -> Option<()> {
        let room = &mut self.plain[self.filled..];
        match (room.first_chunk_mut::<STRIDE>(), source.first_chunk()) {
            (Some(room), Some(chunk)) if count <= STRIDE => *room = *chunk,
            _ => room.get_mut(..count)?.copy_from_slice(source.get(..count)?),
        }
        *source = &source[count..];
        self.filled += count;
        Some(())
    }

    /// Adds a match to the plain bytes.
    #[inline(always)]
    pub fn repeat(&mut self, length: usize, distance: usize) -> Option<()> {
        let (mut at, end) = (self.filled, self.filled + length);
        let from = at.checked_sub(distance).filter(|_| distance > 0 && end <= self.plain.len())?;
        if length <= distance.min(STRIDE) && at + STRIDE <= self.plain.len() {
            self.plain.copy_within(from..from + STRIDE, at);
        } else if distance >= 8 && length <= 64 && end + 8 <= self.plain.len() {
            for offset in (0..length).step_by(8) {
                self.plain.copy_within(from + offset..from + offset + 8, at + offset);
            }
        } else {
            // A match that overlaps itself doubles with each copy.
            while at < end {
                let count = (at - from).min(end - at);
                self.plain.copy_within(from..from + count, at);
                at += count;
            }
        }
        self.filled = end;
        Some(())
    }
}
