//! Reads a column's cells in one notation.

use super::spelling::{Shape, Shapes};
use super::{Notation, number, time};
use crate::codec::codes::GAP;
use crate::cpu::vectorized;
use crate::stream::Span;

/// Longer cells are odd.
pub const MAX_CELL: usize = 63;
/// A cell and whatever follows it, so that whole words can be loaded anywhere in the cell.
pub type Window = [u8; 80];

/// How many rows ahead a cell is fetched. A column's cells lie a row apart, often a cache line each.
const PREFETCH_ROWS: usize = 24;

pub trait Read {
    /// The value and shape of a cell of 1 to [`MAX_CELL`] bytes, if printing can give it back.
    fn read(&mut self, window: &Window, length: usize) -> Option<(i64, Shape)>;
}

pub struct Column {
    /// Each row's value, or [`GAP`].
    pub values: Vec<i64>,
    /// Each row's id in `shapes`, or 0 at a gap.
    pub shape_ids: Vec<u8>,
    pub shapes: Shapes,
    pub odd: Vec<Span>,
}

pub fn read(notation: &Notation, decimals: u32, data: &[u8], cells: &[Span]) -> Column {
    match notation {
        Notation::Number(number) if !number.is_bare() => {
            read_with(number::Reader::new(number, decimals), data, cells)
        }
        Notation::Number(number) if decimals == 0 => {
            read_with(number::IntegerReader(number::Reader::new(number, 0)), data, cells)
        }
        Notation::Number(number) => {
            read_with(number::DecimalReader(number::Reader::new(number, decimals)), data, cells)
        }
        Notation::Hex(hex) => read_with(hex, data, cells),
        Notation::Time(pattern) => read_with(time::Reader::new(pattern, decimals), data, cells),
    }
}

fn read_with(mut reader: impl Read, data: &[u8], cells: &[Span]) -> Column {
    let (mut values, mut shape_ids) = (Vec::with_capacity(cells.len()), vec![0; cells.len()]);
    let (mut shapes, mut odd) = (Shapes::new(), Vec::new());
    vectorized!({
        // Moved in, so that the loop can keep them in registers.
        let (data, cells, mut spare) = (data, cells, [0; _]);
        let rows = values.spare_capacity_mut().iter_mut().zip(&mut shape_ids).zip(cells);
        for (row, ((value, shape_id), &cell)) in rows.enumerate() {
            if let Some(ahead) = cells.get(row + PREFETCH_ROWS) {
                prefetch(data, ahead.start as usize);
            }
            let length = cell.length as usize;
            if (1..=MAX_CELL).contains(&length)
                && let Some((parsed, shape)) = reader.read(window(data, cell, &mut spare), length)
                && let Some(id) = shapes.id(shape)
            {
                value.write(parsed);
                *shape_id = id;
            } else {
                value.write(GAP);
                odd.push(cell);
            }
        }
    });
    // SAFETY: the loop wrote a value for every cell.
    unsafe { values.set_len(cells.len()) };
    Column { values, shape_ids, shapes, odd }
}

#[inline(always)]
fn window<'a>(data: &'a [u8], cell: Span, spare: &'a mut Window) -> &'a Window {
    let start = cell.start as usize;
    if let Some(window) = data.get(start..start + size_of::<Window>()) {
        return window.try_into().unwrap();
    }
    std::hint::cold_path();
    spare[..cell.length as usize].copy_from_slice(&data[cell.range()]);
    spare
}

#[inline(always)]
fn prefetch(data: &[u8], at: usize) {
    let _address = data.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch accesses no memory, and every x86-64 CPU has the instruction.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}
