//! The types of single values: their names, and how to find their ends.

use strandz::frontend::{Endian, ValueType};

const LONGEST_VARINT: usize = 10;

#[derive(Clone, Copy, Debug)]
pub enum Scalar {
    Unsigned(usize, Endian),
    Signed(usize, Endian),
    Float(usize, Endian),
    Varint,
    Zigzag,
    Bytes(usize),
    Text(usize),
    PrefixedText(usize, Endian),
    VarintPrefixedText,
    TerminatedText,
}

impl Scalar {
    /// `order` is for numbers that name none.
    pub fn named(name: &str, order: Endian) -> Option<Self> {
        match name {
            "varint" => return Some(Self::Varint),
            "zigzag" => return Some(Self::Zigzag),
            "cstring" => return Some(Self::TerminatedText),
            _ => {}
        }
        let suffixed = |suffix, order| Some((name.strip_suffix(suffix)?, order));
        let (name, order) =
            suffixed("le", Endian::Little).or(suffixed("be", Endian::Big)).unwrap_or((name, order));
        let (letter, bits) = name.split_at_checked(1)?;
        let size = bits.parse::<usize>().ok().filter(|bits| bits.is_multiple_of(8))? / 8;
        match (letter, size) {
            ("u", 1..=8) => Some(Self::Unsigned(size, order)),
            ("i", 1..=8) => Some(Self::Signed(size, order)),
            ("f", 2 | 4 | 8) => Some(Self::Float(size, order)),
            _ => None,
        }
    }

    pub fn value_type(self) -> ValueType {
        match self {
            Self::Unsigned(size, order) => ValueType::Unsigned(size, order),
            Self::Signed(size, order) => ValueType::Signed(size, order),
            Self::Float(size, order) => ValueType::Float(size, order),
            Self::Varint => ValueType::Varint,
            Self::Zigzag => ValueType::ZigzagVarint,
            Self::Bytes(size) => ValueType::Bytes(size),
            Self::Text(_) | Self::TerminatedText => ValueType::Text,
            Self::PrefixedText(size, order) => ValueType::PrefixedText(size, order),
            Self::VarintPrefixedText => ValueType::VarintPrefixedText,
        }
    }

    pub fn fixed_size(self) -> Option<usize> {
        match self {
            Self::Unsigned(size, _) | Self::Signed(size, _) | Self::Float(size, _) => Some(size),
            Self::Bytes(size) | Self::Text(size) => Some(size),
            _ => None,
        }
    }

    /// Whether expressions may use it.
    pub fn is_integer(self) -> bool {
        use Scalar::*;
        matches!(self, Unsigned(..) | Signed(..) | Varint | Zigzag | Bytes(..=8) | Text(..=8))
    }

    /// The size of the value that starts `bytes`. If they end too soon, it is any size beyond them.
    #[inline]
    pub fn measure(self, bytes: &[u8]) -> Result<u64, &'static str> {
        let beyond = bytes.len() as u64 + 1;
        Ok(match self {
            Self::PrefixedText(size, order) => {
                bytes.get(..size).map_or(beyond, |prefix| size as u64 + unsigned(prefix, order))
            }
            Self::Varint | Self::Zigzag | Self::VarintPrefixedText => {
                match bytes.iter().take(LONGEST_VARINT).position(|&byte| byte < 0x80) {
                    Some(last) if matches!(self, Self::VarintPrefixedText) => {
                        varint(&bytes[..=last]).saturating_add(last as u64 + 1)
                    }
                    Some(last) => last as u64 + 1,
                    None if bytes.len() < LONGEST_VARINT => beyond,
                    None => return Err("a varint is longer than 10 bytes"),
                }
            }
            Self::TerminatedText => memchr::memchr(0, bytes).map_or(beyond, |end| end as u64 + 1),
            _ => self.fixed_size().unwrap_or_default() as u64,
        })
    }

    /// What the bytes of one value stand for in an expression.
    pub fn integer(self, bytes: &[u8]) -> i128 {
        match self {
            Self::Unsigned(_, order) => unsigned(bytes, order).into(),
            Self::Signed(size, order) => {
                let spare = 64 - 8 * size;
                ((unsigned(bytes, order) << spare) as i64 >> spare).into()
            }
            Self::Varint => varint(bytes).into(),
            Self::Zigzag => i128::from(varint(bytes) >> 1) ^ -i128::from(bytes[0] & 1),
            _ => unsigned(bytes, Endian::Big).into(),
        }
    }
}

fn unsigned(bytes: &[u8], order: Endian) -> u64 {
    let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    if order == Endian::Big { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
}

fn varint(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f))
}
