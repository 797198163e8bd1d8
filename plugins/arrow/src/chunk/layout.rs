//! What the writer and the reader agree on: each type's slots, and what its rows weigh.

use arrow_buffer::ArrowNativeType;
use arrow_schema::{DataType, IntervalUnit};
use strandz::Table;
use strandz::stream::Numbers;

/// The format of a chunk with a schema and the columns of a batch.
pub const BATCH: &str = "arrow batch";
/// The same with one column, which stands for itself.
pub const ARRAY: &str = "arrow array";
/// The columns alone, for a container that holds the schema.
pub const COLUMNS: &str = "arrow columns";

/// The most that the rows and strings of a chunk may weigh.
pub const MAX_WEIGHT: usize = Table::MAX_SIZE as usize;
/// The most rows in a frame. Only arrays that hold nothing can be longer.
pub const MAX_ROWS: u64 = 1 << 40;

/// The types that a type's values are made of.
pub fn children(data_type: &DataType) -> Vec<&DataType> {
    use DataType::*;
    match data_type {
        List(item) | LargeList(item) | ListView(item) | LargeListView(item) => vec![item.data_type()],
        FixedSizeList(item, _) | Map(item, _) | RunEndEncoded(_, item) => vec![item.data_type()],
        Struct(fields) => fields.iter().map(|field| field.data_type()).collect(),
        Union(fields, _) => fields.iter().map(|(_, field)| field.data_type()).collect(),
        Dictionary(_, values) => vec![values],
        _ => Vec::new(),
    }
}

/// How many slots an array has, with those of its children.
pub fn slot_count(data_type: &DataType) -> usize {
    use DataType::*;
    let own = match data_type {
        Null => 0,
        Struct(_) | FixedSizeList(..) | FixedSizeBinary(0) | Union(..) | RunEndEncoded(..) => 1,
        Decimal128(..) | Interval(IntervalUnit::DayTime) | Dictionary(..) => 3,
        Interval(IntervalUnit::MonthDayNano) => 4,
        Decimal256(..) => 5,
        _ => 2,
    };
    own + children(data_type).into_iter().map(slot_count).sum::<usize>()
}

/// About the bytes that `rows` take, null or not, without their strings and children. Rows that need no
/// stream weigh something too, since Arrow makes a bitmap for them when it looks for nulls.
pub fn weight(data_type: &DataType, rows: usize) -> usize {
    use DataType::*;
    let width = match data_type {
        Null | RunEndEncoded(..) => return rows.div_ceil(8),
        Struct(_) | FixedSizeList(..) => 0,
        Boolean => 1,
        FixedSizeBinary(size) => *size as usize,
        BinaryView | Utf8View | LargeListView(_) => 16,
        other => other.primitive_width().unwrap_or(8),
    };
    rows.saturating_mul(width + 1)
}

/// The largest key or run end of an integer type.
pub fn largest(integer: &DataType) -> u64 {
    let bits = 8 * integer.primitive_width().unwrap_or(8) - usize::from(integer.is_signed_integer());
    u64::MAX >> (64 - bits)
}

/// An element of a numeric stream.
pub trait Word: ArrowNativeType + bytemuck::Pod {
    fn wrap(words: Vec<Self>) -> Numbers;

    /// `None` for another width.
    fn unwrap(numbers: Numbers) -> Option<Vec<Self>>;
}

macro_rules! words {
    ($($variant:ident($word:ty)),*) => {$(
        impl Word for $word {
            fn wrap(words: Vec<Self>) -> Numbers {
                words.into()
            }

            fn unwrap(numbers: Numbers) -> Option<Vec<Self>> {
                if let Numbers::$variant(words) = numbers { Some(words.into_vec()) } else { None }
            }
        }
    )*};
}
words!(U8(u8), U16(u16), U32(u32), U64(u64));

/// Evaluates `$body` with `$word` naming the [`Word`] as wide as a type of at most 64 bits.
macro_rules! with_word {
    ($data_type:expr, $word:ident => $body:expr) => {
        match $data_type.primitive_width() {
            Some(1) => {
                type $word = u8;
                $body
            }
            Some(2) => {
                type $word = u16;
                $body
            }
            Some(4) => {
                type $word = u32;
                $body
            }
            _ => {
                type $word = u64;
                $body
            }
        }
    };
}
pub(super) use with_word;

/// All ones for a negative number, else zero: what the higher words of a small decimal are.
pub fn sign_extension(low: u64) -> u64 {
    (low as i64 >> 63) as u64
}
