//! Takes the arrays of a `strandz.Spans`, and reports them to the engine in order.

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use strandz::frontend::{Chunk, Endian, ValueType, Window};

use crate::error::ArgumentError;

/// In the order of the chunk. A record ends before the values that start at its end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Mark {
    position: u32,
    /// The value's end and column, or `None` for the end of a record.
    value: Option<(u32, u32)>,
}

/// A copy of what `parse` reported, which needs no GIL.
pub struct Reported {
    columns: Vec<(String, ValueType)>,
    marks: Vec<Mark>,
    notes: Vec<String>,
}

impl Reported {
    pub fn read(spans: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (mut columns, mut marks) = (Vec::new(), Vec::new());
        for (index, column) in (0..).zip(spans.getattr("_columns")?.try_iter()?) {
            let column = column?;
            let spelling: String = column.getattr("type")?.extract()?;
            let value_type = value_type(&spelling).ok_or_else(|| {
                ArgumentError::new_err(format!(
                    "there is no type {spelling:?}: use text, bytes:N, varint, zigzag, or the like of u8, i16le and f64be"
                ))
            })?;
            columns.push((column.getattr("name")?.extract()?, value_type));
            let values =
                offsets(&column.getattr("starts")?)?.into_iter().zip(offsets(&column.getattr("ends")?)?);
            marks.extend(values.map(|(position, end)| Mark { position, value: Some((end, index)) }));
        }
        let ends = offsets(&spans.getattr("_record_ends")?)?;
        marks.extend(ends.into_iter().map(|position| Mark { position, value: None }));
        Ok(Self { columns, marks, notes: spans.getattr("_notes")?.extract()? })
    }

    pub fn apply(mut self, chunk: &mut Chunk) -> strandz::Result<()> {
        let mut spans = chunk.spans();
        let columns: Vec<_> =
            self.columns.into_iter().map(|(name, value_type)| spans.column(name, value_type)).collect();
        // Each column is usually a sorted run, which the stable sort only has to merge.
        self.marks.sort();
        for Mark { position, value } in self.marks {
            match value {
                Some((end, column)) => spans.value(columns[column as usize], position as usize..end as usize),
                None => spans.end_record(position as usize),
            }
        }
        spans.finish(chunk)?;
        self.notes.into_iter().for_each(|note| chunk.note(note));
        Ok(())
    }
}

/// An offset that is negative or huge stays out of bounds, so the engine warns of it.
fn offsets(array: &Bound<'_, PyAny>) -> PyResult<Vec<u32>> {
    // An empty array's buffer need not be aligned, which `PyBuffer` refuses.
    if array.is_empty()? {
        return Ok(Vec::new());
    }
    let offsets = PyBuffer::<i64>::get(array)?.to_vec(array.py())?;
    Ok(offsets.into_iter().map(|offset| offset.try_into().unwrap_or(u32::MAX)).collect())
}

fn value_type(spelling: &str) -> Option<ValueType> {
    if let Some(size) = spelling.strip_prefix("bytes:") {
        return size.parse().ok().filter(|size| (1..=Window::MAX_SIZE).contains(size)).map(ValueType::Bytes);
    }
    let (number, endian) = match spelling {
        "text" => return Some(ValueType::Text),
        "varint" => return Some(ValueType::Varint),
        "zigzag" => return Some(ValueType::ZigzagVarint),
        "u8" | "i8" => (spelling, Endian::Little),
        _ if spelling.ends_with("be") => (spelling.strip_suffix("be")?, Endian::Big),
        _ => (spelling.strip_suffix("le")?, Endian::Little),
    };
    let (kind, bits) = number.split_at_checked(1)?;
    match (kind, bits.parse::<usize>().ok().filter(|bits| bits % 8 == 0)? / 8) {
        ("u", size @ 1..=8) => Some(ValueType::Unsigned(size, endian)),
        ("i", size @ 1..=8) => Some(ValueType::Signed(size, endian)),
        ("f", size @ (2 | 4 | 8)) => Some(ValueType::Float(size, endian)),
        _ => None,
    }
}
