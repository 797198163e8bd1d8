//! Values of any shape, written by the `thrift` crate.

use strandz_tests::Random;
use thrift::protocol::*;

#[derive(Clone)]
pub enum Value {
    Bool(bool),
    Byte(i8),
    I16(i16),
    I32(i32),
    I64(i64),
    Double(f64),
    Text(String),
    List(Vec<Value>),
    Set(Vec<Value>),
    Map(Vec<(Value, Value)>),
    Struct(Vec<(i16, Value)>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Protocol {
    Compact,
    Binary,
    /// Differs from `Binary` only in the headers of messages.
    OldBinary,
}

pub const PROTOCOLS: [Protocol; 2] = [Protocol::Compact, Protocol::Binary];

impl Value {
    fn wire_type(&self) -> TType {
        match self {
            Self::Bool(_) => TType::Bool,
            Self::Byte(_) => TType::I08,
            Self::I16(_) => TType::I16,
            Self::I32(_) => TType::I32,
            Self::I64(_) => TType::I64,
            Self::Double(_) => TType::Double,
            Self::Text(_) => TType::String,
            Self::List(_) => TType::List,
            Self::Set(_) => TType::Set,
            Self::Map(_) => TType::Map,
            Self::Struct(_) => TType::Struct,
        }
    }

    fn write(&self, output: &mut dyn TOutputProtocol) -> thrift::Result<()> {
        let type_of = |first: Option<&Self>| first.map_or(TType::I32, Self::wire_type);
        match self {
            Self::Bool(value) => output.write_bool(*value),
            Self::Byte(value) => output.write_i8(*value),
            Self::I16(value) => output.write_i16(*value),
            Self::I32(value) => output.write_i32(*value),
            Self::I64(value) => output.write_i64(*value),
            Self::Double(value) => output.write_double(*value),
            Self::Text(value) => output.write_string(value),
            Self::List(items) => {
                output.write_list_begin(&TListIdentifier::new(type_of(items.first()), items.len() as i32))?;
                items.iter().try_for_each(|item| item.write(output))
            }
            Self::Set(items) => {
                output.write_set_begin(&TSetIdentifier::new(type_of(items.first()), items.len() as i32))?;
                items.iter().try_for_each(|item| item.write(output))
            }
            Self::Map(entries) => {
                let (key, value) = entries.first().map(|(key, value)| (key, value)).unzip();
                output.write_map_begin(&TMapIdentifier::new(
                    type_of(key),
                    type_of(value),
                    entries.len() as i32,
                ))?;
                entries.iter().flat_map(|(key, value)| [key, value]).try_for_each(|half| half.write(output))
            }
            Self::Struct(fields) => {
                output.write_struct_begin(&TStructIdentifier::new(""))?;
                for (id, value) in fields {
                    output.write_field_begin(&TFieldIdentifier::new::<_, String, _>(
                        None,
                        value.wire_type(),
                        *id,
                    ))?;
                    value.write(output)?;
                    output.write_field_end()?;
                }
                output.write_field_stop()?;
                output.write_struct_end()
            }
        }
    }
}

impl Protocol {
    pub fn write(self, header: Option<TMessageIdentifier>, value: &Value) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut output: Box<dyn TOutputProtocol> = match self {
            Self::Compact => Box::new(TCompactOutputProtocol::new(&mut bytes)),
            _ => Box::new(TBinaryOutputProtocol::new(&mut bytes, self == Self::Binary)),
        };
        header.iter().for_each(|header| output.write_message_begin(header).unwrap());
        value.write(&mut *output).unwrap();
        drop(output);
        bytes
    }

    pub fn records(
        self,
        count: usize,
        mut fields: impl FnMut(&mut Random) -> Vec<(i16, Value)>,
    ) -> Vec<Vec<u8>> {
        let mut random = Random::new(7);
        (0..count).map(|_| self.write(None, &Value::Struct(fields(&mut random)))).collect()
    }
}

pub fn framed(records: &[Vec<u8>]) -> Vec<Vec<u8>> {
    records.iter().map(|record| [&(record.len() as u32).to_be_bytes()[..], record].concat()).collect()
}

/// Fields with 14 bits of information, of which the second follows from the first.
pub fn order(random: &mut Random) -> Vec<(i16, Value)> {
    let amount = random.below(4096) as i64;
    vec![
        (1, Value::I64(amount)),
        (2, Value::I64(3 * amount)),
        (3, Value::Text(["a", "bcd", "efghi", "jklmnopq"][random.below(4) as usize].into())),
        (4, Value::Struct(vec![(1, Value::Double(2.5))])),
    ]
}
