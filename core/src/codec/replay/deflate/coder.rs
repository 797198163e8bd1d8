//! An adaptive binary range coder, which one description of the corrections drives in both directions.
//!
//! `false` takes the low part of the range and zeros at the end are dropped, so any number of
//! `false` flags is no bytes at all.

/// How likely a flag is to be set.
#[derive(Clone, Copy)]
pub struct Odds {
    /// Of 2^22.
    set: u32,
    seen: u32,
}

impl Default for Odds {
    fn default() -> Self {
        Self { set: 1 << 21, seen: 0 }
    }
}

impl Odds {
    /// The slowest adaptation, as a shift: precision on steady writers against following a change.
    const MAX_SHIFT: u32 = 7;

    /// The part of `range` that `false` takes.
    #[inline]
    fn bound(self, range: u32) -> u32 {
        range - (range >> 16) * (self.set >> 6).max(1)
    }

    #[inline]
    fn update(&mut self, flag: bool) {
        let shift = (self.seen + 2).ilog2();
        self.seen += u32::from(shift < Self::MAX_SHIFT);
        if flag { self.set += ((1 << 22) - self.set) >> shift } else { self.set -= self.set >> shift }
    }
}

/// The odds for a number below 2^32 - 1. One is added to it. Then come the count of the bits under
/// its top bit, in unary, and those bits from the top, of which the first two adapt.
#[derive(Clone, Default)]
pub struct Number {
    longer: [Odds; 31],
    top: [[Odds; 4]; 32],
}

/// Each method takes the value to write, which a reader ignores, and returns the value in the stream.
pub trait Coder {
    const READS: bool;

    fn flag(&mut self, odds: &mut Odds, flag: bool) -> bool;

    /// The low bits of `value`, from the top, at even odds.
    fn bits(&mut self, count: u32, value: usize) -> usize {
        let next =
            |high, bit: u32| high << 1 | usize::from(self.flag(&mut Odds::default(), value >> bit & 1 == 1));
        (0..count).rev().fold(0, next)
    }

    fn number(&mut self, odds: &mut Number, value: usize) -> usize {
        let (value, mut count, mut high) = (value + 1, 0, 1);
        while count < 31 && self.flag(&mut odds.longer[count], value >> count > 1) {
            count += 1;
        }
        let even = count.saturating_sub(2);
        for bit in (even..count).rev() {
            high = high << 1 | usize::from(self.flag(&mut odds.top[count][high], value >> bit & 1 == 1));
        }
        (high << even | self.bits(even as u32, value)) - 1
    }

    /// The zigzagged difference from `expected`. A reader may get any value.
    fn near(&mut self, odds: &mut Number, expected: usize, value: usize) -> usize {
        let difference = self.number(odds, crate::wire::zigzag(value as i64 - expected as i64) as usize);
        expected.wrapping_add_signed(crate::wire::unzigzag(difference as u64) as isize)
    }
}

/// Below this, the range takes another byte.
const MIN_RANGE: u32 = 1 << 24;

pub struct Encoder {
    bytes: Vec<u8>,
    low: u32,
    range: u32,
}

impl Encoder {
    pub fn new() -> Self {
        Self { bytes: Vec::new(), low: 0, range: u32::MAX }
    }

    fn raise(&mut self, amount: u32) {
        let mut carry;
        (self.low, carry) = self.low.overflowing_add(amount);
        for byte in self.bytes.iter_mut().rev() {
            if !carry {
                break;
            }
            (*byte, carry) = byte.overflowing_add(1);
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.raise(self.low.wrapping_neg() % MIN_RANGE);
        self.bytes.push((self.low >> 24) as u8);
        self.bytes.truncate(self.bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        self.bytes
    }
}

impl Coder for Encoder {
    const READS: bool = false;

    #[inline]
    fn flag(&mut self, odds: &mut Odds, flag: bool) -> bool {
        let bound = odds.bound(self.range);
        if flag {
            self.raise(bound);
        }
        self.range = if flag { self.range - bound } else { bound };
        while self.range < MIN_RANGE {
            self.bytes.push((self.low >> 24) as u8);
            (self.low, self.range) = (self.low << 8, self.range << 8);
        }
        odds.update(flag);
        flag
    }
}

pub struct Decoder<'a> {
    rest: &'a [u8],
    offset: u32,
    range: u32,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { rest: bytes, offset: 0, range: u32::MAX };
        (0..4).for_each(|_| decoder.shift());
        decoder
    }

    fn shift(&mut self) {
        self.offset = self.offset << 8 | self.rest.split_off_first().map_or(0, |&byte| byte.into());
    }
}

impl Coder for Decoder<'_> {
    const READS: bool = true;

    #[inline]
    fn flag(&mut self, odds: &mut Odds, _: bool) -> bool {
        let bound = odds.bound(self.range);
        let flag = self.offset >= bound;
        if flag {
            self.offset -= bound;
        }
        self.range = if flag { self.range - bound } else { bound };
        while self.range < MIN_RANGE {
            self.shift();
            self.range <<= 8;
        }
        odds.update(flag);
        flag
    }
}
