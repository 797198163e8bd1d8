//! Spellings: the rules by which one value can be written in several ways.
//!
//! A cell seldom shows its rule: `12.5` may come from a writer that trims zeros or from one that
//! keeps one decimal. So reading records only each cell's *shape*, and at the end a few rules are
//! found that explain all shapes.
//!
//! In a header a spelling is one varint. From its lowest bit: `digits` (5 bits), `negative_digits`
//! (5), `decimals` (5), `plus` (1), `zero_sign` (2), `bare_point` (1), `grouped` (1), `upper` (1)
//! and `zone` (15, see `time`, `float` and `padded`). Higher bits are reserved and zero. A notation
//! ignores the fields that it has no use for.

use std::cmp::Reverse;

use crate::error::{Result, check};
use crate::wire::{Fields, Put};

pub const UNSIGNED: u32 = 0;
pub const PLUS: u32 = 1;
pub const MINUS: u32 = 2;

/// The bits of each field before the zone.
const FIELD_BITS: [u32; 8] = [5, 5, 5, 1, 2, 1, 1, 1];
const ZONE_SHIFT: u32 = 21;
const ZONE_BITS: u32 = 15;
/// The widest padding.
const MAX_PADDING: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spelling {
    /// The least number of digits before the point, at most 20. Zero itself needs none.
    pub digits: u8,
    /// The same after a minus, which many writers count as part of the width.
    pub negative_digits: u8,
    /// Zeros are trimmed from the fraction down to this many digits, at most the column's decimals.
    pub decimals: u8,
    /// Whether values above zero have a plus.
    pub plus: bool,
    /// The sign of zero: 0 for none, 1 for plus, 2 for minus.
    pub zero_sign: u8,
    /// Whether the point stays when no digit follows it.
    pub bare_point: bool,
    /// Whether thousands are separated.
    pub grouped: bool,
    /// Whether hexadecimal digits are capitals.
    pub upper: bool,
    pub zone: u16,
}

impl Spelling {
    fn new(fields: [u8; 8], zone: u16) -> Self {
        let [digits, negative_digits, decimals, plus, zero_sign, bare_point, grouped, upper] = fields;
        let [plus, bare_point, grouped, upper] = [plus, bare_point, grouped, upper].map(|flag| flag == 1);
        Self { digits, negative_digits, decimals, plus, zero_sign, bare_point, grouped, upper, zone }
    }

    pub fn write(self, header: &mut Vec<u8>) {
        let Self { digits, negative_digits, decimals, zero_sign, .. } = self;
        let [plus, bare_point, grouped, upper] =
            [self.plus, self.bare_point, self.grouped, self.upper].map(u8::from);
        let fields = [digits, negative_digits, decimals, plus, zero_sign, bare_point, grouped, upper];
        let pack = |packed: u64, (field, bits): (u8, u32)| packed << bits | u64::from(field);
        header.put(fields.into_iter().zip(FIELD_BITS).rev().fold(self.zone.into(), pack));
    }

    pub fn read(header: &mut Fields, decimals: u32) -> Result<Self> {
        let mut packed = header.get()?;
        check(packed >> (ZONE_SHIFT + ZONE_BITS) == 0, "unknown spelling")?;
        let fields = FIELD_BITS.map(|bits| {
            let field = packed & ((1 << bits) - 1);
            packed >>= bits;
            field as u8
        });
        let spelling = Self::new(fields, packed as u16);
        let valid = usize::from(spelling.digits.max(spelling.negative_digits)) <= MAX_PADDING
            && u32::from(spelling.decimals) <= decimals
            && u32::from(spelling.zero_sign) <= MINUS;
        check(valid, "a spelling is out of range").map(|()| spelling)
    }
}

/// What a cell shows of its spelling, packed so that it is cheap to build and to look up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape(u64);

impl Shape {
    /// The digits before the point, at most 20, and whether the first of them is a zero.
    #[inline(always)]
    pub fn whole(digits: usize, padded: bool) -> Self {
        Self(digits as u64 | u64::from(padded) << 5)
    }

    #[inline(always)]
    pub fn sign(self, sign: u32, zero: bool) -> Self {
        Self(self.0 | u64::from(sign) << 6 | u64::from(zero) << 8)
    }

    /// The digits after the point, and whether the last of them is a zero.
    #[inline(always)]
    pub fn fraction(self, point: bool, digits: usize, padded: bool) -> Self {
        Self(self.0 | (digits as u64) << 9 | u64::from(padded) << 14 | u64::from(point) << 15)
    }

    #[inline(always)]
    pub fn grouped(self, grouped: bool) -> Self {
        Self(self.0 | u64::from(grouped) << 16)
    }

    #[inline(always)]
    pub fn letters(self, lower: bool, upper: bool) -> Self {
        Self(self.0 | u64::from(lower) << 17 | u64::from(upper) << 18)
    }

    #[inline(always)]
    pub fn zone(self, zone: u16) -> Self {
        Self(self.0 | u64::from(zone) << 19)
    }

    /// Every spelling that gives this shape.
    fn rules(self) -> Rules {
        const ANY: u32 = u32::MAX;
        let field = |shift: u32, bits: u32| (self.0 >> shift) as u32 & ((1 << bits) - 1);
        let flag = |shift: u32| field(shift, 1) == 1;
        let least = |count: u32, padded: bool| if padded { 1 << count } else { (2 << count) - 1 };
        let only_if = |shown: bool, value: u32| if shown { 1 << value } else { ANY };
        let (digits, sign, zero, decimals) = (field(0, 5), field(6, 2), flag(8), field(9, 5));
        let allowed = [
            if sign == MINUS { ANY } else { least(digits, flag(5)) },
            if sign == MINUS { least(digits, flag(5)) } else { ANY },
            least(decimals, flag(14)),
            only_if(!zero && sign != MINUS, sign),
            only_if(zero, sign),
            only_if(decimals == 0, field(15, 1)),
            only_if(digits > 3, field(16, 1)),
            only_if(flag(17) || flag(18), field(18, 1)),
        ];
        Rules { allowed, zone: field(19, ZONE_BITS) as u16 }
    }
}

/// A set of spellings: for each field, a bit for each value that it may have.
#[derive(Clone, Copy)]
struct Rules {
    allowed: [u32; 8],
    zone: u16,
}

impl Rules {
    /// Keeps only the spellings that `other` has too, unless there are none.
    fn narrow(&mut self, other: Self) -> bool {
        let allowed: [u32; 8] = std::array::from_fn(|field| self.allowed[field] & other.allowed[field]);
        let possible = self.zone == other.zone && !allowed.contains(&0);
        if possible {
            self.allowed = allowed;
        }
        possible
    }

    fn simplest(self) -> Spelling {
        Spelling::new(self.allowed.map(|values| values.trailing_zeros() as u8), self.zone)
    }
}

/// Twice the number of ids, which keeps probes short.
const SLOTS: usize = 512;

/// Numbers the shapes of a column from 1, as they appear.
pub struct Shapes {
    /// Open addressing. A slot holds a shape above its id, or zero.
    slots: [u64; SLOTS],
    list: Vec<Shape>,
}

impl Shapes {
    pub fn new() -> Self {
        Self { slots: [0; SLOTS], list: Vec::new() }
    }

    /// The shape's id, or `None` if all are taken.
    #[inline(always)]
    pub fn id(&mut self, shape: Shape) -> Option<u8> {
        // The extra bit tells the blank shape from an empty slot.
        let key = shape.0 | 1 << 40;
        let home = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOTS.ilog2())) as usize;
        let slot = self.slots[home];
        if slot >> 8 == key { Some(slot as u8) } else { self.probe(shape, key, home) }
    }

    #[cold]
    fn probe(&mut self, shape: Shape, key: u64, mut at: usize) -> Option<u8> {
        while self.slots[at] != 0 && self.slots[at] >> 8 != key {
            at = (at + 1) % SLOTS;
        }
        if self.slots[at] == 0 {
            self.slots[at] = key << 8 | u64::from(u8::try_from(self.list.len() + 1).ok()?);
            self.list.push(shape);
        }
        Some(self.slots[at] as u8)
    }

    /// Spellings that explain all shapes, and each row's choice unless one spelling is enough.
    pub fn resolve(&self, mut ids: Vec<u8>) -> (Vec<Spelling>, Vec<u8>) {
        let mut common = self.list.first().copied().unwrap_or_default().rules();
        if self.list.iter().all(|shape| common.narrow(shape.rules())) {
            return (vec![common.simplest()], Vec::new());
        }
        // Frequent shapes go first, so that a stray cell cannot bend the rule that most cells follow.
        let mut counts = [0usize; 256];
        ids.iter().for_each(|&id| counts[usize::from(id)] += 1);
        let mut order: Vec<usize> = (1..=self.list.len()).collect();
        order.sort_by_key(|&id| Reverse(counts[id]));
        let (mut sets, mut choices) = (Vec::<Rules>::new(), [0; 256]);
        for id in order {
            let rules = self.list[id - 1].rules();
            choices[id] = sets.iter_mut().position(|set| set.narrow(rules)).unwrap_or_else(|| {
                sets.push(rules);
                sets.len() - 1
            }) as u8;
        }
        ids.iter_mut().for_each(|id| *id = choices[usize::from(*id)]);
        (sets.into_iter().map(Rules::simplest).collect(), ids)
    }
}
