//! A field, in terms that both editions share.

use std::ops::Range;

use strandz::Result;
use strandz::codec::Layout;
use strandz::stream::Width;

use super::section::counts_disagree;

/// Its ranges are of the chunk's bytes.
#[derive(Default)]
pub struct Field {
    /// Its parameter and its level.
    pub name: String,
    /// How many values its data holds, counting those that it marks as missing.
    pub count: usize,
    /// Of the bitmap's points if there is one, and else of the values.
    pub layout: Option<Layout>,
    pub bitmap: Option<Bitmap>,
    pub packing: Packing,
    pub data: Range<usize>,
}

impl Field {
    /// Bytes that pass through.
    pub fn closed(data: Range<usize>, note: Option<String>) -> Self {
        Self { packing: Packing::Closed(note), data, ..Self::default() }
    }

    /// How many points opening it brings into memory.
    pub fn points(&self) -> usize {
        match self.packing {
            Packing::Constant | Packing::Closed(_) => 0,
            _ => self.bitmap.as_ref().map_or(self.count, |bitmap| bitmap.points),
        }
    }

    /// Why it passes through.
    pub fn note(&self) -> Option<&str> {
        if let Packing::Closed(note) = &self.packing { note.as_deref() } else { None }
    }

    /// Whether its bitmap was given by an earlier field.
    pub fn reuses_bitmap(&self) -> bool {
        self.bitmap.as_ref().is_some_and(|bitmap| bitmap.reused)
    }

    /// Follows a cut that took `length` bytes from before it.
    pub fn move_back(&mut self, length: usize) {
        let moved = |range: &Range<usize>| Some(range.start.checked_sub(length)?..range.end - length);
        self.data = self.data.start - length..self.data.end - length;
        if let Some(bitmap) = self.bitmap.take() {
            self.bitmap = moved(&bitmap.bytes).map(|bytes| Bitmap { bytes, ..bitmap });
            self.layout.take_if(|_| self.bitmap.is_none());
        }
    }
}

/// One bit for each point, set where the point has a value.
#[derive(Clone)]
pub struct Bitmap {
    pub bytes: Range<usize>,
    pub points: usize,
    pub present: usize,
    pub reused: bool,
}

impl Bitmap {
    /// `bits` lie at `start`, and may go on after the last point.
    pub fn new(bits: &[u8], start: usize, points: usize) -> Result<Self> {
        let bits = bits.get(..points.div_ceil(8)).ok_or_else(counts_disagree)?;
        let (words, rest) = bits.as_chunks();
        let ones = words.iter().map(|&word| u64::from_ne_bytes(word).count_ones());
        let ones: usize =
            ones.chain(rest.iter().map(|byte| byte.count_ones())).map(|ones| ones as usize).sum();
        let padding = bits.last().map_or(0, |last| last & ((1 << (8 * bits.len() - points)) - 1));
        let present = ones - padding.count_ones() as usize;
        Ok(Self { bytes: start..start + bits.len(), points, present, reused: false })
    }
}

#[derive(Default)]
pub enum Packing {
    /// There is no data, however many points there are.
    #[default]
    Constant,
    /// With the bit width.
    Simple(u32),
    Ieee(Width),
    /// With all of section 5.
    Complex(Vec<u8>),
    Ccsds(Vec<u8>),
    Png,
    /// It passes through, perhaps with a note that says why.
    Closed(Option<String>),
}

impl Packing {
    pub fn simple(bit_width: u8) -> Result<Self> {
        match bit_width {
            0 => Ok(Self::Constant),
            1..=64 => Ok(Self::Simple(bit_width.into())),
            _ => Err(counts_disagree()),
        }
    }

    /// By the precision of GRIB 2's table 5.7.
    pub fn ieee(precision: u8) -> Self {
        match precision {
            1 => Self::Ieee(Width::W32),
            2 => Self::Ieee(Width::W64),
            _ => Self::closed("128-bit IEEE"),
        }
    }

    pub fn closed(name: &str) -> Self {
        Self::Closed(Some(format!("fields with {name} packing pass through")))
    }

    /// The bits of each value, where that is fixed.
    pub fn bit_width(&self) -> Option<u32> {
        match self {
            Self::Simple(bit_width) => Some(*bit_width),
            Self::Ieee(width) => Some(width.bits()),
            _ => None,
        }
    }

    /// The part of `data` that `count` values take, without the padding behind them.
    pub fn trim(&self, data: Range<usize>, count: usize) -> Result<Range<usize>> {
        let Some(bit_width) = self.bit_width() else { return Ok(data) };
        match (count as u64 * u64::from(bit_width)).div_ceil(8) {
            size if size > data.len() as u64 => Err(counts_disagree()),
            size => Ok(data.start..data.start + size as usize),
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Constant | Self::Simple(_) => "simple",
            Self::Ieee(_) => "IEEE",
            Self::Complex(_) => "complex",
            Self::Ccsds(_) => "CCSDS",
            Self::Png => "PNG",
            Self::Closed(_) => "closed",
        }
    }
}
