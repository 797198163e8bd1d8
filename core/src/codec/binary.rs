//! What the adaptive codecs share: a binary arithmetic coder, and the logistic function in integers.
//!
//! A probability is that of a 1, in 16 bits. The coder keeps the bounds `low` and `high` of 32 bits,
//! splits them at `low + (high - low) * p >> 16`, gives the lower part and the split itself to a 1,
//! and shifts out each top byte that the bounds share. The bytes end as early as they can, and are
//! read as if zeros followed.
//!
//! A decision takes long and may cost next to nothing. So that time follows size, `n` decisions need
//! at least `n / 4096` bytes, rounded up, and the encoder pads with zeros to that length.

/// The most decisions for each byte.
pub const DECISIONS_PER_BYTE: u64 = 1 << 12;

/// The largest log-odds, in 256ths of a natural unit.
pub const REACH: i32 = 2559;

/// For log-odds from 0 on: 2^16 / (1 + e^-x), with each e^-x the one before times [`DECAY`], in 32 bits.
static SQUASHED: [u16; REACH as usize + 1] = {
    let (mut all, mut power, mut at) = ([0; REACH as usize + 1], 1u64 << 32, 0);
    while at < all.len() {
        all[at] = ((1 << 48) / ((1 << 32) + power)) as u16;
        (power, at) = ((power * DECAY) >> 32, at + 1);
    }
    all
};
/// e^(-1/256) in 32 bits.
const DECAY: u64 = 4_278_222_805;

/// For each 4096th from a half on: the least log-odds that give its middle. Those below mirror them.
static STRETCHED: [i16; 4096] = {
    let (mut all, mut odds, mut at) = ([0; 4096], 0, 2048);
    while at < all.len() {
        while odds < REACH as usize && (SQUASHED[odds] as usize) < at * 16 + 8 {
            odds += 1;
        }
        (all[at], all[4095 - at], at) = (odds as i16, -(odds as i16), at + 1);
    }
    all
};

/// The probability for log-odds, which are first limited to [`REACH`].
#[inline(always)]
pub fn squash(odds: i32) -> u16 {
    let upper = SQUASHED[odds.unsigned_abs().min(REACH as u32) as usize];
    if odds < 0 { upper.wrapping_neg() } else { upper }
}

/// The log-odds of a probability.
#[inline(always)]
pub fn stretch(probability: u16) -> i32 {
    STRETCHED[usize::from(probability >> 4)].into()
}

/// One direction of the coder, so that a model is written once for both.
pub trait BitCoder {
    /// Encodes `bit` and returns it, or ignores it and returns the decoded one.
    fn code(&mut self, bit: bool, probability: u16) -> bool;

    /// Whether a decoder has gone further than any encoder's output of that length asks.
    fn has_overrun(&self) -> bool {
        false
    }
}

struct Bounds {
    low: u32,
    high: u32,
}

impl Bounds {
    const ALL: Self = Self { low: 0, high: u32::MAX };

    #[inline(always)]
    fn split(&self, probability: u16) -> u32 {
        self.low + ((u64::from(self.high - self.low) * u64::from(probability)) >> 16) as u32
    }

    /// Keeps one side of the split, and gives `settled` each byte that no later bit can change.
    #[inline(always)]
    fn keep(&mut self, bit: bool, split: u32, mut settled: impl FnMut(u8)) {
        (self.low, self.high) =
            std::hint::select_unpredictable(bit, (self.low, split), (split.wrapping_add(1), self.high));
        while (self.low ^ self.high) >> 24 == 0 {
            settled((self.low >> 24) as u8);
            (self.low, self.high) = (self.low << 8, self.high << 8 | 0xff);
        }
    }
}

pub struct BitEncoder {
    bounds: Bounds,
    bytes: Vec<u8>,
    /// The length to pad to, times [`DECISIONS_PER_BYTE`].
    floor: u64,
}

impl BitEncoder {
    /// Appends to `bytes`.
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { bounds: Bounds::ALL, floor: bytes.len() as u64 * DECISIONS_PER_BYTE, bytes }
    }

    pub fn finish(mut self) -> Vec<u8> {
        // The top bytes of the bounds differ, so this one and zeros lie between them.
        self.bytes.extend((self.bounds.low > 0).then_some((self.bounds.low >> 24) as u8 + 1));
        self.bytes.resize(self.bytes.len().max(self.floor.div_ceil(DECISIONS_PER_BYTE) as usize), 0);
        self.bytes
    }
}

impl BitCoder for BitEncoder {
    #[inline(always)]
    fn code(&mut self, bit: bool, probability: u16) -> bool {
        self.bounds.keep(bit, self.bounds.split(probability), |byte| self.bytes.push(byte));
        self.floor += 1;
        bit
    }
}

pub struct BitDecoder<'a> {
    bounds: Bounds,
    value: u32,
    bytes: &'a [u8],
    read: usize,
    decisions: u64,
}

impl<'a> BitDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let value = u32::from_be_bytes(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)));
        Self { bounds: Bounds::ALL, value, bytes, read: 4, decisions: 0 }
    }
}

impl BitCoder for BitDecoder<'_> {
    #[inline(always)]
    fn code(&mut self, _: bool, probability: u16) -> bool {
        let split = self.bounds.split(probability);
        let bit = self.value <= split;
        self.bounds.keep(bit, split, |_| {
            self.value = self.value << 8 | u32::from(self.bytes.get(self.read).copied().unwrap_or(0));
            self.read += 1;
        });
        self.decisions += 1;
        bit
    }

    #[inline(always)]
    fn has_overrun(&self) -> bool {
        self.read > self.bytes.len() + 4 || self.decisions > self.bytes.len() as u64 * DECISIONS_PER_BYTE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decisions_that_cost_nothing_still_need_bytes() {
        let mut encoder = BitEncoder::new(Vec::new());
        (0..100 * DECISIONS_PER_BYTE).for_each(|_| _ = encoder.code(true, u16::MAX));
        let bytes = encoder.finish();
        assert_eq!(bytes.len(), 100);
        for length in [99, 100] {
            let mut decoder = BitDecoder::new(&bytes[..length]);
            assert!((0..100 * DECISIONS_PER_BYTE).all(|_| decoder.code(false, u16::MAX)));
            assert_eq!(decoder.has_overrun(), length < 100);
        }
    }

    #[test]
    fn the_tables_follow_the_logistic_function() {
        for odds in (-2000..2000).step_by(7) {
            let exact = 65536.0 / (1.0 + (-f64::from(odds) / 256.0).exp());
            assert!((f64::from(squash(odds)) - exact).abs() < 2.0, "{odds}");
            assert!(odds.abs() > 1000 || (stretch(squash(odds)) - odds).abs() <= 4, "{odds}");
        }
    }
}
