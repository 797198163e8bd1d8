//! `byte_order`: bytes, or structs of a number's size, become numbers.
//!
//! Header: 1 if the most significant byte comes first, else 0; then 1 if the input was structs, else 0.

use crate::codec::{Decoding, Encode, Encoded, Ports, Spec, Types};
use crate::cpu::{Inline, vectorized};
use crate::error::{Result, require};
use crate::stream::{Numbers, Stream, StreamType, Width, Word, each_width, with_word};

/// Reads numbers of whole bytes.
#[derive(Clone, Copy, Debug)]
pub struct ByteOrder {
    width: Width,
    big_endian: bool,
}

impl ByteOrder {
    /// The least significant byte comes first.
    pub fn little_endian(width: Width) -> Self {
        Self { width, big_endian: false }
    }

    /// The most significant byte comes first.
    pub fn big_endian(width: Width) -> Self {
        Self { width, big_endian: true }
    }
}

pub(crate) static SPEC: Spec = Spec {
    id: 35,
    name: "byte_order",
    since: 1,
    inputs: Ports::exactly(&[Types::BYTES.or(Types::STRUCT)]),
    context: Ports::NONE,
    outputs: Ports::exactly(&[Types::NUMERIC]),
    decode,
    #[cfg(test)]
    example: tests::example,
};

fn read<T: Word>(bytes: &[u8], big_endian: bool) -> Vec<T> {
    let values = bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>);
    vectorized!(if big_endian { values.map(T::swap_bytes).into_vec() } else { values.into_vec() })
}

fn write_big_endian<T: Word>(values: &[T]) -> Vec<u8> {
    let mut bytes = vec![0; size_of_val(values)];
    vectorized!(for (slot, value) in bytes.chunks_exact_mut(size_of::<T>()).zip(values) {
        slot.copy_from_slice(bytemuck::bytes_of(&value.swap_bytes()));
    });
    bytes
}

impl Encode for ByteOrder {
    fn spec(&self) -> &'static Spec {
        &SPEC
    }

    fn encode(&self, inputs: &[Stream], _: &[Stream]) -> Result<Encoded> {
        let (bytes, size) = (inputs[0].as_bytes().unwrap_or_default(), self.width.bytes());
        let structs = inputs[0].stream_type() == StreamType::Struct(size);
        require(structs || inputs[0].stream_type() == StreamType::Bytes, "the structs have another size")?;
        require(bytes.len().is_multiple_of(size), "the bytes are not whole numbers")?;
        let numbers = with_word!(self.width, T => Numbers::from(read::<T>(bytes, self.big_endian)));
        Ok(Encoded { header: vec![self.big_endian.into(), structs.into()], outputs: vec![numbers.into()] })
    }
}

fn decode(mut decoding: Decoding) -> Result<Vec<Stream>> {
    let [numbers] = decoding.take()?;
    let (numbers, big_endian, structs) =
        (numbers.numbers()?, decoding.header.flag()?, decoding.header.flag()?);
    let size = numbers.width().bytes();
    decoding.budget.claim(numbers.len(), size)?;
    let bytes = match numbers {
        Numbers::U8(bytes) => bytes.clone(),
        _ if big_endian => each_width!(numbers, values => write_big_endian(values)).into(),
        _ => numbers.as_bytes().to_vec().into(),
    };
    Ok(vec![Stream::from_bytes(if structs { StreamType::Struct(size) } else { StreamType::Bytes }, bytes)?])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::examples::{Example, Random};

    pub fn example(random: &mut Random) -> Example {
        let numbers = random.numbers();
        let width = numbers.width();
        let stream_type = random.choose(&[StreamType::Bytes, StreamType::Struct(width.bytes())]);
        let input = Stream::from_bytes(stream_type, numbers.as_bytes().to_vec().into()).unwrap();
        Example::new(ByteOrder { width, big_endian: random.one_in(2) }, input)
    }

    #[test]
    fn both_orders_give_the_right_values() {
        let read = |codec| Example::new(codec, Stream::Bytes(vec![1, 2, 3, 4].into())).round_trip().outputs;
        assert_eq!(read(ByteOrder::big_endian(Width::W16)), [Numbers::from(vec![0x102u16, 0x304]).into()]);
        assert_eq!(read(ByteOrder::little_endian(Width::W32)), [Numbers::from(vec![0x0403_0201u32]).into()]);
    }
}
