//! Writes a schema.

use arrow_schema::{DataType, Field, Fields, Metadata, Schema, UnionMode};

use super::{NULLABLE, ORDERED, PLAIN_TYPES, TIME_UNITS, code};
use crate::chunk::wire::Output;

/// The bytes can be read back if [`check_schema`](super::check_schema) accepts the schema.
pub fn schema_to_bytes(schema: &Schema) -> Vec<u8> {
    let mut output = Output::default();
    output.fields(schema.fields());
    output.metadata(schema.metadata());
    output.0
}

impl Output {
    fn fields(&mut self, fields: &Fields) {
        self.number(fields.len());
        fields.iter().for_each(|field| self.field(field));
    }

    fn field(&mut self, field: &Field) {
        self.text(field.name());
        let is_ordered = field.dict_is_ordered() == Some(true);
        self.byte((u8::from(field.is_nullable()) * NULLABLE) | (u8::from(is_ordered) * ORDERED));
        self.data_type(field.data_type());
        self.metadata(field.metadata());
    }

    fn metadata(&mut self, metadata: &Metadata) {
        self.number(metadata.len());
        for (key, value) in metadata.iter() {
            self.text(key);
            self.text(value);
        }
    }

    fn data_type(&mut self, data_type: &DataType) {
        use DataType::*;
        self.byte(code_of(data_type));
        match data_type {
            Timestamp(unit, zone) => {
                self.number(TIME_UNITS.iter().take_while(|other| *other != unit).count());
                zone.iter().for_each(|zone| self.text(zone));
            }
            Decimal32(precision, scale)
            | Decimal64(precision, scale)
            | Decimal128(precision, scale)
            | Decimal256(precision, scale) => self.0.extend([*precision, *scale as u8]),
            FixedSizeBinary(size) => self.number(*size as usize),
            FixedSizeList(item, size) => {
                self.field(item);
                self.number(*size as usize);
            }
            List(item) | LargeList(item) | ListView(item) | LargeListView(item) | Map(item, _) => {
                self.field(item)
            }
            Struct(fields) => self.fields(fields),
            Union(fields, _) => {
                self.number(fields.len());
                for (id, field) in fields.iter() {
                    self.byte(id as u8);
                    self.field(field);
                }
            }
            Dictionary(key, value) => {
                self.data_type(key);
                self.data_type(value);
            }
            RunEndEncoded(ends, values) => {
                self.field(ends);
                self.field(values);
            }
            _ => {}
        }
    }
}

fn code_of(data_type: &DataType) -> u8 {
    use DataType::*;
    match data_type {
        Timestamp(_, None) => code::TIMESTAMP,
        Timestamp(_, Some(_)) => code::ZONED_TIMESTAMP,
        Decimal32(..) => code::DECIMAL_32,
        Decimal64(..) => code::DECIMAL_64,
        Decimal128(..) => code::DECIMAL_128,
        Decimal256(..) => code::DECIMAL_256,
        FixedSizeBinary(_) => code::FIXED_SIZE_BINARY,
        FixedSizeList(..) => code::FIXED_SIZE_LIST,
        List(_) => code::LIST,
        LargeList(_) => code::LARGE_LIST,
        ListView(_) => code::LIST_VIEW,
        LargeListView(_) => code::LARGE_LIST_VIEW,
        Map(_, false) => code::MAP,
        Map(_, true) => code::SORTED_MAP,
        Struct(_) => code::STRUCT,
        Union(_, UnionMode::Sparse) => code::SPARSE_UNION,
        Union(_, UnionMode::Dense) => code::DENSE_UNION,
        Dictionary(..) => code::DICTIONARY,
        RunEndEncoded(..) => code::RUN_END_ENCODED,
        plain => PLAIN_TYPES.iter().position(|other| other == plain).map_or(code::INVALID, |code| code as u8),
    }
}
