//! The schema's leaves, which are the file's columns.

use strandz::frontend::Meaning;
use strandz::stream::{StreamType, Width};
use strandz::{Error, Result};

use super::thrift::Reader;

/// Paths are cut to this many characters, since every leaf repeats the names above it.
const MAX_PATH: usize = 200;

/// How PLAIN pages hold a column's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Physical {
    Boolean,
    Values(StreamType),
    Unknown,
}

impl Physical {
    /// The bytes of each value, or 0 if they have no fixed number.
    pub fn size(self) -> usize {
        match self {
            Self::Values(StreamType::Numeric(width)) => width.bytes(),
            Self::Values(StreamType::Struct(size)) => size,
            _ => 0,
        }
    }
}

/// What a column's values stand for.
#[derive(Clone, Copy, Debug)]
pub enum Logical {
    AsStored(Meaning),
    /// A decimal in a byte array.
    Decimal,
    /// INT96.
    Time,
    /// A float of 16 bits.
    Half,
}

/// The path to a node of the schema, and the highest levels that its values can have.
#[derive(Clone, Debug, Default)]
pub struct Path {
    pub name: String,
    pub max_repetition: u32,
    pub max_definition: u32,
}

impl Path {
    /// For repetition, then definition.
    pub fn max_levels(&self) -> [u32; 2] {
        [self.max_repetition, self.max_definition]
    }
}

#[derive(Debug)]
pub struct Leaf {
    pub path: Path,
    pub physical: Physical,
    pub logical: Logical,
}

/// Parquet's `SchemaElement`.
#[derive(Default)]
struct Element<'a> {
    name: &'a [u8],
    physical_type: Option<i64>,
    type_length: i64,
    repetition: i64,
    children: usize,
    converted_type: i64,
    /// The field that is set in the union `LogicalType`.
    logical_type: i64,
    /// Whether that is an integer without a sign.
    is_unsigned: bool,
}

impl<'a> Element<'a> {
    const OPTIONAL: i64 = 1;
    const REPEATED: i64 = 2;
    /// The converted types `UINT_8` to `UINT_64`.
    const UNSIGNED: std::ops::RangeInclusive<i64> = 11..=14;
    /// Both as a converted and as a logical type.
    const DECIMAL: i64 = 5;
    const INTEGER: i64 = 10;
    const FLOAT16: i64 = 15;

    fn read(reader: &mut Reader<'a>) -> Result<Self> {
        let mut element = Self::default();
        reader.fields(|reader, id| {
            match id {
                1 => element.physical_type = Some(reader.integer()?),
                2 => element.type_length = reader.integer()?,
                3 => element.repetition = reader.integer()?,
                4 => element.name = reader.binary()?,
                5 => element.children = reader.size()?,
                6 => element.converted_type = reader.integer()?,
                10 => reader.fields(|reader, id| element.read_logical_type(reader, id))?,
                _ => {}
            }
            Ok(())
        })?;
        Ok(element)
    }

    fn read_logical_type(&mut self, reader: &mut Reader, id: i64) -> Result<()> {
        self.logical_type = id;
        reader.fields(|reader, inner| {
            if (id, inner) == (Self::INTEGER, 2) {
                self.is_unsigned = !reader.flag()?;
            }
            Ok(())
        })
    }

    fn physical(&self) -> Physical {
        Physical::Values(match (self.physical_type, u32::try_from(self.type_length)) {
            (Some(0), _) => return Physical::Boolean,
            (Some(1 | 4), _) => StreamType::Numeric(Width::W32),
            (Some(2 | 5), _) => StreamType::Numeric(Width::W64),
            (Some(3), _) => StreamType::Struct(12),
            (Some(6), _) => StreamType::String,
            (Some(7), Ok(size @ 1..)) => StreamType::Struct(size as usize),
            _ => return Physical::Unknown,
        })
    }

    fn logical(&self) -> Logical {
        Logical::AsStored(match self.physical_type {
            Some(0) => Meaning::Unsigned,
            Some(1 | 2) if self.is_unsigned || Self::UNSIGNED.contains(&self.converted_type) => {
                Meaning::Unsigned
            }
            Some(1 | 2) => Meaning::Signed,
            Some(3) => return Logical::Time,
            Some(4 | 5) => Meaning::Float,
            _ if [self.converted_type, self.logical_type].contains(&Self::DECIMAL) => {
                return Logical::Decimal;
            }
            _ if self.logical_type == Self::FLOAT16 => return Logical::Half,
            _ => Meaning::Unknown,
        })
    }

    fn path_below(&self, parent: &Path) -> Path {
        let (dot, own) = (if parent.name.is_empty() { "" } else { "." }, String::from_utf8_lossy(self.name));
        let repeated = self.repetition == Self::REPEATED;
        Path {
            name: parent.name.chars().chain(dot.chars()).chain(own.chars()).take(MAX_PATH).collect(),
            max_repetition: parent.max_repetition + u32::from(repeated),
            max_definition: parent.max_definition + u32::from(repeated || self.repetition == Self::OPTIONAL),
        }
    }
}

/// Reads the list of elements, which is the tree in depth-first order.
pub fn read(reader: &mut Reader) -> Result<Vec<Leaf>> {
    /// Both bound the memory that a footer can ask for. Levels then also fit a byte.
    const MAX_DEPTH: usize = 255;
    const MAX_LEAVES: usize = 1 << 18;
    // The groups above the next element, each with the number of children still to come.
    let (mut groups, mut leaves) = (Vec::<(Path, usize)>::new(), Vec::new());
    reader.elements(|reader| {
        let element = Element::read(reader)?;
        let Some((parent, children)) = groups.last_mut() else {
            groups.push((Path::default(), element.children));
            return Ok(());
        };
        *children = children.saturating_sub(1);
        let path = element.path_below(parent);
        if element.children > 0 {
            groups.push((path, element.children));
        } else if element.physical_type.is_some() {
            leaves.push(Leaf { path, physical: element.physical(), logical: element.logical() });
        }
        while groups.pop_if(|(_, children)| *children == 0).is_some() {}
        if groups.len() > MAX_DEPTH || leaves.len() > MAX_LEAVES {
            return Err(Error::refused("the schema is too large"));
        }
        Ok(())
    })?;
    Ok(leaves)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logical_type_alone_can_make_an_integer_unsigned() {
        for (flag, meaning) in [(0x11, Meaning::Signed), (0x12, Meaning::Unsigned)] {
            // INT32, then INTEGER with a width of 32 and the flag `isSigned`.
            let bytes = [0x15, 2, 0x9c, 0xac, 0x13, 32, flag, 0, 0, 0];
            let logical = Element::read(&mut Reader::new(&bytes)).unwrap().logical();
            assert!(matches!(logical, Logical::AsStored(found) if found == meaning), "{logical:?}");
        }
    }
}
