//! `hybrid`: Parquet's mix of repeated and bit-packed runs becomes numbers.
//!
//! The input is a series of sections, one from each page, and a section is a series of runs. A run
//! starts with a varint `h`. If that is even, one value follows in whole little-endian bytes, and
//! stands `h / 2` times. If it is odd, `h / 2` groups of 8 values follow, packed from the least
//! significant bit.
//!
//! Where runs end is the writer's choice. The model is that of Arrow and nearly that of parquet-mr:
//! if the next 8 values are equal, or all that are left, a repeated run takes every equal value;
//! otherwise a packed run takes groups until the next is 8 equal values, it has 63, or none is left.
//!
//! The outputs are the values and a stream of varints that says, for each section:
//!
//! - its bit width, 0 to 32, and its number of values;
//! - the number of corrections, and for each how many modelled runs come before it, then its `h`;
//! - how many bytes to take off the end of the runs so written, and a length and bytes to append.
//!
//! The last group is padded with zeros, and groups wholly past the section's values are not
//! written. The header has the input's size.

mod runs;

use runs::{Contents, Run};

use crate::codec::parse::unpack::width_for;
use crate::codec::{Decoding, Encode, Encoded, Ports, Spec, Types};
use crate::error::{Error, Result, check, require};
use crate::stream::{Numbers, Stream, Word, each_width, with_word};
use crate::wire::{Fields, Put};

const MAX_BIT_WIDTH: u32 = 32;

/// Reads Parquet's RLE and bit-packing hybrid. It gives the values, then what is needed to write
/// the same runs again, which can be left open.
#[derive(Clone, Debug, Default)]
pub struct Hybrid {
    sections: Vec<Section>,
}

#[derive(Clone, Copy, Debug)]
struct Section {
    size: usize,
    bit_width: u32,
    count: usize,
}

impl Hybrid {
    /// With no sections yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says that the next `size` bytes hold `count` values of `bit_width` bits.
    pub fn push(&mut self, size: usize, bit_width: u32, count: usize) {
        self.sections.push(Section { size, bit_width, count });
    }

    /// How many of a section's `count` values equal `wanted`. It fails if encoding would, and
    /// allocates nothing.
    pub fn tally(section: &[u8], bit_width: u32, count: usize, wanted: u32) -> Result<usize> {
        const BLOCK: usize = 128;
        require(bit_width <= MAX_BIT_WIDTH, "the values are too wide")?;
        let (mut total, mut block) = (0, [0u32; BLOCK]);
        runs::read(section, bit_width, count, |_, contents, range| match contents {
            Contents::Repeated(value) => total += range.len() * usize::from(value == wanted.into()),
            Contents::Packed(bytes) => {
                for start in (0..range.len()).step_by(BLOCK) {
                    let block = &mut block[..BLOCK.min(range.len() - start)];
                    Contents::Packed(&bytes[start / 8 * bit_width as usize..]).fill(bit_width, block);
                    total += block.iter().filter(|&&value| value == wanted).count();
                }
            }
        })?;
        Ok(total)
    }

    fn read<T: Word>(&self, mut bytes: &[u8], total: usize, choices: &mut Vec<u8>) -> Result<Vec<T>> {
        let (mut values, mut start) = (vec![T::ZERO; total], 0);
        for &Section { size, bit_width, count } in &self.sections {
            let section = bytes.split_off(..size).ok_or_else(|| Error::refused("a section is cut short"))?;
            let (values, mut found) = (&mut values[start..start + count], Vec::new());
            runs::read(section, bit_width, count, |run, contents, range| {
                contents.fill(bit_width, &mut values[range]);
                found.push(run);
            })?;
            describe(section, bit_width, values, &found, choices);
            start += count;
        }
        require(bytes.is_empty(), "the sections do not cover the input")?;
        Ok(values)
    }
}

/// Appends the choices that turn `values` into `section`.
fn describe<T: Word>(section: &[u8], bit_width: u32, mut values: &[T], runs: &[Run], choices: &mut Vec<u8>) {
    choices.put(bit_width.into());
    choices.put_size(values.len());
    let (mut written, mut corrections, mut modelled) = (Vec::new(), Vec::new(), 0);
    for &run in runs {
        if run.is_predicted(values) {
            modelled += 1;
        } else {
            corrections.push([std::mem::take(&mut modelled), run.0]);
        }
        let (own, rest) = values.split_at(run.length().min(values.len()));
        run.write(own, bit_width, &mut written);
        values = rest;
    }
    choices.put_size(corrections.len());
    corrections.as_flattened().iter().for_each(|&field| choices.put_size(field));
    let shared = written.iter().zip(section).take_while(|(ours, theirs)| ours == theirs).count();
    choices.put_size(written.len() - shared);
    choices.put_bytes(&section[shared..]);
}

pub(crate) static SPEC: Spec = Spec {
    id: 128,
    name: "hybrid",
    since: 1,
    inputs: Ports::exactly(&[Types::BYTES]),
    context: Ports::NONE,
    outputs: Ports::exactly(&[Types::NUMERIC, Types::BYTES]),
    decode,
    #[cfg(test)]
    example: tests::example,
};

impl Encode for Hybrid {
    fn spec(&self) -> &'static Spec {
        &SPEC
    }

    fn encode(&self, inputs: &[Stream], _: &[Stream]) -> Result<Encoded> {
        let bytes = inputs[0].bytes()?;
        let total = self.sections.iter().fold(0usize, |total, section| total.saturating_add(section.count));
        let widest = self.sections.iter().map(|section| section.bit_width).max().unwrap_or(0);
        require(widest <= MAX_BIT_WIDTH, "the values are too wide")?;
        require(total <= i32::MAX as usize, "there are too many values")?;
        let (mut header, mut choices) = (Vec::new(), Vec::new());
        header.put_size(bytes.len());
        let values =
            with_word!(width_for(widest), T => Numbers::from(self.read::<T>(bytes, total, &mut choices)?));
        Ok(Encoded { header, outputs: vec![values.into(), Stream::Bytes(choices.into())] })
    }
}

fn decode(mut decoding: Decoding) -> Result<Vec<Stream>> {
    let [values, choices] = decoding.take()?;
    let size = decoding.header.size()?;
    decoding.budget.claim(size, 1)?;
    let bytes = each_width!(values.numbers()?, values => write(values, Fields::new(choices.bytes()?), size)?);
    Ok(vec![Stream::Bytes(bytes.into())])
}

fn write<T: Word>(mut values: &[T], mut choices: Fields, size: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(size + SURPLUS);
    while !choices.rest().is_empty() {
        let bit_width = choices.at_most(MAX_BIT_WIDTH.min(T::BITS) as usize)? as u32;
        let section =
            values.split_off(..choices.size()?).ok_or_else(|| Error::damaged("values are missing"))?;
        let start = bytes.len();
        write_runs(section, bit_width, &mut choices, &mut bytes, size)?;
        bytes.truncate(bytes.len() - choices.at_most(bytes.len() - start)?);
        let ending = choices.bytes()?;
        check(bytes.len() + ending.len() <= size, "the runs are too long")?;
        bytes.extend_from_slice(ending);
    }
    check(values.is_empty() && bytes.len() == size, "the runs have the wrong size")?;
    Ok(bytes)
}

/// More than a run's header and padding, which may be written past the end and then taken off.
const SURPLUS: usize = 128;

fn write_runs<T: Word>(
    mut values: &[T],
    bit_width: u32,
    choices: &mut Fields,
    bytes: &mut Vec<u8>,
    size: usize,
) -> Result<()> {
    let mut append = |values: &mut &[T], correction: Option<Run>| {
        check(!values.is_empty(), "a run has no values")?;
        let run = correction.unwrap_or_else(|| Run::predict(values));
        let (own, rest) = values.split_at(run.length().min(values.len()));
        let packed = if run.is_packed() { own.len() * bit_width as usize / 8 } else { 0 };
        check(!own.is_empty() && bytes.len() + packed <= size, "a run has the wrong length")?;
        run.write(own, bit_width, bytes);
        *values = rest;
        Ok::<(), Error>(())
    };
    for _ in 0..choices.list_length()? {
        (0..choices.size()?).try_for_each(|_| append(&mut values, None))?;
        append(&mut values, Some(Run(choices.size()?)))?;
    }
    while !values.is_empty() {
        append(&mut values, None)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::examples::{Example, Random};
    use crate::stream::Width;

    /// Sections by a writer that mostly follows the model, with odd padding and endings.
    pub fn example(random: &mut Random) -> Example {
        let (mut codec, mut bytes) = (Hybrid::new(), Vec::new());
        for _ in 0..random.below(4) {
            let (bit_width, count, start) =
                (random.choose(&[0, 1, 1, 2, 9, 32]), random.count(), bytes.len());
            let mut values = random.numbers_of(Width::W32, count + 8).to_u64();
            values.iter_mut().for_each(|value| *value &= (1 << bit_width) - 1);
            let mut done = 0;
            while done < count {
                let odd = random.choose(&[Run(2), Run(3)]);
                let run = if random.one_in(9) { odd } else { Run::predict(&values[done..count]) };
                run.write(&values[done..done + run.length()], bit_width, &mut bytes);
                done += run.length();
            }
            bytes.extend((0..random.below(3)).map(|_| random.next() as u8));
            codec.push(bytes.len() - start, bit_width, count);
        }
        Example::new(codec, Stream::Bytes(bytes.into()))
    }

    fn open(section: &[u8], bit_width: u32, count: usize) -> (Vec<u64>, Vec<u8>) {
        let mut codec = Hybrid::new();
        codec.push(section.len(), bit_width, count);
        let outputs = Example::new(codec, Stream::Bytes(section.to_vec().into())).round_trip().outputs;
        (outputs[0].numbers().unwrap().to_u64(), outputs[1].bytes().unwrap().to_vec())
    }

    #[test]
    fn the_usual_runs_need_no_corrections() {
        let section = [3, 0b1000_1000, 0b1100_0110, 0b1111_1010, 20, 5];
        let values = (0..8).chain([5; 10]).collect();
        assert_eq!(open(&section, 3, 18), (values, vec![3, 18, 0, 0, 0]));
        assert_eq!(Hybrid::tally(&section, 3, 18, 5).unwrap(), 11);
    }

    #[test]
    fn short_runs_and_missing_padding_are_corrected() {
        assert_eq!(open(&[4, 1, 3, 0b1110], 2, 4), (vec![1, 1, 2, 3], vec![2, 4, 1, 0, 4, 1, 0]));
    }
}
