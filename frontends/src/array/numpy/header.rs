//! The header of an array: the magic string, a version, a length, and a Python dictionary.

use std::fmt;

use super::dtype;
use super::literal::Literal;
use crate::array::shape::Array;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// Enough for the most fields that a record may have.
const MAX_SIZE: usize = 1 << 20;

/// Why there is no array.
pub enum Fault {
    /// The header takes at least this many bytes.
    Short(usize),
    Unreadable(&'static str),
}

impl From<&'static str> for Fault {
    fn from(reason: &'static str) -> Self {
        Self::Unreadable(reason)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Short(_) => "the header is cut short",
            Self::Unreadable(reason) => reason,
        })
    }
}

/// The size of the header at the front of `bytes`, and the array behind it.
pub fn read(bytes: &[u8], name: String) -> Result<(usize, Array), Fault> {
    let prefix: &[u8; 12] = bytes.first_chunk().ok_or(Fault::Short(12))?;
    let (start, length) = match *prefix.strip_prefix(MAGIC).ok_or("it is no array")? {
        [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
        [2 | 3, _, a, b, c, d] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err("the version is unknown".into()),
    };
    if length > MAX_SIZE {
        return Err("the header is too long".into());
    }
    let text = bytes.get(start..start + length).ok_or(Fault::Short(start + length))?;
    let dictionary = Literal::parse(text).ok_or("the header is malformed")?;
    let fields = dtype::fields(dictionary.get("descr").ok_or("the header has no type")?)?;
    let mut shape = dictionary.get("shape").and_then(Literal::shape).ok_or("the header has no shape")?;
    if let Some(Literal::Word(b"True")) = dictionary.get("fortran_order") {
        shape.reverse();
    }
    Ok((start + length, Array::new(name, fields, &shape).ok_or("the shape is too large")?))
}
