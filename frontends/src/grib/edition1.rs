//! GRIB 1: a product definition, perhaps a grid and a bitmap, then the data of one field.

use strandz::Result;

use super::field::{Bitmap, Field, Packing};
use super::grid::Grid;
use super::names;
use super::section::{END_MARK, Section, Sections, big_endian};

const INDICATOR_SIZE: usize = 8;

const HAS_GRID: u8 = 0x80;
const HAS_BITMAP: u8 = 0x40;

const SPECTRAL: u8 = 0x80;
const SECOND_ORDER: u8 = 0x40;
const INTEGERS: u8 = 0x20;
const MORE_FLAGS: u8 = 0x10;
const UNUSED_BITS: u8 = 0x0f;

/// The length of the message that `bytes` start with. If they end too soon to tell, a length that
/// is beyond their end.
///
/// Three octets are too few for large messages. ECMWF sets the top bit and counts in blocks, and
/// the data section has, in place of its length, what to take off again.
pub fn length(bytes: &[u8]) -> usize {
    const LARGE: usize = 1 << 23;
    const BLOCK: usize = 120;
    let length_at = |at: usize| bytes.get(at..at + 3).map(|octets| big_endian(octets) as usize);
    let stated = length_at(4).unwrap_or(0);
    if stated < LARGE {
        return stated;
    }
    let flags = bytes.get(INDICATOR_SIZE + 7).copied().unwrap_or(0);
    let sections = 1 + (flags & (HAS_GRID | HAS_BITMAP)).count_ones();
    let data = (0..sections).fold(INDICATOR_SIZE, |at, _| at + length_at(at).unwrap_or(0));
    match length_at(data) {
        Some(excess @ ..BLOCK) => ((stated - LARGE) * BLOCK + END_MARK.len()).saturating_sub(excess),
        Some(_) => stated,
        None => stated.max(data + 3),
    }
}

/// The field of a message that lies at `start`.
pub fn field(message: &[u8], start: usize) -> Result<Field> {
    let mut sections = Sections::new(message, start, INDICATOR_SIZE, 3);
    let product = sections.take()?;
    let flags = product.octet(8)?;
    let geometry = (flags & HAS_GRID != 0).then(|| sections.take()).transpose()?;
    let mask = (flags & HAS_BITMAP != 0).then(|| sections.take()).transpose()?;
    let is_large = big_endian(&message[4..7]) != message.len() as u64;
    let binary = if is_large { sections.take_rest() } else { sections.take()? };
    let (packing, header_size) = packing(binary)?;
    let data = binary.after(header_size)?;
    let Some(bit_width) = packing.bit_width() else {
        return Ok(Field { packing, data, ..Field::default() });
    };

    // No count is stored. The grid is the better witness, since writers miscount their padding.
    let room = |bytes: usize, unused: u8, bit_width: u32| {
        (8 * bytes as u64).saturating_sub(unused.into()) / u64::from(bit_width)
    };
    let grid = |room| geometry.and_then(|section| Grid::edition1(section, room));
    let values = room(data.len(), binary.octet(4)? & UNUSED_BITS, bit_width) as usize;
    let (grid, bitmap, count) = match mask {
        None => {
            let grid = grid(room(data.len(), 0, bit_width));
            let count = grid.as_ref().map_or(values, |grid| grid.points as usize);
            (grid, None, count)
        }
        // A bitmap that the centre keeps elsewhere.
        Some(section) if section.number(5..=6)? != 0 => (None, None, values),
        Some(section) => {
            let bits = section.after(6)?;
            let grid = grid(room(bits.len(), 0, 1));
            let points = grid.as_ref().map_or(room(bits.len(), section.octet(4)?, 1), |grid| grid.points);
            let bitmap = Bitmap::new(&section.bytes()[6..], bits.start, points as usize)?;
            let count = bitmap.present;
            (grid, Some(bitmap), count)
        }
    };
    let (data, layout) = (packing.trim(data, count)?, grid.map(|grid| grid.layout));
    Ok(Field { name: names::edition1(product)?, count, layout, bitmap, packing, data })
}

/// The packing, and how many octets stand before the data.
fn packing(binary: Section) -> Result<(Packing, usize)> {
    Ok(match binary.octet(4)? & !UNUSED_BITS {
        0 | INTEGERS => (Packing::simple(binary.octet(11)?)?, 11),
        // ECMWF's extension.
        flags if flags == INTEGERS | MORE_FLAGS => (Packing::ieee(binary.octet(12)?), 12),
        flags if flags & SPECTRAL != 0 => (Packing::closed("spectral"), 11),
        flags if flags & SECOND_ORDER != 0 => (Packing::closed("second-order"), 11),
        _ => (Packing::closed("matrix"), 11),
    })
}
