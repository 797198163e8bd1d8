//! GRIB 1: a product definition, perhaps a grid and a bitmap, then the data of one field.

use strandz::Result;

use super::field::{Field, Grid, Packing};
use super::section::{Section, Sections};

const HAS_GRID: u8 = 0x80;
const HAS_BITMAP: u8 = 0x40;

const SPECTRAL: u8 = 0x80;
const SECOND_ORDER: u8 = 0x40;
const MORE_FLAGS: u8 = 0x10;
const UNUSED_BITS: u8 = 0x0f;

pub fn field(message: &[u8]) -> Result<Field> {
    let mut sections = Sections::new(message, 8, 3);
    let product = sections.take()?;
    let flags = product.octet(8)?;
    let grid = if flags & HAS_GRID == 0 { None } else { grid(sections.take()?)? };
    let bitmap = if flags & HAS_BITMAP == 0 { None } else { Some(sections.take()?.after(6)?) };
    let binary = sections.take()?;
    let (flags, bit_width, data) = (binary.octet(4)?, binary.octet(11)?, binary.after(11)?);
    let packing = if flags & SPECTRAL != 0 {
        Packing::Closed("spectral")
    } else if flags & (SECOND_ORDER | MORE_FLAGS) != 0 {
        Packing::Closed("second-order")
    } else {
        // No count is stored. The grid is the better witness, since writers miscount their padding.
        let bits = (8 * data.len() as u64).saturating_sub((flags & UNUSED_BITS).into());
        let room = bits.checked_div(bit_width.into()).unwrap_or(0);
        Packing::simple(bit_width, grid.filter(|_| bitmap.is_none()).map_or(room, Grid::points), &data)?
    };
    let (table, parameter) = (product.octet(4)?, product.octet(9)?);
    let name = format!("{table}.{parameter} at {}:{}", product.octet(10)?, product.number(11..=12)?);
    Ok(Field { name, grid, bitmap, packing, data })
}

fn grid(section: Section) -> Result<Option<Grid>> {
    /// In place of a dimension, for a reduced grid.
    const MISSING: u64 = 0xffff;
    // Latitude and longitude, Gaussian, and the projections; plain, rotated or stretched.
    if !matches!(section.octet(6)?, 0 | 1 | 3..=5 | 8 | 10 | 13 | 14 | 20 | 24 | 30 | 34 | 90) {
        return Ok(None);
    }
    let (columns, rows) = (section.number(7..=8)?, section.number(9..=10)?);
    let grid = Grid { columns, rows, scan_mode: section.octet(28)? & 0xe0 };
    Ok((columns != MISSING && rows != MISSING).then_some(grid))
}
