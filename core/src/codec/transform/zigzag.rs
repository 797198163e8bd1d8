//! `zigzag`: the signed numbers 0, -1, 1, -2 and so on become 0, 1, 2, 3, at the same width.
//!
//! No header.

use crate::codec::{Decoding, Encode, Encoded, Ports, Spec, Types};
use crate::cpu::{Inline, vectorized};
use crate::error::Result;
use crate::stream::{Numbers, Stream, Word, each_width};

/// Folds signed numbers into unsigned ones, keeping those near zero small.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Zigzag;

pub(crate) static SPEC: Spec = Spec {
    id: 65,
    name: "zigzag",
    since: 1,
    inputs: Ports::exactly(&[Types::NUMERIC]),
    context: Ports::NONE,
    outputs: Ports::exactly(&[Types::NUMERIC]),
    decode,
    #[cfg(test)]
    example: tests::example,
};

impl Encode for Zigzag {
    fn spec(&self) -> &'static Spec {
        &SPEC
    }

    fn encode(&self, inputs: &[Stream], _: &[Stream]) -> Result<Encoded> {
        let folded: Numbers = each_width!(inputs[0].numbers()?, values => map(values, fold).into());
        Ok(Encoded { header: Vec::new(), outputs: vec![folded.into()] })
    }
}

fn decode(mut decoding: Decoding) -> Result<Vec<Stream>> {
    let [folded] = decoding.take()?;
    decoding.budget.claim(folded.footprint(), 1)?;
    let values: Numbers = each_width!(folded.numbers()?, folded => map(folded, unfold).into());
    Ok(vec![values.into()])
}

fn map<T: Word>(values: &[T], function: impl Fn(T) -> T) -> Vec<T> {
    vectorized!(values.iter().map(|&value| function(value)).into_vec())
}

#[inline(always)]
fn fold<T: Word>(value: T) -> T {
    value << 1 ^ T::ZERO.wrapping_sub(value >> (T::BITS - 1))
}

#[inline(always)]
fn unfold<T: Word>(value: T) -> T {
    value >> 1 ^ T::ZERO.wrapping_sub(value & T::narrow(1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::examples::{Example, Random};

    pub fn example(random: &mut Random) -> Example {
        Example::new(Zigzag, random.numbers())
    }

    #[test]
    fn signs_alternate() {
        let encoded = Example::new(Zigzag, Numbers::from(vec![0u8, 255, 1, 127, 128])).round_trip();
        assert_eq!(encoded.outputs, [Numbers::from(vec![0u8, 1, 2, 254, 255]).into()]);
    }
}
