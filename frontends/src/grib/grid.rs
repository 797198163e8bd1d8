//! How the points of a grid lie in rows, from the grid definition of either edition.

use strandz::codec::Layout;

use super::section::{Section, big_endian};

// The scan mode: GRIB 2's table 3.4, of which GRIB 1 has the first three flags. Those two that give
// the directions do not change which points are neighbours.
const BY_COLUMNS: u8 = 0x20;
const ALTERNATING: u8 = 0x10;
const ODD_ROWS_OFFSET: u8 = 0x08;
const EVEN_ROWS_OFFSET: u8 = 0x04;
const COLUMNS_OFFSET: u8 = 0x02;
const OFFSET_LOSES_A_POINT: u8 = 0x01;

#[derive(Debug, PartialEq)]
pub struct Grid {
    pub points: u64,
    pub layout: Layout,
}

impl Grid {
    /// The grid of GRIB 1's section 2. A reduced one is taken to have at most `room` points.
    pub fn edition1(section: Section, room: u64) -> Option<Self> {
        const MISSING: u64 = 0xffff;
        // Latitude and longitude or Gaussian (plain, rotated, stretched), the projections, and
        // NCEP's staggered grids.
        if !matches!(section.octet(6).ok()?, 0 | 1 | 3..=5 | 8 | 10 | 13 | 14 | 20 | 24 | 30 | 34 | 90 | 203..=205)
        {
            return None;
        }
        let (columns, rows) = (section.number(7..=8).ok()?, section.number(9..=10).ok()?);
        if columns != MISSING && rows != MISSING {
            return Self::regular(columns, rows, section.octet(28).ok()? & BY_COLUMNS);
        }
        // The row lengths follow the vertical coordinates.
        let start =
            usize::from(section.octet(5).ok()?).checked_sub(1)? + 4 * usize::from(section.octet(4).ok()?);
        let list = section.bytes().get(start..start + 2 * columns.min(rows) as usize)?;
        let extent = [section.signed(14..=16).ok()?, section.signed(21..=23).ok()?].map(|angle| 1000 * angle);
        Self::reduced(list.chunks(2).map(big_endian).collect(), extent, |points| points <= room)
    }

    /// The grid of GRIB 2's section 3, if its rows hold the points that it declares.
    pub fn edition2(section: Section) -> Option<Self> {
        const MISSING: u64 = 0xffff_ffff;
        let (points, template) = (section.number(7..=10).ok()?, section.number(13..=14).ok()?);
        let (size_octet, scan_mode_octet) = match template {
            0..=3 | 40..=43 | 204 | 32768 | 32769 => (31, 72),
            4 | 5 => (31, 48),
            10 | 12 | 13 => (31, 60),
            20 | 23 | 30 | 31 | 33 => (31, 65),
            90 | 140 => (31, 64),
            110 => (31, 57),
            120 => (15, 39),
            _ => return None,
        };
        let columns = section.number(size_octet..=size_octet + 3).ok()?;
        let rows = section.number(size_octet + 4..=size_octet + 7).ok()?;
        let scan_mode = section.octet(scan_mode_octet).ok()?;
        let grid = if columns != MISSING && rows != MISSING {
            Self::regular(columns, rows, scan_mode).filter(|grid| grid.points == points)?
        } else {
            // The row lengths end the section.
            let size = section.octet(11).ok().filter(|size| (1..=4).contains(size)).map(usize::from)?;
            let start = section.bytes().len().checked_sub(size.checked_mul(columns.min(rows) as usize)?)?;
            let lengths = section.bytes()[start..].chunks(size).map(big_endian).collect();
            let extent = [section.signed(51..=54).ok()?, section.signed(60..=63).ok()?];
            Self::reduced(lengths, extent, |sum| sum == points)?
        };
        Some(if scan_mode & ALTERNATING == 0 {
            grid
        } else {
            Self { points, layout: grid.layout.alternating() }
        })
    }

    fn regular(columns: u64, rows: u64, scan_mode: u8) -> Option<Self> {
        let lost = |flag| u64::from(scan_mode & OFFSET_LOSES_A_POINT != 0 && scan_mode & flag != 0);
        let rows = rows.checked_sub(lost(COLUMNS_OFFSET))?;
        let (odd, even) =
            (columns.checked_sub(lost(ODD_ROWS_OFFSET))?, columns.checked_sub(lost(EVEN_ROWS_OFFSET))?);
        if odd != even {
            // Two rows count as one, since a few bytes must not make a long list of lengths.
            let pairs = (rows.is_multiple_of(2) && scan_mode & BY_COLUMNS == 0).then_some(rows / 2)?;
            return Self::regular(odd + even, pairs, 0);
        }
        let (points, length) = (odd * rows, if scan_mode & BY_COLUMNS == 0 { odd } else { rows });
        (points > 0).then(|| Self { points, layout: Layout::rectangle(length as usize) })
    }

    /// The `lengths` may be those of whole parallels, of which the grid has the part between two
    /// longitudes, in millionths of a degree. Which is meant shows by the total that `fits`.
    fn reduced(mut lengths: Vec<u64>, [west, east]: [i64; 2], fits: impl Fn(u64) -> bool) -> Option<Self> {
        const CIRCLE: i64 = 360_000_000;
        /// Longitudes are often rounded to thousandths of a degree.
        const ROUNDING: i64 = 1000;
        if !fits(lengths.iter().sum()) {
            let west = west.rem_euclid(CIRCLE);
            let east = west + (east - west).rem_euclid(CIRCLE);
            let last_before = |longitude: i64, length: u64| (longitude * length as i64).div_euclid(CIRCLE);
            for length in &mut lengths {
                let inside = last_before(east + ROUNDING, *length) - last_before(west - ROUNDING, *length);
                *length = (*length).min(inside as u64);
            }
        }
        Some(Self::ragged(&lengths)).filter(|grid| grid.points > 0 && fits(grid.points))
    }

    fn ragged(lengths: &[u64]) -> Self {
        Self {
            points: lengths.iter().sum(),
            layout: Layout::ragged(lengths.iter().map(|&length| length as usize)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::section::Sections;
    use super::*;

    /// Reads a section of zeros but for `numbers`, each given with its last octet.
    fn read(edition: usize, size: usize, numbers: &[(usize, u16)]) -> Option<Grid> {
        let mut bytes = [&vec![0; size][..], b"7777"].concat();
        bytes[1 + edition] = size as u8;
        for &(last, number) in numbers {
            bytes[last - 2] |= (number >> 8) as u8;
            bytes[last - 1] = number as u8;
        }
        let section = Sections::new(&bytes, 0, 0, 2 + edition).take().unwrap();
        if edition == 1 { Grid::edition1(section, 100) } else { Grid::edition2(section) }
    }

    #[test]
    fn each_template_has_its_scan_mode_in_its_own_place() {
        for (template, octet) in [(0, 72), (1, 72), (4, 48), (10, 60), (20, 65), (30, 65), (40, 72), (90, 64)]
        {
            let grid = |points| read(2, 84, &[(10, points), (14, template), (34, 5), (38, 4), (octet, 0x30)]);
            assert_eq!(grid(20).unwrap().layout, Layout::rectangle(4).alternating(), "{template}");
            assert_eq!(grid(21), None);
        }
    }

    #[test]
    fn reduced_grids_list_their_rows_in_both_editions() {
        let behind_a_coordinate = [(4, 1), (5, 33), (6, 4), (8, 0xffff), (10, 2), (38, 7), (40, 9)];
        assert_eq!(read(1, 40, &behind_a_coordinate), Some(Grid::ragged(&[7, 9])));
        let at_the_end = [(10, 16), (11, 2), (14, 40), (32, 0xffff), (34, 0xffff), (38, 2), (74, 7), (76, 9)];
        assert_eq!(read(2, 76, &at_the_end), Some(Grid::ragged(&[7, 9])));
    }

    #[test]
    fn rows_follow_the_scan_mode() {
        let grid = |scan_mode| Grid::regular(5, 4, scan_mode).map(|grid| (grid.points, grid.layout)).unwrap();
        assert_eq!(grid(0xc0), (20, Layout::rectangle(5)));
        assert_eq!(grid(BY_COLUMNS), (20, Layout::rectangle(4)));
        assert_eq!(grid(EVEN_ROWS_OFFSET), (20, Layout::rectangle(5)));
        assert_eq!(grid(EVEN_ROWS_OFFSET | OFFSET_LOSES_A_POINT), (18, Layout::rectangle(9)));
        assert_eq!(grid(COLUMNS_OFFSET | OFFSET_LOSES_A_POINT), (15, Layout::rectangle(5)));
    }

    #[test]
    fn a_region_of_a_reduced_grid_has_part_of_each_parallel() {
        let grid = |points| Grid::reduced(vec![4, 8, 36], [-45_000_000, 90_000_000], |sum| sum == points);
        assert_eq!(grid(48), Some(Grid::ragged(&[4, 8, 36])));
        assert_eq!(grid(20), Some(Grid::ragged(&[2, 4, 14])));
        assert_eq!(grid(21), None);
    }
}
