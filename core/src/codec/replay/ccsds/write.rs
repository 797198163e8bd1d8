//! From values to codes.

use super::bits::Writer;
use super::model::{Code, Model, pair_number};
use super::read::MAX_PAIR_SUM;
use super::{Ccsds, mapping};
use crate::cpu::vectorized;
use crate::error::{Error, Result, check};
use crate::stream::Word;

/// Gives the choice, given the model's.
type Choose<'a> = dyn FnMut(u32) -> Result<u32> + 'a;

/// Writes to `bytes`, which are zeros and have a surplus, and gives how many it filled.
pub fn values<T: Word>(
    codec: Ccsds,
    values: &[T],
    filling: &[u32],
    choose: &mut Choose,
    bytes: &mut [u8],
) -> Result<usize> {
    let (mut writer, mut model, mut size) = (Writer::new(bytes), Model::default(), 0);
    let (mut coded, mut left) = (vec![0; codec.longest_interval()], values.len());
    for values in values.chunks(codec.span()) {
        left -= values.len();
        let coded = &mut coded[..values.len().next_multiple_of(codec.block_size)];
        let (own, rest) = coded.split_at_mut(values.len());
        mapping::map(codec, values, own);
        rest.fill(codec.usual_filling(own[values.len() - 1]));
        rest.iter_mut().zip(filling).for_each(|(slot, &value)| *slot = value);
        let reference = values[0].widen() & u64::from(codec.largest_value());
        writer = write_interval(codec, &mut model, reference, coded, choose, writer)?;
        if codec.has(Ccsds::PADDED) || left == 0 {
            let (padding, gap) = (choose(0)?, writer.gap());
            if gap > 0 {
                writer.put((padding % (1 << gap)).into(), gap);
            }
        }
        size = writer.size().ok_or_else(|| Error::damaged("the codes are too long"))?;
    }
    Ok(size)
}

/// Takes the writer by value, so that it stays in registers.
fn write_interval<'a>(
    codec: Ccsds,
    model: &mut Model,
    reference: u64,
    coded: &[u32],
    choose: &mut Choose,
    writer: Writer<'a>,
) -> Result<Writer<'a>> {
    vectorized!(move {
        let (blocks, mut block, mut writer) = (coded.len() / codec.block_size, 0, writer);
        while block < blocks {
            let rest = &coded[block * codec.block_size..];
            let choice = choose(model.predict(codec, block, rest))?;
            let (code, references) = (Code::from_choice(codec, choice), codec.references(block));
            match code {
                Code::Zeros(_) => writer.put(0, codec.identifier_bits() + 1),
                Code::SecondExtension => writer.put(1, codec.identifier_bits() + 1),
                _ => writer.put(choice.into(), codec.identifier_bits()),
            }
            if references == 1 {
                writer.put(reference, codec.bit_width);
            }
            write_block(codec, code, references, &rest[..codec.block_size], &mut writer)?;
            block = block.saturating_add(code.blocks(codec, block));
        }
        Ok(writer)
    })
}

#[inline(always)]
fn write_block(
    codec: Ccsds,
    code: Code,
    references: usize,
    values: &[u32],
    writer: &mut Writer,
) -> Result<()> {
    match code {
        Code::Zeros(written) => writer.put_unary(written),
        Code::Uncompressed => writer.low_bits(&values[references..], codec.bit_width),
        Code::Split(k) => {
            writer.unary(&values[references..], k);
            if k > 0 {
                writer.low_bits(&values[references..], k);
            }
        }
        Code::SecondExtension => {
            for &pair in values.as_chunks::<2>().0 {
                check(pair[0].saturating_add(pair[1]) <= MAX_PAIR_SUM, "a pair is too large")?;
                writer.put_unary(pair_number(pair));
            }
        }
    }
    Ok(())
}
