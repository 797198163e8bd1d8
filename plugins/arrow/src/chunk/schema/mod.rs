//! Schemas as bytes.
//!
//! Arrow's IPC form is not used. It takes some fifty bytes a field, in every frame; it cannot tell an
//! empty time zone from none, or hold a dictionary of dictionaries; and the fields of a flatbuffer
//! can share their children, so a short one can stand for a huge schema.

mod read;
mod write;

use arrow_schema::{DataType, IntervalUnit, Schema, TimeUnit};

pub use read::schema_from_bytes;
pub use write::schema_to_bytes;

use crate::error::{Error, Result};

/// How deep types may nest. Arrays are written and read by recursion, which this bounds.
const MAX_DEPTH: usize = 64;

/// The types without parameters. The code of each is its place here.
const PLAIN_TYPES: [DataType; 32] = {
    use {DataType::*, IntervalUnit::*, TimeUnit::*};
    [
        Null,
        Boolean,
        Int8,
        Int16,
        Int32,
        Int64,
        UInt8,
        UInt16,
        UInt32,
        UInt64,
        Float16,
        Float32,
        Float64,
        Date32,
        Date64,
        Time32(Second),
        Time32(Millisecond),
        Time64(Microsecond),
        Time64(Nanosecond),
        Duration(Second),
        Duration(Millisecond),
        Duration(Microsecond),
        Duration(Nanosecond),
        Interval(YearMonth),
        Interval(DayTime),
        Interval(MonthDayNano),
        Binary,
        LargeBinary,
        BinaryView,
        Utf8,
        LargeUtf8,
        Utf8View,
    ]
};

const TIME_UNITS: [TimeUnit; 4] =
    [TimeUnit::Second, TimeUnit::Millisecond, TimeUnit::Microsecond, TimeUnit::Nanosecond];

/// The codes of the types with parameters.
mod code {
    pub const TIMESTAMP: u8 = 32;
    pub const ZONED_TIMESTAMP: u8 = 33;
    pub const DECIMAL_32: u8 = 34;
    pub const DECIMAL_64: u8 = 35;
    pub const DECIMAL_128: u8 = 36;
    pub const DECIMAL_256: u8 = 37;
    pub const FIXED_SIZE_BINARY: u8 = 38;
    pub const FIXED_SIZE_LIST: u8 = 39;
    pub const LIST: u8 = 40;
    pub const LARGE_LIST: u8 = 41;
    pub const LIST_VIEW: u8 = 42;
    pub const LARGE_LIST_VIEW: u8 = 43;
    pub const MAP: u8 = 44;
    pub const SORTED_MAP: u8 = 45;
    pub const STRUCT: u8 = 46;
    pub const SPARSE_UNION: u8 = 47;
    pub const DENSE_UNION: u8 = 48;
    pub const DICTIONARY: u8 = 49;
    pub const RUN_END_ENCODED: u8 = 50;
    /// For a `DataType` that Arrow does not allow, such as 32-bit nanoseconds. It is never read.
    pub const INVALID: u8 = 255;
}

const NULLABLE: u8 = 1;
const ORDERED: u8 = 2;

/// Refuses a schema that could not be read back.
pub fn check_schema(schema: &Schema) -> Result<()> {
    schema.fields().iter().try_for_each(|field| {
        check_type(field.data_type(), 1)
            .map_err(|cause| Error::Invalid(format!("column {:?}: {cause}", field.name())))
    })
}

fn too_deep() -> String {
    format!("types are nested more than {MAX_DEPTH} deep")
}

/// Arrow's constructors assume what is checked here, and may panic without it.
fn check_type(data_type: &DataType, depth: usize) -> Result<(), String> {
    use DataType::*;
    if depth > MAX_DEPTH {
        return Err(too_deep());
    }
    super::layout::children(data_type).into_iter().try_for_each(|child| check_type(child, depth + 1))?;
    let is_valid = match data_type {
        Time32(_) | Time64(_) => PLAIN_TYPES.contains(data_type),
        FixedSizeBinary(size) | FixedSizeList(_, size) => *size >= 0,
        Dictionary(key, _) => key.is_dictionary_key_type(),
        RunEndEncoded(ends, _) => ends.data_type().is_run_ends_type(),
        Map(entries, _) => {
            let is_pair =
                matches!(entries.data_type(), Struct(pair) if pair.len() == 2 && !pair[0].is_nullable());
            is_pair && !entries.is_nullable()
        }
        Union(fields, _) => {
            let mut seen = [false; 128];
            fields.iter().all(|(id, _)| id >= 0 && !std::mem::replace(&mut seen[id as usize], true))
        }
        _ => true,
    };
    if is_valid { Ok(()) } else { Err(format!("{data_type} is not a valid Arrow type")) }
}
