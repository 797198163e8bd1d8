//! Comparing and hashing plain bytes.

use std::ops::Range;

#[inline(always)]
pub fn four(plain: &[u8], position: usize) -> u32 {
    u32::from_le_bytes(plain[position..position + 4].try_into().expect("four bytes"))
}

#[inline(always)]
pub fn eight(plain: &[u8], position: usize) -> u64 {
    u64::from_le_bytes(plain[position..position + 8].try_into().expect("eight bytes"))
}

/// How many bytes from `position` on equal those from `source` on, which comes before it.
#[inline(always)]
pub fn match_length(plain: &[u8], source: usize, position: usize) -> usize {
    let mut length = 0;
    while position + length + 8 <= plain.len() {
        match eight(plain, source + length) ^ eight(plain, position + length) {
            0 => length += 8,
            difference => return length + difference.trailing_zeros() as usize / 8,
        }
    }
    let pairs = plain[position + length..].iter().zip(&plain[source + length..]);
    length + pairs.take_while(|(byte, earlier)| byte == earlier).count()
}

/// The last position that had each hash, or zero. The hashes are those of libzstd.
pub struct Positions {
    slots: Vec<u32>,
    multiplier: u64,
    shift: u32,
}

impl Positions {
    /// Hashes `width` bytes, 3 to 8, to `log` bits, at least one.
    pub fn new(width: u8, log: u8) -> Self {
        const PRIMES: [u64; 6] = [
            506_832_829,
            2_654_435_761,
            889_523_592_379,
            227_718_039_650_203,
            58_295_818_150_454_627,
            0xcf1b_bcdc_b7a5_6463,
        ];
        // The shift pushes the bytes past `width` out of the product.
        let multiplier = PRIMES[usize::from(width) - 3] << (64 - 8 * width);
        Self { slots: vec![0; 1 << log], multiplier, shift: 64 - u32::from(log) }
    }

    /// The slot for the eight bytes at `position`.
    #[inline(always)]
    fn slot(&self, plain: &[u8], position: usize) -> usize {
        (eight(plain, position).wrapping_mul(self.multiplier) >> self.shift) as usize
    }

    #[inline(always)]
    pub fn get(&self, plain: &[u8], position: usize) -> usize {
        self.slots[self.slot(plain, position)] as usize
    }

    /// Notes `position`, and returns the one that it replaces.
    #[inline(always)]
    pub fn insert(&mut self, plain: &[u8], position: usize) -> usize {
        let slot = self.slot(plain, position);
        std::mem::replace(&mut self.slots[slot], position as u32) as usize
    }

    /// Notes each of `positions`, and puts the one that it replaces in the ring `links`.
    pub fn link(&mut self, plain: &[u8], positions: Range<usize>, links: &mut [u32]) {
        let (slots, mask) = (&mut self.slots[..], links.len() - 1);
        let words = plain[positions.start..positions.end + 7].array_windows();
        for (position, word) in positions.zip(words) {
            let slot = (u64::from_le_bytes(*word).wrapping_mul(self.multiplier) >> self.shift) as usize;
            links[position & mask] = std::mem::replace(&mut slots[slot], position as u32);
        }
    }
}
