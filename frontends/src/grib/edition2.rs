//! GRIB 2: numbered sections. Each data section is a field, described by the latest of the others.

use strandz::Result;

use super::field::{Bitmap, Field, Packing};
use super::grid::Grid;
use super::names;
use super::section::{Section, Sections, counts_disagree, lengths_disagree};

// What section 6 may say. Other numbers stand for bitmaps that the centre keeps elsewhere.
const BITMAP_FOLLOWS: u8 = 0;
const EARLIER_BITMAP: u8 = 254;
const NO_BITMAP: u8 = 255;

/// The fields of a message that lies at `start`.
pub fn fields(message: &[u8], start: usize) -> Result<Vec<Field>> {
    let (mut sections, discipline) = (Sections::new(message, start, 16, 4), message[6]);
    let (mut latest, mut fields) = ([None; 7], Vec::new());
    let (mut grid, mut earlier_bitmap) = (None, None);
    while !sections.is_empty() {
        let section = sections.take()?;
        match (section.octet(5)?, latest) {
            (3, _) => (latest[3], grid) = (Some(section), Grid::edition2(section)),
            (number @ 1..=6, _) => latest[usize::from(number)] = Some(section),
            (7, [.., Some(geometry), Some(product), Some(representation), Some(mask)]) => {
                let (points, count) =
                    (geometry.number(7..=10)? as usize, representation.number(6..=9)? as usize);
                let (packing, bitmap) =
                    (packing(representation)?, bitmap(mask, points, &mut earlier_bitmap)?);
                let agrees = match &bitmap {
                    Some(bitmap) => (bitmap.points, bitmap.present) == (points, count),
                    None => count == points || (count < points && mask.octet(6)? != NO_BITMAP),
                };
                if !agrees && !matches!(packing, Packing::Constant | Packing::Closed(_)) {
                    return Err(counts_disagree());
                }
                let grid = grid.as_ref().filter(|_| bitmap.is_some() || count == points);
                let (name, layout) =
                    (names::edition2(discipline, product)?, grid.map(|grid| grid.layout.clone()));
                let data = packing.trim(section.after(5)?, count)?;
                fields.push(Field { name, count, layout, bitmap, packing, data });
                // Only the grid may serve a further field.
                latest[4..].fill(None);
            }
            _ => return Err(lengths_disagree()),
        }
    }
    Ok(fields)
}

fn bitmap(section: Section, points: usize, earlier: &mut Option<Bitmap>) -> Result<Option<Bitmap>> {
    Ok(match section.octet(6)? {
        BITMAP_FOLLOWS => {
            let start = section.after(6)?.start;
            Some(earlier.insert(Bitmap::new(&section.bytes()[6..], start, points)?).clone())
        }
        EARLIER_BITMAP => earlier.clone().map(|bitmap| Bitmap { reused: true, ..bitmap }),
        _ => None,
    })
}

fn packing(representation: Section) -> Result<Packing> {
    Ok(match representation.number(10..=11)? {
        // The second takes logarithms first, and packs them in the same way.
        0 | 61 => Packing::simple(representation.octet(20)?)?,
        2 | 3 => Packing::Complex(representation.bytes().to_vec()),
        4 => Packing::ieee(representation.octet(12)?),
        41 | 40010 => Packing::Png,
        42 => Packing::Ccsds(representation.bytes().to_vec()),
        1 => Packing::closed("matrix"),
        40 | 40000 => Packing::closed("JPEG 2000"),
        50 | 51 | 53 => Packing::closed("spectral"),
        200 => Packing::closed("run-length"),
        50001 | 50002 => Packing::closed("second-order"),
        _ => Packing::closed("unknown"),
    })
}
