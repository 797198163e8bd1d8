//! Reads a schema, trusting nothing.

use arrow_schema::{DataType, Field, FieldRef, Metadata, Schema, UnionFields, UnionMode};

use super::{MAX_DEPTH, NULLABLE, ORDERED, PLAIN_TYPES, TIME_UNITS, check_schema, code, too_deep};
use crate::chunk::wire::Input;
use crate::error::{Result, check, damaged};

/// Gives only schemas that [`check_schema`] accepts.
pub fn schema_from_bytes(bytes: &[u8]) -> Result<Schema> {
    let mut input = Input(bytes);
    let schema = Schema::new_with_metadata(input.list(|input| input.field(1))?, input.metadata()?);
    input.finish()?;
    check_schema(&schema).map_err(damaged)?;
    Ok(schema)
}

impl Input<'_> {
    fn field(&mut self, depth: usize) -> Result<FieldRef> {
        let (name, flags) = (self.text()?, self.byte()?);
        check(flags & !(NULLABLE | ORDERED) == 0, "a field of the schema has unknown flags")?;
        let field = Field::new(name, self.data_type(depth)?, flags & NULLABLE != 0);
        Ok(field.with_dict_is_ordered(flags & ORDERED != 0).with_metadata(self.metadata()?).into())
    }

    fn metadata(&mut self) -> Result<Metadata> {
        Ok(self.list(|input| Ok((input.text()?, input.text()?)))?.into_iter().collect())
    }

    fn size(&mut self) -> Result<i32> {
        i32::try_from(self.number()?).map_err(|_| damaged("a fixed size in the schema is too large"))
    }

    fn data_type(&mut self, depth: usize) -> Result<DataType> {
        use DataType::*;
        // One more than the limit, for the keys and run ends of the deepest type.
        if depth > MAX_DEPTH + 1 {
            return Err(damaged(too_deep()));
        }
        let (code, below) = (self.byte()?, depth + 1);
        Ok(match code {
            code::TIMESTAMP | code::ZONED_TIMESTAMP => {
                let unit = TIME_UNITS.get(self.number()?).ok_or_else(|| damaged("a time unit is unknown"))?;
                let zone = (code == code::ZONED_TIMESTAMP).then(|| self.text()).transpose()?;
                Timestamp(*unit, zone.map(Into::into))
            }
            code::DECIMAL_32 => Decimal32(self.byte()?, self.byte()? as i8),
            code::DECIMAL_64 => Decimal64(self.byte()?, self.byte()? as i8),
            code::DECIMAL_128 => Decimal128(self.byte()?, self.byte()? as i8),
            code::DECIMAL_256 => Decimal256(self.byte()?, self.byte()? as i8),
            code::FIXED_SIZE_BINARY => FixedSizeBinary(self.size()?),
            code::FIXED_SIZE_LIST => FixedSizeList(self.field(below)?, self.size()?),
            code::LIST => List(self.field(below)?),
            code::LARGE_LIST => LargeList(self.field(below)?),
            code::LIST_VIEW => ListView(self.field(below)?),
            code::LARGE_LIST_VIEW => LargeListView(self.field(below)?),
            code::MAP | code::SORTED_MAP => Map(self.field(below)?, code == code::SORTED_MAP),
            code::STRUCT => Struct(self.list(|input| input.field(below))?.into()),
            code::SPARSE_UNION => Union(self.variants(below)?, UnionMode::Sparse),
            code::DENSE_UNION => Union(self.variants(below)?, UnionMode::Dense),
            code::DICTIONARY => Dictionary(self.data_type(below)?.into(), self.data_type(below)?.into()),
            code::RUN_END_ENCODED => RunEndEncoded(self.field(below)?, self.field(below)?),
            _ => match PLAIN_TYPES.get(usize::from(code)) {
                Some(plain) => plain.clone(),
                None => return Err(damaged(format_args!("the schema has the unknown type {code}"))),
            },
        })
    }

    fn variants(&mut self, depth: usize) -> Result<UnionFields> {
        let variants = self.list(|input| Ok((input.byte()? as i8, input.field(depth)?)))?;
        let (ids, fields): (Vec<_>, Vec<_>) = variants.into_iter().unzip();
        UnionFields::try_new(ids, fields).map_err(damaged)
    }
}
