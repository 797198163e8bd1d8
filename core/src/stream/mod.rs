//! Streams: the typed sequences that codecs take and give.
//!
//! A stream shares its memory with its clones, because a column is often consumed by one codec
//! and read by several others.

mod buffer;
mod numbers;
mod strings;
mod word;

use std::fmt;

pub use buffer::Buffer;
pub(crate) use numbers::{BLOCK, each_width, with_word};
pub use numbers::{Numbers, Width};
pub(crate) use strings::Span;
pub use strings::Strings;
pub(crate) use word::Word;

use crate::error::{Error, Result};

#[cfg(target_endian = "big")]
compile_error!("strandz views numbers as little-endian bytes, and has no big-endian port");

/// A sequence of elements of one type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stream {
    /// Bytes with no known structure.
    Bytes(Buffer<u8>),
    /// Byte strings.
    Strings(Strings),
    /// Records of a fixed number of bytes.
    Structs(Structs),
    /// Numbers of 8, 16, 32 or 64 bits.
    Numbers(Numbers),
}

/// The type of a stream's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StreamType {
    /// Bytes.
    Bytes,
    /// Byte strings.
    String,
    /// Records of this many bytes.
    Struct(usize),
    /// Numbers of this width.
    Numeric(Width),
}

impl Stream {
    /// The type of the elements.
    pub fn stream_type(&self) -> StreamType {
        match self {
            Self::Bytes(_) => StreamType::Bytes,
            Self::Strings(_) => StreamType::String,
            Self::Structs(structs) => StreamType::Struct(structs.size),
            Self::Numbers(numbers) => StreamType::Numeric(numbers.width()),
        }
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        match self {
            Self::Bytes(bytes) => bytes.len(),
            Self::Strings(strings) => strings.len(),
            Self::Structs(structs) => structs.len(),
            Self::Numbers(numbers) => numbers.len(),
        }
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The elements back to back, numbers little-endian. `None` for strings, which have no fixed size.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        match self {
            Self::Bytes(bytes) => Some(bytes),
            Self::Strings(_) => None,
            Self::Structs(structs) => Some(&structs.bytes),
            Self::Numbers(numbers) => Some(numbers.as_bytes()),
        }
    }

    /// A range of the elements, sharing their memory.
    ///
    /// # Panics
    /// If the range is out of bounds.
    pub fn slice(&self, range: std::ops::Range<usize>) -> Self {
        match self {
            Self::Bytes(bytes) => Self::Bytes(bytes.slice(range)),
            Self::Strings(strings) => Self::Strings(strings.slice(range)),
            Self::Structs(Structs { size, bytes }) => Self::Structs(Structs {
                size: *size,
                bytes: bytes.slice(range.start * size..range.end * size),
            }),
            Self::Numbers(numbers) => Self::Numbers(numbers.slice(range)),
        }
    }

    /// Undoes [`Self::as_bytes`].
    pub(crate) fn from_bytes(stream_type: StreamType, bytes: Buffer<u8>) -> Result<Self> {
        match stream_type.element_size() {
            Some(size) if size > 0 && bytes.len().is_multiple_of(size) => Ok(match stream_type {
                StreamType::Struct(size) => Self::Structs(Structs { size, bytes }),
                StreamType::Numeric(width) => Self::Numbers(Numbers::from_bytes(width, bytes)),
                _ => Self::Bytes(bytes),
            }),
            _ => Err(Error::damaged(format_args!("{} bytes are no {stream_type} stream", bytes.len()))),
        }
    }

    /// The memory that the stream keeps alive, for the decoder's limit.
    pub(crate) fn footprint(&self) -> usize {
        match self {
            Self::Strings(strings) => strings.footprint(),
            fixed => fixed.as_bytes().map_or(0, <[u8]>::len),
        }
    }
}

/// Gives each variant a `From`, and an accessor for codecs, whose signature has checked the type.
macro_rules! variants {
    ($($variant:ident($contents:ty), $borrow:ident;)*) => {$(
        impl From<$contents> for Stream {
            fn from(contents: $contents) -> Self {
                Self::$variant(contents)
            }
        }

        impl Stream {
            #[doc = concat!("The contents of a [`Stream::", stringify!($variant), "`], or an error for another type.")]
            pub fn $borrow(&self) -> Result<&$contents> {
                match self {
                    Self::$variant(contents) => Ok(contents),
                    other => Err(Error::invalid(format_args!(
                        "expected {}, found a {} stream", stringify!($borrow), other.stream_type()
                    ))),
                }
            }
        }
    )*};
}

variants! {
    Bytes(Buffer<u8>), bytes;
    Strings(Strings), strings;
    Structs(Structs), structs;
    Numbers(Numbers), numbers;
}

impl StreamType {
    /// Bytes in one element. `None` for strings.
    pub(crate) fn element_size(self) -> Option<usize> {
        match self {
            Self::Bytes => Some(1),
            Self::String => None,
            Self::Struct(size) => Some(size),
            Self::Numeric(width) => Some(width.bytes()),
        }
    }

    /// The type as a header's field.
    pub(crate) fn code(self) -> u64 {
        match self {
            Self::Bytes => 0,
            Self::String => 1,
            Self::Numeric(width) => 2 + width as u64,
            Self::Struct(size) => 5 + size as u64,
        }
    }

    pub(crate) fn read(header: &mut crate::wire::Fields) -> Result<Self> {
        Ok(match header.size()? {
            0 => Self::Bytes,
            1 => Self::String,
            code @ 2..=5 => Self::Numeric(Width::ALL[code - 2]),
            code => Self::Struct(code - 5),
        })
    }
}

impl fmt::Display for StreamType {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bytes => f.write_str("bytes"),
            Self::String => f.write_str("string"),
            Self::Struct(size) => write!(f, "struct({size})"),
            Self::Numeric(width) => write!(f, "numeric({})", width.bits()),
        }
    }
}

/// Records of a fixed number of bytes, back to back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Structs {
    size: usize,
    bytes: Buffer<u8>,
}

impl Structs {
    /// Views `bytes` as records of `size` bytes. It must hold a whole number of them.
    pub fn new(size: usize, bytes: impl Into<Buffer<u8>>) -> Result<Self> {
        let bytes = bytes.into();
        if size == 0 || !bytes.len().is_multiple_of(size) {
            return Err(Error::invalid(format_args!(
                "{} bytes are not whole records of {size}",
                bytes.len()
            )));
        }
        Ok(Self { size, bytes })
    }

    /// Bytes in one record.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The number of records.
    pub fn len(&self) -> usize {
        self.bytes.len() / self.size
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// All records, back to back.
    pub fn bytes(&self) -> &Buffer<u8> {
        &self.bytes
    }
}
