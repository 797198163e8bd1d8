//! The types of the values in an array.

use std::fmt;

use strandz::frontend::Meaning;
use strandz::stream::{StreamType, Width};

/// One value: a number, or bytes of an unknown meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element {
    pub meaning: Meaning,
    pub size: usize,
    /// Only ever set for numbers of 2, 4 or 8 bytes.
    pub big_endian: bool,
}

impl Element {
    /// Numbers of a size that no stream has, such as long doubles, count as bytes.
    pub fn new(meaning: Meaning, size: usize, big_endian: bool) -> Self {
        match size {
            1 | 2 | 4 | 8 => Self { meaning, size, big_endian: big_endian && size > 1 },
            _ => Self::opaque(size),
        }
    }

    pub fn opaque(size: usize) -> Self {
        Self { meaning: Meaning::Unknown, size, big_endian: false }
    }

    pub fn width(self) -> Option<Width> {
        [Width::W8, Width::W16, Width::W32, Width::W64].into_iter().find(|width| width.bytes() == self.size)
    }

    /// The stream that holds such elements with their bytes in the file's order.
    pub fn stream_type(self) -> StreamType {
        self.width().filter(|_| !self.big_endian).map_or(StreamType::Struct(self.size), StreamType::Numeric)
    }

    /// The bits of the number at `index`.
    #[inline(always)]
    pub fn read(self, bytes: &[u8], index: usize) -> u64 {
        let bytes = &bytes[index * self.size..];
        let word = bytes.first_chunk().copied().unwrap_or_else(|| {
            let mut word = [0; 8];
            word[..self.size].copy_from_slice(&bytes[..self.size]);
            word
        });
        let spare = 64 - 8 * self.size;
        if self.big_endian {
            u64::from_be_bytes(word) >> spare
        } else {
            u64::from_le_bytes(word) << spare >> spare
        }
    }

    /// A number's bits, read as two's complement.
    #[inline(always)]
    pub fn signed(self, bits: u64) -> i64 {
        let spare = 64 - 8 * self.size;
        (bits << spare) as i64 >> spare
    }
}

/// As `--format raw:TYPE` spells it.
impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let letter = match self.meaning {
            Meaning::Signed => 'i',
            Meaning::Unsigned => 'u',
            Meaning::Float => 'f',
            _ => return write!(f, "{}-byte", self.size),
        };
        let order = match (self.size, self.big_endian) {
            (1, _) => "",
            (_, true) => "be",
            (_, false) => "le",
        };
        write!(f, "{letter}{}{order}", 8 * self.size)
    }
}
