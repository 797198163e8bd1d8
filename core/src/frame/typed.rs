//! Frames that hold typed streams in place of a file. Each chunk holds a slice of every stream.

use twox_hash::XxHash3_64;

use crate::error::{Error, Result, check};
use crate::stream::{Stream, StreamType, Width, Word, each_width};

/// Format names of typed frames, beside those of the [`Element`]s.
pub const STREAMS: &str = "streams";
pub const STRINGS: &str = "strings";

/// A number that arrays can hold: an integer of 8 to 64 bits, `f32` or `f64`.
#[expect(private_bounds, reason = "the private supertrait seals this one")]
pub trait Element: Primitive {}

pub(crate) trait Primitive: bytemuck::Pod {
    const NAME: &'static str;
    const WIDTH: Width;
}

macro_rules! elements {
    ($($width:ident: $($element:ident)*;)*) => {$($(
        impl Element for $element {}
        impl Primitive for $element {
            const NAME: &'static str = stringify!($element);
            const WIDTH: Width = Width::$width;
        }
    )*)*};
}

elements! {
    W8: u8 i8;
    W16: u16 i16;
    W32: u32 i32 f32;
    W64: u64 i64 f64;
}

pub fn to_array<T: Element>(streams: Vec<Stream>) -> Result<Vec<T>> {
    match &streams[..] {
        [Stream::Numbers(numbers)] if numbers.width() == T::WIDTH => {
            Ok(bytemuck::pod_collect_to_vec(numbers.as_bytes()))
        }
        _ => Err(Error::damaged("the frame's array is not one stream of its type")),
    }
}

/// The bytes of a stream's elements, with four more for the length of each string.
pub fn size(stream: &Stream) -> u64 {
    match stream {
        Stream::Strings(strings) => strings.total_length() + 4 * strings.len() as u64,
        fixed => fixed.footprint() as u64,
    }
}

/// Covers the [`checksums`] of the streams.
pub fn checksum(streams: &[Stream]) -> u32 {
    super::checksum(bytemuck::cast_slice(&checksums(streams)))
}

/// For each stream, a checksum of its elements, seeded with its type. Strings count by their own
/// checksums, so that those from a dictionary are hashed once.
pub fn checksums(streams: &[Stream]) -> Vec<u32> {
    let checksum = |stream: &Stream| {
        let hash = |bytes: &[u8]| XxHash3_64::oneshot_with_seed(stream.stream_type().code(), bytes) as u32;
        let Stream::Strings(strings) = stream else { return hash(stream.as_bytes().unwrap_or_default()) };
        // A dictionary's spans may overlap, and hashing them must not take longer than the strings would.
        let entries = strings.parts().0.iter().map(|span| u64::from(span.length)).sum::<u64>();
        let plain;
        let (data, (spans, picks)) = match entries > strings.data().len() as u64 {
            true => {
                plain = strings.spans();
                (&strings.data()[..], (&plain[..], None))
            }
            false => (&strings.data()[..], strings.parts()),
        };
        let entries: Vec<u32> = spans.iter().map(|span| super::checksum(&data[span.range()])).collect();
        let picked = picks.map(|picks| each_width!(picks, picks => picks.iter().map(|pick| entries[pick.index()]).collect::<Vec<_>>()));
        hash(bytemuck::cast_slice(&picked.unwrap_or(entries)))
    };
    streams.iter().map(checksum).collect()
}

/// Joins the slices that successive chunks hold.
pub fn join(mut chunks: Vec<Vec<Stream>>) -> Result<Vec<Stream>> {
    if chunks.len() < 2 {
        return Ok(chunks.pop().unwrap_or_default());
    }
    let types = |streams: &[Stream]| streams.iter().map(Stream::stream_type).collect::<Vec<_>>();
    let first = types(&chunks[0]);
    check(chunks.iter().all(|chunk| types(chunk) == first), "the chunks hold different streams")?;
    let join = |(index, &stream_type)| {
        let slices = chunks.iter().map(|chunk: &Vec<Stream>| -> &Stream { &chunk[index] });
        if stream_type != StreamType::String {
            let bytes = slices.filter_map(Stream::as_bytes).collect::<Vec<_>>().concat();
            return Stream::from_bytes(stream_type, bytes.into());
        }
        let slices = slices.map(Stream::strings).collect::<Result<Vec<_>>>()?;
        if slices.iter().map(|strings| strings.total_length()).sum::<u64>() > u32::MAX.into() {
            return Err(Error::Limit("a stream of strings holds 4 GiB or more".into()));
        }
        Ok(Stream::Strings(slices.into_iter().flat_map(|strings| strings.iter()).collect()))
    };
    first.iter().enumerate().map(join).collect()
}
