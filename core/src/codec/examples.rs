//! Seeded random streams, from which each codec builds examples for the property tests.

use super::{Budget, Codec, Decoding, Encoded, Spec};
use crate::error::Result;
use crate::stream::{Numbers, Stream, Strings, Structs, Width};
use crate::wire::Fields;

/// A codec with streams that it should accept.
pub struct Example {
    pub codec: Box<dyn Codec>,
    pub inputs: Vec<Stream>,
    pub context: Vec<Stream>,
}

impl Example {
    pub fn new(codec: impl Codec + 'static, input: impl Into<Stream>) -> Self {
        Self { codec: Box::new(codec), inputs: vec![input.into()], context: Vec::new() }
    }

    pub fn reading(self, context: Vec<Stream>) -> Self {
        Self { context, ..self }
    }

    /// Encodes, checks that decoding gives the inputs back, and returns what encoding gave.
    #[track_caller]
    pub fn round_trip(&self) -> Encoded {
        let (spec, codec) = (self.codec.spec(), &*self.codec);
        let encoded = Spec::encode(codec, &self.inputs, &self.context).expect(spec.name);
        let decoded = decode(spec, &encoded, &self.context, 1 << 30).expect(spec.name);
        assert!(decoded == self.inputs, "{} changed its inputs", spec.name);
        encoded
    }
}

pub fn decode(spec: &Spec, encoded: &Encoded, context: &[Stream], limit: u64) -> Result<Vec<Stream>> {
    let (header, outputs) = (Fields::new(&encoded.header), encoded.outputs.clone());
    spec.decode(Decoding { header, outputs, context, budget: &Budget::new(limit) })
}

/// SplitMix64. Its sequence is fixed, so a failing seed fails everywhere.
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.next() % limit as u64) as usize
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn choose<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// A stream's length: often tiny, sometimes long enough for the vector kernels.
    pub fn count(&mut self) -> usize {
        let limit = self.choose(&[3, 70, 70, 1100, 1100, 20_000]);
        self.below(limit)
    }

    pub fn width(&mut self) -> Width {
        self.choose(&Width::ALL)
    }

    /// Numbers in one of several shapes: noise, few values, a walk, runs, extremes.
    pub fn numbers_of(&mut self, width: Width, count: usize) -> Numbers {
        let (shape, shift) = (self.below(6), self.below(64));
        let pool: Vec<u64> = (0..1 + self.below(40)).map(|_| self.next() >> shift).collect();
        let mut value = pool[0];
        Numbers::from_blocks(width, count, |_, block| {
            block.fill_with(|| {
                value = match shape {
                    0 => self.next() >> shift,
                    1 => self.choose(&pool),
                    2 => value.wrapping_add(self.next() % 21).wrapping_sub(10),
                    3 if self.one_in(20) => self.choose(&pool),
                    3 => value,
                    4 => self.choose(&[0, 1, u64::MAX, width.mask() >> 1, !(width.mask() >> 1)]),
                    _ => self.next() >> self.below(64),
                };
                value
            });
        })
    }

    pub fn numbers(&mut self) -> Numbers {
        let (width, count) = (self.width(), self.count());
        self.numbers_of(width, count)
    }

    pub fn bytes_of(&mut self, count: usize) -> Vec<u8> {
        self.numbers_of(Width::W8, count).as_bytes().to_vec()
    }

    pub fn bytes(&mut self) -> Stream {
        let count = self.count();
        Stream::Bytes(self.bytes_of(count).into())
    }

    pub fn structs(&mut self) -> Structs {
        let (size, count) = (1 + self.below(20), self.count() / 4);
        Structs::new(size, self.bytes_of(size * count)).unwrap()
    }

    /// Strings with repeats and shared prefixes, half the time picked from a dictionary.
    pub fn strings_of(&mut self, count: usize) -> Strings {
        let (longest, mut word) = (self.choose(&[2, 9, 50]), Vec::new());
        let words: Strings = (0..1 + self.below(count + 1))
            .map(|_| {
                word.truncate(self.below(longest));
                word.extend((0..self.below(longest)).map(|_| self.choose(b"ab01 ,\"\n\0\xff")));
                word.clone()
            })
            .collect();
        let picks: Vec<u32> = (0..count).map(|_| self.below(words.len()) as u32).collect();
        let picked = words.pick(Numbers::narrowest(&picks)).unwrap();
        if self.one_in(2) { picked } else { picked.iter().collect() }
    }

    pub fn strings(&mut self) -> Strings {
        let count = self.count();
        self.strings_of(count)
    }

    /// A stream of any type but strings.
    pub fn fixed(&mut self) -> Stream {
        match self.below(4) {
            0 => self.bytes(),
            1 => self.structs().into(),
            _ => self.numbers().into(),
        }
    }

    pub fn stream(&mut self) -> Stream {
        if self.one_in(4) { self.strings().into() } else { self.fixed() }
    }
}
