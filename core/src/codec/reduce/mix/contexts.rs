//! The contexts of a row, as hashes.
//!
//! A stream that is read gives its value, and its *class*: how many of 15 quantiles of 256 evenly
//! spaced values it exceeds. [`Contexts::of`] lists what is made of those and of the symbols before.

use crate::stream::Numbers;

pub const MAX_STREAMS: usize = 6;
pub const INPUTS: usize = 24;

struct Source {
    values: Vec<u32>,
    classes: Vec<u8>,
}

pub struct Contexts {
    sources: Vec<Source>,
    /// The last three symbols, the latest first.
    before: [u32; 3],
    /// Running means of the symbols, quick and slow, and of their distance from the quick one, in 256ths.
    means: [i32; 2],
    spread: i32,
}

#[inline(always)]
fn hash(parts: &[u32]) -> u32 {
    parts.iter().fold(0, |hash, part| {
        (hash ^ hash >> 15).wrapping_add(*part).wrapping_add(1).wrapping_mul(0x9e37_79b1)
    })
}

/// Twice the number of bits, plus the second bit.
#[inline(always)]
fn magnitude(value: u32) -> u32 {
    let bits = (value | 2).ilog2();
    2 * bits + (value >> (bits - 1) & 1)
}

impl Source {
    fn new(numbers: &Numbers) -> Self {
        let all = numbers.to_u64();
        let mut sample: Vec<u64> = (0..256).map(|probe| all[probe * all.len() / 256]).collect();
        sample.sort_unstable();
        let quantiles: [u64; 15] = std::array::from_fn(|index| sample[16 * index + 15]);
        let class = |value: &u64| quantiles.iter().map(|quantile| u8::from(value > quantile)).sum();
        let values = all.iter().map(|&value| value as u32 ^ (value >> 32) as u32).collect();
        Self { values, classes: all.iter().map(class).collect() }
    }
}

impl Contexts {
    /// The streams have one number for each symbol, and there is at least one symbol.
    pub fn new(streams: &[&Numbers]) -> Self {
        let sources = streams.iter().map(|numbers| Source::new(numbers)).collect();
        Self { sources, before: [0; 3], means: [0; 2], spread: 0 }
    }

    /// How many of the hashes are in use.
    pub fn count(&self) -> usize {
        [6, 11, 15, 18, 20, 22, INPUTS][self.sources.len()]
    }

    #[inline(always)]
    pub fn of(&self, row: usize) -> [u32; INPUTS] {
        let (mut values, mut classes, mut changed) = ([0; MAX_STREAMS], [0; MAX_STREAMS], 0);
        for (index, source) in self.sources.iter().enumerate() {
            (values[index], classes[index]) = (source.values[row], u32::from(source.classes[row]));
            changed |= u32::from(values[index] != source.values[row.saturating_sub(1)]) << index;
        }
        let ([a, b, c, d, e, f], [last, second, third]) = (values, self.before);
        let [class_a, class_b, class_c, class_d, class_e, class_f] = classes;
        let (spread, [quick, slow]) =
            (magnitude(self.spread as u32 >> 4), self.means.map(|mean| mean as u32));
        [
            changed,
            hash(&[last, changed & 3]),
            hash(&[last, second]),
            hash(&[last, second, third]),
            hash(&[quick >> 9, spread / 2]),
            hash(&[slow >> 9, spread]),
            a,
            hash(&[class_a, spread / 2]),
            hash(&[a, last]),
            hash(&[a, b, c, d, e, f]),
            hash(&[class_a, quick >> 10]),
            b,
            hash(&[a, b]),
            hash(&[class_a, class_b]),
            hash(&[b, last]),
            c,
            hash(&[a, b, c]),
            hash(&[class_a, class_b, class_c]),
            d,
            hash(&[class_c, class_d]),
            e,
            hash(&[class_a, class_e]),
            f,
            hash(&[class_b, class_f]),
        ]
    }

    #[inline(always)]
    pub fn push(&mut self, symbol: u16) {
        let scaled = i32::from(symbol) << 8;
        self.before = [symbol.into(), self.before[0], self.before[1]];
        self.spread += ((scaled - self.means[0]).abs() - self.spread) >> 3;
        self.means = [
            self.means[0] + ((scaled - self.means[0]) >> 2),
            self.means[1] + ((scaled - self.means[1]) >> 4),
        ];
    }
}
