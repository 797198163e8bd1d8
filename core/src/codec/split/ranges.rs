//! `ranges`: deals consecutive segments of bytes out to several streams.
//!
//! No header. The first two outputs have a number for each segment: the part that it went to,
//! counted from 0, and its length in bytes. The parts follow, each with its segments back to back.
//! A part may be typed as structs or as little-endian numbers, which saves the copy that a second
//! codec would make. A segment may end inside an element.

use crate::codec::{Decoding, Encode, Encoded, Ports, Spec, Types};
use crate::error::{Error, Result, check, require};
use crate::stream::{Buffer, Numbers, Stream, StreamType, Word, with_word};

/// Splits bytes into parts, by a list of segments that cover them in order.
#[derive(Clone, Debug, Default)]
pub struct Ranges {
    types: Vec<StreamType>,
    /// The part and the length of each.
    segments: Vec<(usize, usize)>,
}

impl Ranges {
    /// How many outputs stand before the parts. They list the segments, and can be left open.
    pub const FIRST_PART: usize = 2;

    /// With no parts yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a part of bytes, structs or little-endian numbers, and returns its index among the outputs.
    pub fn add_part(&mut self, stream_type: StreamType) -> usize {
        self.types.push(stream_type);
        Self::FIRST_PART + self.types.len() - 1
    }

    /// Sends the next `length` bytes to `output`, which [`Self::add_part`] returned.
    pub fn push(&mut self, output: usize, length: usize) {
        let part = output.wrapping_sub(Self::FIRST_PART);
        match self.segments.last_mut() {
            _ if length == 0 => {}
            Some((last, total)) if *last == part => *total = total.saturating_add(length),
            _ => self.segments.push((part, length)),
        }
    }
}

pub(crate) static SPEC: Spec = Spec {
    id: 2,
    name: "ranges",
    since: 1,
    inputs: Ports::exactly(&[Types::BYTES]),
    context: Ports::NONE,
    outputs: Ports::then_any_number(&[Types::NUMERIC, Types::NUMERIC], Types::FIXED),
    decode,
    #[cfg(test)]
    example: tests::example,
};

impl Encode for Ranges {
    fn spec(&self) -> &'static Spec {
        &SPEC
    }

    fn encode(&self, inputs: &[Stream], _: &[Stream]) -> Result<Encoded> {
        let input = inputs[0].bytes()?;
        let (mut pieces, mut start) = (vec![Vec::new(); self.types.len()], 0);
        for &(part, length) in &self.segments {
            require(part < pieces.len(), "a segment goes to no part")?;
            require(length <= input.len() - start, "the segments run past the input")?;
            pieces[part].push(start..start + length);
            start += length;
        }
        require(start == input.len(), "the segments do not cover the input")?;
        let (parts, lengths): (Vec<_>, Vec<_>) =
            self.segments.iter().map(|&(part, length)| (part as u64, length as u64)).unzip();
        let mut outputs = vec![Numbers::narrowest(&parts).into(), Numbers::narrowest(&lengths).into()];
        for (&stream_type, pieces) in self.types.iter().zip(&pieces) {
            outputs.push(part(input, pieces, stream_type)?);
        }
        Ok(Encoded { header: Vec::new(), outputs })
    }
}

type Piece = std::ops::Range<usize>;

fn part(input: &Buffer<u8>, pieces: &[Piece], stream_type: StreamType) -> Result<Stream> {
    let total: usize = pieces.iter().map(Piece::len).sum();
    let whole = stream_type.element_size().is_some_and(|size| size > 0 && total.is_multiple_of(size));
    require(whole, "a part is not a whole number of elements")?;
    match (stream_type, pieces) {
        (StreamType::Numeric(width), _) => {
            Ok(with_word!(width, T => Numbers::from(gather::<T>(input, pieces, total))).into())
        }
        (_, [only]) => Stream::from_bytes(stream_type, input.slice(only.clone())),
        _ => Stream::from_bytes(stream_type, gather::<u8>(input, pieces, total).into()),
    }
}

fn gather<T: Word>(input: &[u8], pieces: &[Piece], total: usize) -> Vec<T> {
    let mut elements = vec![T::ZERO; total / size_of::<T>()];
    let (bytes, mut end) = (bytemuck::cast_slice_mut::<T, u8>(&mut elements), 0);
    for piece in pieces {
        bytes[end..end + piece.len()].copy_from_slice(&input[piece.clone()]);
        end += piece.len();
    }
    elements
}

fn decode(decoding: Decoding) -> Result<Vec<Stream>> {
    let (list, parts) = decoding.outputs.split_at(Ranges::FIRST_PART);
    let (targets, lengths) = (list[0].numbers()?, list[1].numbers()?);
    check(targets.len() == lengths.len(), "the segments' parts and lengths differ in number")?;
    let mut unread: Vec<&[u8]> = parts.iter().map(|part| part.as_bytes().unwrap_or_default()).collect();
    let total = unread.iter().map(|part| part.len()).sum();
    decoding.budget.claim(total, 1)?;
    let mut bytes = Vec::with_capacity(total);
    for index in 0..targets.len() {
        let part = unread.get_mut(targets.get(index) as usize);
        let segment = part.and_then(|part| part.split_off(..lengths.get(index) as usize));
        bytes.extend_from_slice(segment.ok_or_else(|| Error::damaged("a segment lies outside its part"))?);
    }
    check(bytes.len() == total, "the segments do not cover the parts")?;
    Ok(vec![Stream::Bytes(bytes.into())])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::examples::{Example, Random};
    use crate::stream::Width;

    pub fn example(random: &mut Random) -> Example {
        let (mut ranges, mut total) = (Ranges::new(), 0);
        let parts: Vec<_> = (0..1 + random.below(6))
            .map(|_| {
                let stream_type = random.fixed().stream_type();
                (ranges.add_part(stream_type), stream_type.element_size().unwrap())
            })
            .collect();
        for _ in 0..random.count() / 8 {
            let (output, size) = random.choose(&parts);
            let length = size * random.below(9);
            ranges.push(output, length);
            total += length;
        }
        Example::new(ranges, Stream::Bytes(random.bytes_of(total).into()))
    }

    #[test]
    fn segments_join_into_typed_parts_and_a_lone_one_is_not_copied() {
        let mut ranges = Ranges::new();
        let numbers = ranges.add_part(StreamType::Numeric(Width::W16));
        let text = ranges.add_part(StreamType::Bytes);
        for (output, length) in [(numbers, 3), (text, 1), (text, 1), (numbers, 1)] {
            ranges.push(output, length);
        }
        let input = Buffer::from(b"\x01\x00\x02ab\x01".to_vec());
        let outputs = Example::new(ranges, input.clone()).round_trip().outputs;
        assert_eq!(outputs[numbers], Numbers::from(vec![1u16, 0x102]).into());
        assert_eq!(outputs[text].as_bytes().unwrap().as_ptr(), input[3..].as_ptr());
    }
}
