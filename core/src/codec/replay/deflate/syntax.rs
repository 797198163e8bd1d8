//! The parts of a deflate stream (RFC 1951).

pub const MIN_MATCH: usize = 3;
pub const MAX_MATCH: usize = 258;
pub const MAX_DISTANCE: usize = 1 << 15;
pub const END_OF_BLOCK: usize = 256;
/// The symbols for literals, the end of a block and lengths. Those for distances are numbered after them.
pub const LITERAL_SYMBOLS: usize = 288;
pub const SYMBOLS: usize = LITERAL_SYMBOLS + 32;
/// The order in which a block gives the code lengths of its runs.
pub const RUN_ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

pub static FIXED_LENGTHS: [u8; SYMBOLS] = {
    let (mut lengths, mut symbol) = ([0; SYMBOLS], 0);
    while symbol < SYMBOLS {
        lengths[symbol] = match symbol {
            144..256 => 9,
            256..280 => 7,
            LITERAL_SYMBOLS.. => 5,
            _ => 8,
        };
        symbol += 1;
    }
    lengths
};

/// A match, or a literal, which has length 1 and distance 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    length: u16,
    distance: u16,
}

impl Token {
    pub const LITERAL: Self = Self { length: 1, distance: 0 };

    pub fn new(length: usize, distance: usize) -> Self {
        Self { length: length as u16, distance: distance as u16 }
    }

    pub fn length(self) -> usize {
        self.length.into()
    }

    pub fn distance(self) -> usize {
        self.distance.into()
    }

    pub fn is_literal(self) -> bool {
        self.distance == 0
    }

    /// A match's symbols for its length and its distance, each with the value of its extra bits.
    #[inline]
    pub fn symbols(self) -> [(usize, usize); 2] {
        let split = |value: usize, kept: u32| {
            let extra = (value | 1 << kept).ilog2() - kept;
            (((extra as usize) << kept) + (value >> extra), value & ((1 << extra) - 1))
        };
        let length = if self.length() == MAX_MATCH { (28, 0) } else { split(self.length() - MIN_MATCH, 2) };
        let distance = split(self.distance() - 1, 1);
        [(END_OF_BLOCK + 1 + length.0, length.1), (LITERAL_SYMBOLS + distance.0, distance.1)]
    }
}

/// The least length or distance that a symbol stands for, and how many extra bits follow it.
#[inline]
pub fn base_and_extra(symbol: usize) -> (usize, u32) {
    let join = |index: usize, kept: u32, least: usize| {
        let extra = (index >> kept).saturating_sub(1);
        (least + ((index - (extra << kept)) << extra), extra as u32)
    };
    match symbol {
        ..=END_OF_BLOCK => (0, 0),
        285 => (MAX_MATCH, 0),
        LITERAL_SYMBOLS.. => join(symbol - LITERAL_SYMBOLS, 1, 1),
        _ => join(symbol - END_OF_BLOCK - 1, 2, MIN_MATCH),
    }
}

/// One code length (symbols 0 to 15), repeats of the one before (16), or zeros (17 and 18).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    pub symbol: usize,
    pub extra: usize,
}

impl Run {
    pub fn extra_bits(self) -> u32 {
        [0, 2, 3, 7][self.symbol.saturating_sub(15)]
    }

    pub fn count(self) -> usize {
        [1, 3, 3, 11][self.symbol.saturating_sub(15)] + self.extra
    }
}

/// A dynamic block's codes, and how it spells them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trees {
    /// How many of `lengths` are of literal symbols. The others are of distances.
    pub literal_count: usize,
    pub lengths: Vec<u8>,
    pub runs: Vec<Run>,
    pub run_lengths: [u8; 19],
    /// How many of `run_lengths` are written.
    pub run_length_count: usize,
}

impl Trees {
    pub fn by_symbol(&self) -> [u8; SYMBOLS] {
        let (mut all, (literals, distances)) = ([0; SYMBOLS], self.lengths.split_at(self.literal_count));
        all[..literals.len()].copy_from_slice(literals);
        all[LITERAL_SYMBOLS..][..distances.len()].copy_from_slice(distances);
        all
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    Stored,
    #[default]
    Fixed,
    Dynamic(Trees),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Block {
    pub kind: Kind,
    pub is_last: bool,
    /// Of its plain bytes.
    pub size: usize,
    /// None in a stored block.
    pub tokens: Vec<Token>,
    /// The bits that fill a byte: after the type of a stored block, or else after the last block.
    pub padding: u8,
}

/// Each symbol's canonical code, with its first bit lowest.
pub fn codes(lengths: &[u8]) -> Vec<u16> {
    let mut next = [0u32; 17];
    lengths.iter().filter(|&&length| length > 0).for_each(|&length| next[usize::from(length) + 1] += 1);
    (1..17).for_each(|length| next[length] = (next[length - 1] + next[length]) << 1);
    let code = |&length: &u8| {
        let code = next[usize::from(length)];
        next[usize::from(length)] += 1;
        (u32::from((code as u16).reverse_bits()) >> (16 - length)) as u16
    };
    lengths.iter().map(code).collect()
}
