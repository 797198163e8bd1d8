//! GRIB 2: numbered sections. Each data section is a field, described by the latest of the others.

use strandz::Result;

use super::field::{Field, Grid, Packing};
use super::section::{Section, Sections, counts_disagree, lengths_disagree};

const NO_BITMAP: u8 = 255;

pub fn fields(message: &[u8]) -> Result<Vec<Field>> {
    let (mut sections, discipline) = (Sections::new(message, 16, 4), message[6]);
    let (mut latest, mut fields) = ([None; 7], Vec::new());
    while !sections.is_empty() {
        let section = sections.take()?;
        match (section.octet(5)?, latest) {
            (number @ 1..=6, _) => latest[usize::from(number)] = Some(section),
            (7, [.., Some(geometry), Some(product), Some(representation), Some(bitmap)]) => {
                let (points, count) = (geometry.number(7..=10)?, representation.number(6..=9)?);
                let data = section.after(5)?;
                let packing = match representation.number(10..=11)? {
                    // The second takes logarithms first, and packs them in the same way.
                    0 | 61 if count > points || (count < points && bitmap.octet(6)? == NO_BITMAP) => {
                        return Err(counts_disagree());
                    }
                    0 | 61 => Packing::simple(representation.octet(20)?, count, &data)?,
                    2 | 3 => Packing::Complex(representation.range()),
                    42 => Packing::Ccsds(representation.range()),
                    template => Packing::Closed(packing_name(template)),
                };
                let (name, bitmap) = (name(discipline, product)?, Some(bitmap.after(6)?));
                fields.push(Field { name, grid: grid(geometry), bitmap, packing, data });
                // Only the grid may serve a further field.
                latest[4..].fill(None);
            }
            _ => return Err(lengths_disagree()),
        }
    }
    Ok(fields)
}

fn packing_name(template: u64) -> &'static str {
    match template {
        2 | 3 => "complex",
        4 => "IEEE",
        40 | 40000 => "JPEG 2000",
        41 | 40010 => "PNG",
        42 => "CCSDS",
        50 | 51 => "spectral",
        200 => "run-length",
        _ => "unknown",
    }
}

fn name(discipline: u8, product: Section) -> Result<String> {
    let parameter = format!("{discipline}.{}.{}", product.octet(10)?, product.octet(11)?);
    // The first sixteen templates share their start, up to the level.
    Ok(match (product.number(8..=9)?, product.octet(23), product.octet(24), product.number(25..=28)) {
        (0..=15, Ok(surface), Ok(255), _) => format!("{parameter} at {surface}"),
        (0..=15, Ok(surface), Ok(0), Ok(level)) => format!("{parameter} at {surface}:{level}"),
        (0..=15, Ok(surface), Ok(scale), Ok(level)) => {
            // The level is divided by a power of ten, whose top bit is its sign.
            format!(
                "{parameter} at {surface}:{level}e{}{}",
                if scale < 0x80 { "-" } else { "" },
                scale & 0x7f
            )
        }
        _ => parameter,
    })
}

/// A reduced grid has a dimension of all ones, and so never as many points as there are values.
fn grid(section: Section) -> Option<Grid> {
    let scan_mode_octet = match section.number(13..=14).ok()? {
        0..=3 | 40..=43 | 204 | 32768 | 32769 => 72,
        10 | 12 => 60,
        20 | 30 | 31 | 33 => 65,
        90 | 140 => 64,
        110 => 57,
        _ => return None,
    };
    let (columns, rows) = (section.number(31..=34).ok()?, section.number(35..=38).ok()?);
    Some(Grid { columns, rows, scan_mode: section.octet(scan_mode_octet).ok()? })
}
