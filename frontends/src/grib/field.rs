//! A field, in terms that both editions share.

use std::ops::Range;

use strandz::Result;

use super::section::counts_disagree;

/// Its ranges are of the message's bytes.
pub struct Field {
    /// The codes of its parameter and its level.
    pub name: String,
    pub grid: Option<Grid>,
    pub bitmap: Option<Range<usize>>,
    pub packing: Packing,
    pub data: Range<usize>,
}

pub enum Packing {
    Simple {
        bit_width: u32,
        count: usize,
    },
    /// With the range of section 5.
    Complex(Range<usize>),
    Ccsds(Range<usize>),
    /// One that passes through, by name.
    Closed(&'static str),
}

impl Packing {
    /// Fails unless `data` can hold the values.
    pub fn simple(bit_width: u8, count: u64, data: &Range<usize>) -> Result<Self> {
        if bit_width > 64 || count * u64::from(bit_width) > 8 * data.len() as u64 {
            return Err(counts_disagree());
        }
        Ok(Self::Simple { bit_width: bit_width.into(), count: count as usize })
    }
}

/// A rectangle of points.
#[derive(Clone, Copy)]
pub struct Grid {
    pub columns: u64,
    pub rows: u64,
    /// The flags of GRIB 2's table 3.4, of which GRIB 1 has the first three.
    pub scan_mode: u8,
}

impl Grid {
    const BY_COLUMNS: u8 = 0x20;
    const ALTERNATING: u8 = 0x10;

    pub fn points(self) -> u64 {
        self.columns * self.rows
    }

    /// How far back each of `count` values finds its neighbour in the line before, if that is fixed.
    pub fn row_length(self, count: usize) -> Option<usize> {
        let length = if self.scan_mode & Self::BY_COLUMNS == 0 { self.columns } else { self.rows };
        let regular = self.points() == count as u64 && self.scan_mode & Self::ALTERNATING == 0;
        (regular && length > 1 && length < count as u64).then_some(length as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_follow_the_scan_mode_and_need_every_point() {
        let row_length = |scan_mode, count| Grid { columns: 5, rows: 3, scan_mode }.row_length(count);
        assert_eq!(
            [0x00, 0xc0, 0x20, 0x50].map(|mode| row_length(mode, 15)),
            [Some(5), Some(5), Some(3), None]
        );
        assert_eq!(row_length(0, 14), None);
    }
}
