//! Decimal digits, eight to a word, with the first digit in the lowest byte.

/// The most decimals whose unit fits a signed 64-bit value.
pub const MAX_DECIMALS: usize = 18;
/// The most digits that always fit 64 bits.
pub const MAX_DIGITS: usize = 19;

pub const POWERS: [u64; 20] = {
    let (mut powers, mut exponent) = ([1; 20], 1);
    while exponent < 20 {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

pub const ZEROS: u64 = each_byte(b'0');

pub const fn each_byte(byte: u8) -> u64 {
    u64::from_ne_bytes([byte; 8])
}

#[inline(always)]
pub fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + 8].try_into().unwrap())
}

/// Sets the top bit of the first byte above 9, and of none before it.
#[inline(always)]
pub fn above_nine(digits: u64) -> u64 {
    (digits.wrapping_add(each_byte(0x76)) | digits) & each_byte(0x80)
}

/// The number that eight digits, each from 0 to 9, stand for.
#[inline(always)]
pub fn combine(digits: u64) -> u64 {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Undoes [`combine`] for a value under 10^8.
#[inline(always)]
pub fn separate(value: u64) -> u64 {
    let value = value as u32;
    let fours = u64::from(value / 10_000) | u64::from(value % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let pairs = hundreds | (fours - hundreds * 100) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (pairs - tens * 10) << 8
}

/// The value and the length of the digits from `start`, up to `end` at most. The value wraps if
/// there are more than [`MAX_DIGITS`]. `bytes` reaches 8 past `end`.
#[inline(always)]
pub fn run(bytes: &[u8], start: usize, end: usize) -> (u64, usize) {
    let (mut value, mut at) = (0u64, start);
    loop {
        let digits = word_at(bytes, at) ^ ZEROS;
        let count = (above_nine(digits).trailing_zeros() as usize / 8).min(end - at);
        let part = combine(digits.unbounded_shl(64 - 8 * count as u32));
        value = value.wrapping_mul(POWERS[count]).wrapping_add(part);
        at += count;
        if count < 8 || at == end {
            return (value, at - start);
        }
    }
}

/// All the digits of a value as text, with zeros in front.
#[inline(always)]
pub fn padded(value: u64) -> [u8; 24] {
    let parts = [value / POWERS[16], value / POWERS[8] % POWERS[8], value % POWERS[8]];
    bytemuck::cast(parts.map(|part| (separate(part) | ZEROS).to_le_bytes()))
}

/// How many of a fraction's digits are left when zeros are trimmed from its end, down to `least`.
#[inline(always)]
pub fn trimmed(fraction: &[u8], least: usize) -> usize {
    fraction[least..].iter().rposition(|&digit| digit != b'0').map_or(least, |last| least + last + 1)
}
