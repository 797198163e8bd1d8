//! Guesses the type of an array's values: the one under which neighbours differ by the fewest bits.

use strandz::frontend::Meaning;

use crate::array::element::Element;

/// The sample is this many blocks, spread over the head. More would take longer on every file
/// that no other frontend claims.
const BLOCKS: usize = 24;
const BLOCK_SIZE: usize = 192;
/// A shorter file gains too little to be worth a guess.
const MIN_SIZE: usize = 8 << 10;
const MAX_CHANNELS: usize = 4;
/// Executables, object files and their archives often start with tables of numbers.
const PROGRAMS: [&[u8]; 6] =
    [b"\x7fELF", b"MZ\x90\0", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"\0asm", b"!<arch>\n"];

#[derive(Clone, Copy)]
pub struct Guess {
    pub element: Element,
    /// How many series are interleaved.
    pub channels: usize,
}

/// Whether the head is worth a guess: not short, flat, a program or text of any width.
pub fn may_hold_numbers(head: &[u8]) -> bool {
    let units = [(2, false), (2, true), (4, false), (4, true)];
    let is_wide_text = |blocks: &[&[u8]]| {
        units
            .iter()
            .any(|&(size, big_endian)| is_prose(Element::new(Meaning::Unsigned, size, big_endian), blocks))
    };
    binary_sample(head).is_some_and(|blocks| !is_prose(Element::opaque(1), &blocks) && !is_wide_text(&blocks))
}

fn binary_sample(head: &[u8]) -> Option<Vec<&[u8]>> {
    let is_ruled_out = head.len() < MIN_SIZE || PROGRAMS.iter().any(|magic| head.starts_with(magic));
    (!is_ruled_out).then(|| sample(head)).filter(|blocks| blocks.len() >= BLOCKS / 4)
}

/// Whether the head looks like one array throughout.
pub fn is_array(head: &[u8]) -> bool {
    let Some(blocks) = binary_sample(head).filter(|blocks| !is_text(Element::opaque(1), blocks)) else {
        return false;
    };
    let Some(guess) = best_of(&blocks) else { return false };
    // The share of its bits, in percent, that a block may cost. The exponents of floats are
    // evidence in themselves, while many things pass for bytes that change slowly.
    let limit = match guess.element {
        Element { meaning: Meaning::Float, .. } => 95,
        Element { size: 1, .. } => 55,
        _ => 72,
    };
    let costly = blocks.iter().filter(|block| 100 * guess.cost(block) > limit * 8 * BLOCK_SIZE).count();
    costly <= blocks.len() / 12
        && !is_text(guess.element, &blocks)
        && guess.suits_most(&blocks)
        && (guess.element.meaning == Meaning::Float || !guess.is_spiky(&blocks))
}

/// The likeliest type, unless the head is flat.
pub fn best(head: &[u8]) -> Option<Guess> {
    best_of(&sample(head))
}

/// The first block that is not flat in each stretch of the head.
fn sample(head: &[u8]) -> Vec<&[u8]> {
    let stretch = (head.len() / BLOCKS / BLOCK_SIZE).max(1) * BLOCK_SIZE;
    let varies = |block: &&[u8]| block[8..] != block[..BLOCK_SIZE - 8];
    head.chunks(stretch).filter_map(|part| part.chunks_exact(BLOCK_SIZE).find(varies)).take(BLOCKS).collect()
}

fn candidates() -> impl Iterator<Item = Guess> {
    let elements = super::elements().filter(|element| element.meaning == Meaning::Unsigned);
    let guesses =
        elements.flat_map(|element| (1..=MAX_CHANNELS).map(move |channels| Guess { element, channels }));
    // Two or four channels of bytes cannot be told from wider numbers.
    guesses.filter(|guess| guess.element.size > 1 || guess.channels % 2 == 1)
}

fn best_of(blocks: &[&[u8]]) -> Option<Guess> {
    blocks.first()?;
    // Channels must do clearly better, as the halves of a wide number also look like two of them.
    let cost = |guess: &Guess| {
        blocks.iter().map(|block| guess.cost(block)).sum::<usize>() * if guess.channels > 1 { 7 } else { 6 }
    };
    let guess = candidates().min_by_key(cost)?;
    Some(Guess {
        element: Element { meaning: meaning(guess.element, values(guess.element, blocks)), ..guess.element },
        ..guess
    })
}

impl Guess {
    /// About how many bits a block takes as differences.
    fn cost(self, block: &[u8]) -> usize {
        let Self { element, channels } = self;
        let (count, spare) = (BLOCK_SIZE / element.size, 64 - 8 * element.size);
        let bits = |step: u64| {
            64 - ((step as i64).unsigned_abs() >> spare).leading_zeros() + 2 * u32::from(step != 0)
        };
        let cost = |index| {
            let step =
                element.read(block, index).wrapping_sub(element.read(block, index - channels)) << spare;
            // A float that changes its sign may keep its magnitude.
            (if element.size >= 4 { bits(step).min(bits(step ^ 1 << 63) + 1) } else { bits(step) }) as usize
        };
        (channels..count).map(cost).sum::<usize>() * count / (count - channels)
    }

    /// Whether many changes are leaps, as in pages of zeros with a few fields, which only look cheap.
    fn is_spiky(self, blocks: &[&[u8]]) -> bool {
        let values = values(self.element, blocks);
        let pairs = values.clone().zip(values.skip(self.channels)).filter(|(before, value)| before != value);
        let (mut changes, mut leaps) = (0, 0);
        for (before, value) in pairs {
            let step = self.element.signed(value.wrapping_sub(before)).unsigned_abs();
            changes += 1;
            leaps += usize::from(step >> (6 * self.element.size - 1) != 0);
        }
        5 * leaps > changes
    }

    /// Whether few blocks are much cheaper at another width, as in a file of several tables.
    fn suits_most(self, blocks: &[&[u8]]) -> bool {
        let rivals =
            || candidates().filter(|rival| rival.channels == 1 && rival.element.size != self.element.size);
        let is_odd = |block: &[u8]| {
            let own = self.cost(block);
            rivals().any(|rival| 3 * rival.cost(block) < 2 * own)
        };
        blocks.iter().filter(|block| is_odd(block)).count() <= blocks.len() / 8
    }
}

fn values<'a>(element: Element, blocks: &'a [&[u8]]) -> impl Iterator<Item = u64> + Clone + 'a {
    blocks
        .iter()
        .flat_map(move |block| (0..BLOCK_SIZE / element.size).map(move |index| element.read(block, index)))
}

/// Whether the bits of `values` are likeliest to be floats, or signed or unsigned integers.
pub fn meaning(element: Element, values: impl Iterator<Item = u64> + Clone) -> Meaning {
    let magnitude = |bits: u64| match element.size {
        4 => f64::from(f32::from_bits(bits as u32)).abs(),
        _ => f64::from_bits(bits).abs(),
    };
    // Small integers read as subnormal floats, and small negative ones as NaNs of the largest payload.
    let is_integer_like = |bits: u64| element.signed(bits).unsigned_abs() >> (8 * element.size - 7) == 0;
    if element.size >= 4 {
        let telling = values.clone().filter(|&bits| bits != 0);
        let is_plain = |&bits: &u64| (1e-20..1e20).contains(&magnitude(bits));
        let is_fill = |bits: u64| !is_integer_like(bits) && !(1e-300..9e19).contains(&magnitude(bits));
        let plain = telling.clone().filter(is_plain).count();
        let odd = telling.filter(|bits| !is_plain(bits) && !is_fill(*bits)).count();
        if plain > 16 * odd {
            return Meaning::Float;
        }
    }
    // Signed values gather round zero, and unsigned ones pass through the middle of their range.
    let eighth = |eighth| values.clone().filter(|bits| bits >> (8 * element.size - 3) == eighth).count();
    if eighth(7) > 4 * (eighth(3) + eighth(4)) && eighth(0) > 0 { Meaning::Signed } else { Meaning::Unsigned }
}

/// Whether the values are characters: nearly all printable ASCII, or words between spaces.
fn is_text(element: Element, blocks: &[&[u8]]) -> bool {
    let (mut counts, mut total) = ([0usize; 129], 0);
    for value in values(element, blocks) {
        counts[value.min(128) as usize] += 1;
        total += 1;
    }
    let (space, breaks) = (counts[32], counts[9] + counts[10] + counts[13]);
    let printable = counts[32..127].iter().sum::<usize>() + breaks;
    let is_ascii = 50 * printable >= 49 * total && (element.size == 1 || space + breaks > 0);
    is_ascii || (40 * (space + breaks) > total && space + breaks > 16 * (counts[11] + counts[31]))
}

/// [`is_text`], but records with text padded by spaces do not pass: they have control codes too.
fn is_prose(element: Element, blocks: &[&[u8]]) -> bool {
    let controls = values(element, blocks).filter(|value| matches!(value, 0..=8 | 14..=26 | 28..=31)).count();
    // Beyond these lie scripts that have too few spaces to be told from numbers anyway.
    let letters = values(element, blocks).filter(|value| (32..0x3000).contains(value)).count();
    let total = values(element, blocks).count();
    is_text(element, blocks) && 50 * controls < total && 2 * letters > total
}
