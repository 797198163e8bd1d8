//! Between Arrow's bitmaps and the planner's flags, which are a byte each.

use arrow_buffer::{BooleanBuffer, Buffer};

use crate::error::{Result, check};

const LOW_BITS: u64 = 0x0101_0101_0101_0101;

pub fn to_flags(bits: &BooleanBuffer) -> Vec<u8> {
    let spread = |&byte: &u8| {
        // Byte `i` keeps bit `i`, which the sum carries to its top.
        let kept = (u64::from(byte) * LOW_BITS) & 0x8040_2010_0804_0201;
        (((kept + 0x7f * LOW_BITS) >> 7) & LOW_BITS).to_le_bytes()
    };
    let mut flags = bits.sliced().iter().map(spread).collect::<Vec<_>>().into_flattened();
    flags.truncate(bits.len());
    flags
}

pub fn from_flags(flags: &[u8]) -> Result<BooleanBuffer> {
    check(flags.iter().fold(0, |all, flag| all | flag) <= 1, "a flag is neither 0 nor 1")?;
    // The product has the low bit of byte `i` as bit `i` of its top byte.
    let pack = |eight: &[u8; 8]| (u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    let ((whole, rest), mut last) = (flags.as_chunks(), [0; 8]);
    last[..rest.len()].copy_from_slice(rest);
    let bytes: Vec<u8> = whole.iter().chain([&last]).map(pack).collect();
    Ok(BooleanBuffer::new(Buffer::from_vec(bytes), 0, flags.len()))
}
