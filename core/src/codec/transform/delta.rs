//! `delta`: each number becomes its difference from an earlier one. Twice gives order 2.
//!
//! The differences, wrapping at 64 bits, come out as [codes](crate::codec::codes). The first number
//! is predicted by the header's, and the others within the first lag by the one before. Where gaps
//! are skipped, a gap stays a gap, and stands for its own prediction when later numbers look back.
//!
//! Header: the input's width; the lag; whether gaps are skipped; the first prediction; the scale.

use crate::codec::codes::{GAP, Scale};
use crate::codec::{Decoding, Encode, Encoded, Ports, Spec, Types};
use crate::cpu::{Inline, vectorized};
use crate::error::{Result, check, require};
use crate::stream::{BLOCK, Numbers, Stream, Width, Word, each_width, with_word};
use crate::wire::Put;

/// Subtracts from each number the one some rows before it.
#[derive(Clone, Copy, Debug)]
pub struct Delta {
    lag: usize,
    gaps: bool,
}

impl Delta {
    /// Looks back `lag` rows, at least one.
    pub fn new(lag: usize) -> Self {
        Self { lag, gaps: false }
    }

    /// Whether zero means "no value", and is skipped.
    pub(crate) fn skipping_gaps(self, gaps: bool) -> Self {
        Self { gaps, ..self }
    }
}

pub(crate) static SPEC: Spec = Spec {
    id: 64,
    name: "delta",
    since: 1,
    inputs: Ports::exactly(&[Types::NUMERIC]),
    context: Ports::NONE,
    outputs: Ports::exactly(&[Types::NUMERIC]),
    decode,
    #[cfg(test)]
    example: |random| {
        let numbers = random.numbers();
        let gaps = numbers.width() < Width::W64 && random.one_in(2);
        crate::codec::examples::Example::new(Delta { lag: random.choose(&[1, 1, 2, 7, 600]), gaps }, numbers)
    },
};

#[inline(always)]
fn differences<T: Word>(values: &[T], lag: usize, first: T) -> Vec<i64> {
    let difference = |(value, earlier): (&T, &T)| value.widen().wrapping_sub(earlier.widen()) as i64;
    let (head, rest) = values.split_at(lag.min(values.len()));
    let mut differences = Vec::with_capacity(values.len());
    differences.extend(head.iter().zip([&first].into_iter().chain(head)).map(difference));
    rest.iter().zip(values).map(difference).append_to(&mut differences);
    differences
}

fn differences_over_gaps<T: Word>(values: &[T], lag: usize, first: T) -> Vec<i64> {
    let (mut filled, mut previous) = (values.to_vec(), first);
    for row in 0..values.len() {
        let prediction = if lag > 1 && row >= lag { filled[row - lag] } else { previous };
        previous = std::hint::select_unpredictable(values[row] == T::ZERO, prediction, values[row]);
        filled[row] = previous;
    }
    vectorized!({
        let mut differences = differences(&filled, lag, first);
        differences
            .iter_mut()
            .zip(values)
            .for_each(|(difference, &value)| *difference = if value == T::ZERO { GAP } else { *difference });
        differences
    })
}

/// Adds a block of differences to their predictions, and appends the sums to `values`.
#[inline(always)]
fn accumulate<T: Word>(mut block: &[u64], lag: usize, first: T, values: &mut Vec<T>) {
    while !block.is_empty() {
        let row = values.len();
        let serial = lag == 1 || row < lag;
        let (part, rest) = block.split_at(block.len().min(if lag == 1 {
            BLOCK
        } else if serial {
            lag - row
        } else {
            lag
        }));
        if serial {
            let mut sum = values.last().copied().unwrap_or(first);
            part.iter()
                .map(|&difference| {
                    sum = sum.wrapping_add(T::narrow(difference));
                    sum
                })
                .append_to(values);
        } else {
            values.extend_from_within(row - lag..row - lag + part.len());
            values[row..]
                .iter_mut()
                .zip(part)
                .for_each(|(value, &difference)| *value = value.wrapping_add(T::narrow(difference)));
        }
        block = rest;
    }
}

impl Encode for Delta {
    fn spec(&self) -> &'static Spec {
        &SPEC
    }

    fn encode(&self, inputs: &[Stream], _: &[Stream]) -> Result<Encoded> {
        let (numbers, Self { lag, gaps }) = (inputs[0].numbers()?, *self);
        require((1..=u32::MAX as usize).contains(&lag), "the lag is out of range")?;
        require(
            !gaps || numbers.width() < Width::W64 || numbers.bounds().1 < 1 << 63,
            "a difference could look like a gap",
        )?;
        let mut first =
            (0..numbers.len()).map(|row| numbers.get(row)).find(|&value| !gaps || value != 0).unwrap_or(0);
        let mut differences = each_width!(numbers, values => match gaps {
            true => differences_over_gaps(values, lag, Word::narrow(first)),
            false => vectorized!(differences(values, lag, Word::narrow(first))),
        });
        // Starting one step back makes a steady count constant.
        if let (false, [start, step, ..]) = (gaps, &mut differences[..]) {
            (*start, first) = (*step, first.wrapping_sub(*step as u64) & numbers.width().mask());
        }
        let (scale, codes) = Scale::fit(&differences);
        let mut header = vec![numbers.width() as u8];
        [lag as u64, gaps.into(), first].into_iter().for_each(|field| header.put(field));
        scale.write(&mut header);
        Ok(Encoded { header, outputs: vec![codes.into()] })
    }
}

fn decode(mut decoding: Decoding) -> Result<Vec<Stream>> {
    let [codes] = decoding.take()?;
    let (codes, header) = (codes.numbers()?, &mut decoding.header);
    let (width, lag, gaps, first) = (Width::read(header)?, header.size()?, header.flag()?, header.get()?);
    let scale = Scale::read(header)?;
    let gaps = gaps && scale.gaps;
    check(lag > 0, "the lag is zero")?;
    decoding.budget.claim(codes.len(), width.bytes())?;
    let mut block = [0; BLOCK];
    with_word!(width, T => {
        let mut values: Vec<T> = Vec::with_capacity(codes.len());
        for start in (0..codes.len()).step_by(BLOCK) {
            let block = &mut block[..BLOCK.min(codes.len() - start)];
            scale.read_values(codes, start, block);
            vectorized!({
                if gaps {
                    block.iter_mut().for_each(|difference| *difference = if *difference == GAP as u64 { 0 } else { *difference });
                }
                accumulate(block, lag, T::narrow(first), &mut values);
            });
        }
        if gaps {
            each_width!(codes, codes => vectorized!(values.iter_mut().zip(codes.iter()).for_each(|(value, &code)| *value = if code == 0 { 0 } else { *value })));
        }
        Ok(vec![Numbers::from(values).into()])
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::examples::Example;

    #[test]
    fn a_steady_count_becomes_constant_and_gaps_are_stepped_over() {
        let codes = |delta, values: Vec<u16>| {
            Example::new(delta, Numbers::from(values)).round_trip().outputs.remove(0)
        };
        assert_eq!(codes(Delta::new(1), vec![0, 60, 120, 180]), Numbers::from(vec![0u8; 4]).into());
        let gapped = codes(Delta::new(1).skipping_gaps(true), vec![900, 0, 901, 903]);
        assert_eq!(gapped, Numbers::from(vec![1u8, 0, 2, 3]).into());
    }
}
