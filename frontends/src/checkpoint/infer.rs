//! Tells the type of data that nothing describes.
//!
//! Weights do not resemble their neighbours, which is what the guess for raw arrays goes by. But
//! their exponents lie close together, so the bytes that vary little show the width of a float.

use super::element::Element;

/// The widest element. Bytes are counted by their place in words of this size.
pub const WORD: usize = 8;
/// Fewer words than this can look like anything.
const MIN_WORDS: usize = 32;
const SAMPLE_WORDS: usize = 1024;

/// How often each value occurs at one place of the words.
struct Counts([usize; 256]);

impl Counts {
    fn nonzero(&self) -> usize {
        self.0[1..].iter().sum()
    }

    /// Whether some `spread` neighbouring magnitudes make up `percent` of those that are not zero.
    fn gathers(&self, spread: usize, percent: usize) -> bool {
        let magnitudes: Vec<_> = (1..128).map(|value| self.0[value] + self.0[value + 128]).collect();
        let most = magnitudes.windows(spread).map(|near| near.iter().sum()).max().unwrap_or(0);
        most >= MIN_WORDS / 2 && 100 * most >= percent * magnitudes.iter().sum::<usize>()
    }

    fn is_only_sign(&self) -> bool {
        self.nonzero() == self.0[255]
    }
}

/// The type of the numbers in `bytes`, and how many bytes come before the first whole one.
pub fn element(bytes: &[u8]) -> Option<(Element, usize)> {
    let words = bytes.as_chunks::<WORD>().0;
    if words.len() < MIN_WORDS {
        return None;
    }
    let mut places = [const { Counts([0; 256]) }; WORD];
    for word in words.iter().step_by((words.len() / SAMPLE_WORDS) | 1) {
        places.iter_mut().zip(word).for_each(|(counts, &byte)| counts.0[usize::from(byte)] += 1);
    }
    let mask =
        |test: fn(&Counts) -> bool| places.iter().rev().fold(0u8, |mask, at| mask << 1 | u8::from(test(at)));
    match mask(Counts::is_only_sign) {
        0xf0 | 0xf8 | 0xfc | 0xfe => return Some((Element::signed(8), 0)),
        0x88 | 0xcc | 0xee => return Some((Element::signed(4), 0)),
        _ => {}
    }
    // Text also keeps to few values, but unlike a mantissa it seldom sets the high bit.
    let high: usize = places.iter().flat_map(|counts| &counts.0[128..]).sum();
    if 20 * high < places.iter().map(Counts::nonzero).sum() {
        return None;
    }
    let exponents = mask(|counts| counts.gathers(24, 75));
    (0..WORD).find_map(|skip| {
        let element = match exponents.rotate_right(skip as u32) {
            0x80 | 0xc0 => Element::FLOAT64,
            0x88 => Element::FLOAT32,
            // A step of the top byte is a factor of 4 in bfloat16, and a quarter of a doubling in float16.
            0xaa if places[(skip + 1) % WORD].gathers(5, 70) => Element::BFLOAT16,
            0xaa => Element::FLOAT16,
            _ => return None,
        };
        Some((element, skip))
    })
}
