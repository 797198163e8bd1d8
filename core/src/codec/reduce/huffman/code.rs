//! Canonical prefix codes of at most 11 bits.
//!
//! Codes count up in order of length, then of symbol, as in deflate. The lengths are stored in
//! order of symbol as nibbles, the low one of each byte first: 1 to 11 is a length, and 0, 12, 13, 14
//! and 15 skip 1, 2, 4, 16 and 64 unused symbols. They end when the code is complete.

use crate::error::{Result, check};
use crate::wire::Fields;

/// Five codes fit the bits of one load, and the decoding table fits 4 KiB.
pub const MAX_LENGTH: u8 = 11;
pub const TABLE_SIZE: usize = 1 << MAX_LENGTH;
/// Each nibble that skips symbols, and how many.
const SKIPS: [(u8, usize); 5] = [(15, 64), (14, 16), (13, 4), (12, 2), (0, 1)];

/// A complete code.
pub struct Code {
    pub lengths: [u8; 256],
}

impl Code {
    /// The best code within the limit, by package-merge. `None` for fewer than two symbols.
    pub fn fit(counts: &[u32; 256]) -> Option<Self> {
        let mut symbols: Vec<usize> = (0..256).filter(|&symbol| counts[symbol] > 0).collect();
        if symbols.len() < 2 {
            return None;
        }
        symbols.sort_by_key(|&symbol| counts[symbol]);
        // An item is its weight times two, plus one if it is a package.
        let leaves: Vec<u64> = symbols.iter().map(|&symbol| u64::from(counts[symbol]) * 2).collect();
        let mut levels = vec![leaves.clone()];
        for below in 0..usize::from(MAX_LENGTH) - 1 {
            let packages = levels[below].chunks_exact(2).map(|pair| (pair[0] / 2 + pair[1] / 2) * 2 + 1);
            let mut level: Vec<u64> = leaves.iter().copied().chain(packages).collect();
            level.sort();
            levels.push(level);
        }
        let (mut lengths, mut taken) = ([0; 256], 2 * symbols.len() - 2);
        for level in levels.iter().rev() {
            let packages = level[..taken].iter().filter(|&&item| item % 2 == 1).count();
            symbols[..taken - packages].iter().for_each(|&symbol| lengths[symbol] += 1);
            taken = 2 * packages;
        }
        Some(Self { lengths })
    }

    pub fn total_bits(&self, counts: &[u32; 256]) -> usize {
        counts.iter().zip(self.lengths).map(|(&count, length)| count as usize * usize::from(length)).sum()
    }

    /// Each symbol's code, with its first bit lowest.
    pub fn words(&self) -> [u16; 256] {
        // Aligned to the longest length, the codes of each length follow those of the one before.
        let mut next = [0u16; MAX_LENGTH as usize + 1];
        for &length in self.lengths.iter().filter(|&&length| length > 0) {
            next[usize::from(length) + 1..].iter_mut().for_each(|start| *start += 1 << (MAX_LENGTH - length));
        }
        self.lengths.map(|length| {
            let word = next[usize::from(length)];
            if length > 0 {
                next[usize::from(length)] += 1 << (MAX_LENGTH - length);
            }
            word.reverse_bits() >> (16 - MAX_LENGTH)
        })
    }

    pub fn write(&self, header: &mut Vec<u8>) {
        let (mut nibbles, mut unused) = (Vec::new(), 0);
        for length in self.lengths {
            if length == 0 {
                unused += 1;
                continue;
            }
            for (nibble, skip) in SKIPS {
                nibbles.extend(std::iter::repeat_n(nibble, unused / skip));
                unused %= skip;
            }
            nibbles.push(length);
        }
        header.extend(nibbles.chunks(2).map(|pair| pair[0] | pair.get(1).map_or(0, |high| high << 4)));
    }

    pub fn read(header: &mut Fields) -> Result<Self> {
        let (mut lengths, mut symbol, mut filled, mut high) = ([0; 256], 0, 0, None);
        while filled < TABLE_SIZE {
            check(symbol < 256, "the code is incomplete")?;
            let nibble = match high.take() {
                Some(nibble) => nibble,
                None => {
                    let byte = header.byte()?;
                    high = Some(byte >> 4);
                    byte & 15
                }
            };
            if let Some((_, skip)) = SKIPS.iter().find(|skip| skip.0 == nibble) {
                symbol += skip;
            } else {
                lengths[symbol] = nibble;
                (symbol, filled) = (symbol + 1, filled + (TABLE_SIZE >> nibble));
            }
        }
        check(filled == TABLE_SIZE, "the code has too many words")?;
        Ok(Self { lengths })
    }
}
