//! Decides which dimensions of an array become columns, rows and layers.

use super::element::Element;

/// A last dimension up to this size holds channels, such as RGBA or xyz.
const MAX_CHANNELS: u64 = 4;
/// A matrix this narrow is more likely a table of unlike quantities than a grid.
pub const MAX_TABLE_WIDTH: u64 = 32;
/// Fewer values cannot pay for a graph of their own.
pub const MIN_VALUES: u64 = 256;
/// A smaller layer loses more by its own tables than it gains from the layer before.
const MIN_LAYER: u64 = 4000;
/// Each field is a stream, so their number bounds the planner's work.
pub const MAX_FIELDS: usize = 4096;

/// A part of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// What follows the array's name in the column's.
    pub suffix: String,
    pub element: Element,
}

/// A sequence of records. Lengths count records.
#[derive(Clone, Debug)]
pub struct Array {
    pub name: String,
    pub fields: Vec<Field>,
    pub length: u64,
    /// Set if the records are points of a grid.
    pub row_length: Option<u64>,
    /// Set if each run of so many records has columns of its own.
    pub layer_length: Option<u64>,
}

impl Array {
    /// `shape` ends with the dimension that varies fastest. `None` if the size overflows.
    pub fn new(name: String, mut fields: Vec<Field>, shape: &[u64]) -> Option<Self> {
        let size = fields.iter().map(|field| field.element.size as u64).sum();
        shape.iter().try_fold(size, |size: u64, &length| size.checked_mul(length.max(1)))?;
        let mut shape: Vec<u64> = shape.iter().copied().filter(|&length| length != 1).collect();
        if let [ref outer @ .., last] = shape[..] {
            let widest = if outer.len() == 1 { MAX_TABLE_WIDTH } else { MAX_CHANNELS };
            let is_narrow = (2..=widest).contains(&last) && fields.len() * last as usize <= MAX_FIELDS;
            if is_narrow && outer.iter().product::<u64>() >= MIN_VALUES {
                fields = repeat(&fields, last as usize, |index| format!("[..., {index}]"));
                shape.pop();
            }
        }
        let (row_length, layer_length) = match shape[..] {
            // A table that is stored column by column.
            [..=MAX_CHANNELS, row @ (MIN_VALUES..)] | [..=MAX_TABLE_WIDTH, row @ (MIN_LAYER..)] => {
                (None, Some(row))
            }
            [_, .., rows, row] if rows * row >= MIN_LAYER => (Some(row), Some(rows * row)),
            [_, .., row] => (Some(row), None),
            _ => (None, None),
        };
        Some(Self { name, fields, length: shape.iter().product(), row_length, layer_length })
    }

    pub fn record_size(&self) -> usize {
        self.fields.iter().map(|field| field.element.size).sum()
    }

    /// Whether a record has several fields, and one of them is big-endian.
    pub fn has_swapped_fields(&self) -> bool {
        self.fields.len() > 1 && self.fields.iter().any(|field| field.element.big_endian)
    }
}

/// The fields of `count` records in a row, each with its record's `label` in front.
pub fn repeat(fields: &[Field], count: usize, label: impl Fn(usize) -> String) -> Vec<Field> {
    let labelled = |index, field: &Field| Field { suffix: label(index) + &field.suffix, ..*field };
    (0..count).flat_map(|index| fields.iter().map(move |field| labelled(index, field))).collect()
}
