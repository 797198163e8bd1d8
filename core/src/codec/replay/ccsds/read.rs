//! From codes to values. It accepts only what the values and the choices determine bit for bit.

use super::bits::Reader;
use super::corrections::Corrections;
use super::model::{Code, Model};
use super::{Ccsds, MAX_BLOCK_SIZE, MAX_INTERVAL, Remainder, mapping};
use crate::cpu::vectorized;
use crate::error::{Error, Result, require};
use crate::stream::Word;

/// Room is made at once for this many values a byte. Sparser fields pay for growing instead.
const EXPECTED_DENSITY: usize = 16;
/// The second extension cannot pay for a pair near this sum, and beyond it its number overflows.
pub const MAX_PAIR_SUM: u32 = 1 << 15;

const CUT_SHORT: &str = "its CCSDS data is cut short";
const TOO_WIDE: &str = "a CCSDS value exceeds its bit width";

pub fn values<'a, T: Word>(codec: Ccsds, bytes: &'a [u8], remainder: &mut Remainder<'a>) -> Result<Vec<T>> {
    let mut values = Vec::with_capacity(codec.count.min(bytes.len().saturating_mul(EXPECTED_DENSITY)));
    let (mut reader, mut model) = (Reader::new(bytes), Model::default());
    let (mut coded, mut codes) = (Vec::new(), Vec::new());
    remainder.trailing = bytes;
    while values.len() < codec.count {
        let (start, count) = (values.len(), codec.span().min(codec.count - values.len()));
        let reference = read_interval(codec, &mut reader, count, &mut coded, &mut codes)?;
        compare(codec, &mut model, &coded, &codes, &mut remainder.corrections);
        if codec.has(Ccsds::PADDED) || start + count == codec.count {
            remainder.corrections.note(0, reader.padding());
        }
        remainder.trailing = reader.rest().ok_or_else(|| Error::refused(CUT_SHORT))?;
        let (own, filling) = coded.split_at(count);
        if filling.iter().any(|&value| value != codec.usual_filling(own[count - 1])) {
            remainder.filling = filling.to_vec();
        }
        values.resize(start + count, T::ZERO);
        mapping::unmap(codec, reference, own, &mut values[start..]);
    }
    Ok(values)
}

/// Fills `coded` with whole blocks that hold `count` values, and `codes` with each code and its
/// first block. Gives the reference.
fn read_interval(
    codec: Ccsds,
    reader: &mut Reader,
    count: usize,
    coded: &mut Vec<u32>,
    codes: &mut Vec<(usize, Code)>,
) -> Result<u32> {
    let (blocks, mut block, mut reference) = (count.div_ceil(codec.block_size), 0, 0);
    coded.clear();
    coded.resize(blocks * codec.block_size, 0);
    codes.clear();
    vectorized!(move {
        while block < blocks {
            let identifier = reader.get(codec.identifier_bits());
            let is_run = identifier == 0 && reader.get(1) == 0;
            let references = codec.references(block);
            if references == 1 {
                reference = reader.get(codec.bit_width);
            }
            let code = if is_run { read_run(reader)? } else { Code::from_choice(codec, identifier) };
            let values = &mut coded[block * codec.block_size..][..codec.block_size];
            match code {
                Code::Zeros(_) => {}
                Code::Uncompressed => reader.low_bits(&mut values[references..], codec.bit_width),
                Code::Split(k) => read_split(codec, reader, k, &mut values[references..])?,
                Code::SecondExtension => read_pairs(codec, reader, references, values)?,
            }
            codes.push((block, code));
            block += code.blocks(codec, block);
        }
        require(block <= codec.interval, "a CCSDS run outlasts its interval")?;
        require(union(coded) <= codec.largest_value(), TOO_WIDE)?;
        Ok(reference)
    })
}

#[inline(always)]
fn union(values: &[u32]) -> u32 {
    values.iter().fold(0, |bits, value| bits | value)
}

#[inline(always)]
fn read_run(reader: &mut Reader) -> Result<Code> {
    let mut written = [0];
    reader.unary(&mut written)?;
    // Whatever is longer than an interval is refused alike.
    Ok(Code::Zeros(written[0].min(MAX_INTERVAL as u32 + 1)))
}

#[inline(always)]
fn read_split(codec: Ccsds, reader: &mut Reader, k: u32, values: &mut [u32]) -> Result<()> {
    reader.unary(values)?;
    if k > 0 {
        require(union(values) <= codec.largest_value() >> k, TOO_WIDE)?;
        reader.low_bits(values, k);
    }
    Ok(())
}

#[inline(always)]
fn read_pairs(codec: Ccsds, reader: &mut Reader, references: usize, values: &mut [u32]) -> Result<()> {
    let numbers = &mut [0; MAX_BLOCK_SIZE / 2][..codec.block_size / 2];
    reader.unary(numbers)?;
    require(union(numbers) < MAX_PAIR_SUM * MAX_PAIR_SUM / 2, TOO_WIDE)?;
    for (values, &number) in values.as_chunks_mut().0.iter_mut().zip(&*numbers) {
        *values = SMALL_PAIRS.get(number as usize).copied().unwrap_or_else(|| pair(number));
    }
    require(references == 0 || values[0] == 0, "a CCSDS reference has a difference")
}

/// Undoes [`super::model::pair_number`].
const fn pair(number: u32) -> [u32; 2] {
    let sum = ((8 * number + 1).isqrt() - 1) >> 1;
    let second = number - sum * (sum + 1) / 2;
    [sum - second, second]
}

static SMALL_PAIRS: [[u32; 2]; 64] = {
    let (mut table, mut number) = ([[0; 2]; 64], 0);
    while number < table.len() {
        table[number] = pair(number as u32);
        number += 1;
    }
    table
};

fn compare(codec: Ccsds, model: &mut Model, coded: &[u32], codes: &[(usize, Code)], found: &mut Corrections) {
    vectorized!(move for &(block, code) in codes {
        found.note(model.predict(codec, block, &coded[block * codec.block_size..]), code.choice(codec));
    });
}
